/** Node's own request and response, on which the frameworks build theirs. */
import { items, type Machine, names, native, type Obj, peek, unknown, type Value } from '../../../analysis/index.js';
import { createExchange, type Exchange } from '../express/exchange.js';
import { currentRequest, rawBody, type RequestParts, type RouteInfo } from '../request.js';

export interface NodeExchange extends Exchange {
  parts: RequestParts;
}

/** Express's objects are Node's with more methods, so they stand in for them. */
export function nodeExchange(m: Machine, route: RouteInfo): NodeExchange {
  const exchange = createExchange(m, route);
  const parts = currentRequest.of(m).parts as RequestParts;
  exchange.req.iterate = () => items([rawBody(parts.body)], false);
  return { ...exchange, parts };
}

/** Where middleware leaves things for later ones. As with `req.user`, a caller is there only if something set it. */
export function requestState(m: Machine, req: Value): Obj {
  const state = m.object();
  state.base = native('state', {
    get: (_m, key, site) => (names.isSessionIdentity(key) ? peek(m, req, key, site) : unknown()),
  });
  return state;
}

/** The parts of an HTTP request, for every framework. */
import {
  type Call,
  childInput,
  constant,
  type Data,
  fromOrigin,
  getComputed,
  Hazard,
  identity,
  input,
  type Input,
  type Machine,
  madeBy,
  makeData,
  names,
  native,
  type Native,
  nativeFunction,
  peek,
  perhaps,
  PerRun,
  type Site,
  UNDEFINED,
  unknown,
  type Value,
  withSafe,
} from '../../analysis/index.js';
import { paramNames } from './paths.js';

export interface RouteInfo {
  method: string;
  path: string;
  site: Site;
  detached?: boolean;
}

export interface RequestParts {
  params: Value;
  query: Data;
  body: Data;
  headers: Data;
  cookies: Data;
  /** Uploads, whose names the client chooses. */
  files: Data;
  method: Value;
  /** Reads as the route's own path when compared. */
  path: Data;
  /** The same, and `new URL(url).searchParams` gives `query`. */
  url: Data;
  /** Stands for the request as a whole. */
  whole: Data;
}

/** The request of the run at hand, for models that are not handed it, such as `headers()` or an auth library. */
export const currentRequest = new PerRun<{ parts?: RequestParts }>(() => ({}));

/** `nestedQuery`: the framework parses `?a[b]=c` into objects. */
export function requestParts(m: Machine, route: RouteInfo, options: { nestedQuery?: boolean } = {}): RequestParts {
  const { site } = route;
  const query = input('query', site, { structured: options.nestedQuery ?? false });
  const whole = input('request', site);
  whole.flows = withSafe(whole.flows, Hazard.all);
  // The server has matched this path, so it can only lead to this site.
  const safe = /[:*]/.test(route.path) ? Hazard.operator | Hazard.url | Hazard.redirect : Hazard.all;
  const origin = childInput(whole.origin as Input, 'url', site);
  const path = makeData([{ origin, safe, field: undefined }], 'string');
  path.sample = route.detached ? undefined : route.path;
  const parts: RequestParts = {
    params: routeParams(m, route),
    query,
    body: input('body', site),
    headers: input('headers', site),
    cookies: input('cookies', site),
    files: input('file', site),
    method: route.method === 'ALL' ? { ...whole, origin: undefined, type: 'string' } : constant(route.method),
    path,
    url: { ...path, made: { by: 'request-url', of: query } },
    whole,
  };
  currentRequest.of(m).parts = parts;
  return parts;
}

/** Only the parameters that the path names exist, and each is a string. */
function routeParams(m: Machine, { path, site, detached }: RouteInfo): Value {
  const root = input('params', site);
  if (detached) return root;
  const fields = paramNames(path).map((name): [string, Value] => {
    const param = fromOrigin(childInput(root.origin as Input, name, site), 'string');
    param.flows = param.flows.map(({ origin, field }) => ({ origin, safe: Hazard.operator, field }));
    return [name, param];
  });
  return m.object(Object.fromEntries(fields));
}

/** The bytes of a body, which `JSON.parse` turns back into it. */
export function rawBody(body: Data): Data {
  return madeBy(makeData(body.flows), 'raw-body', body);
}

/** `get('name')` over one part of the request. */
export function getter(part: Value): (it: Call) => Value {
  return (it) => (it.args.length === 0 ? part : getComputed(it.m, part, it.arg(0), it.site));
}

/** The signed-in caller, or `otherwise` when there is none. */
export function optionalCaller(name: string, site: Site, otherwise: Value = UNDEFINED): Value {
  return perhaps(identity(name, site), otherwise, [{ kind: 'authenticated', credential: 'user', site }], site);
}

/** A server-side session: what it holds about a user is there only if they signed in. */
export function createSession(m: Machine, site: Site): Native {
  const caller = identity('session', site);
  const known = new Map<string, Value>();
  const read = (key: string, at: Site): Value => {
    if (!names.isSessionIdentity(key)) return unknown();
    let value = known.get(key);
    if (!value)
      known.set(
        key,
        (value = perhaps(
          peek(m, caller, key, at),
          UNDEFINED,
          [{ kind: 'authenticated', credential: 'user', site: at }],
          at,
        )),
      );
    m.run.caller ??= `req.session.${key}`;
    return value;
  };
  return native('session', {
    get: (_m, key, at) =>
      key === 'get' ? nativeFunction(key, (it) => read(it.text(0) ?? '', it.site)) : read(key, at),
  });
}

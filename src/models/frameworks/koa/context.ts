/** Koa's `ctx`. */
import {
  type Call,
  type Cell,
  constant,
  dependent,
  type Frame,
  isNullish,
  type Machine,
  madeBy,
  native,
  type Native,
  nativeFunction,
  not,
  type Obj,
  peek,
  type Site,
  type Surroundings,
  Tag,
  UNDEFINED,
  unknown,
  type Value,
} from '../../../analysis/index.js';
import { forEachAlternative } from '../fetch-api.js';
import { assertOrFail, throwError } from '../node-http/errors.js';
import { type NodeExchange, nodeExchange, requestState } from '../node-http/exchange.js';
import { getter, rawBody, type RouteInfo } from '../request.js';
import { chained, type Reply, statusOf } from '../response.js';

/** The answer as it stands after one assignment. */
interface Draft {
  status: Value;
  body?: Value;
  site: Site;
  frame?: Frame;
  surroundings: Surroundings;
}

const drafts = new Tag<Draft>();

/** Koa sends nothing until the code is done, so on each path only the last assignment makes the answer. */
class Answer {
  private readonly status: Cell;
  private readonly body: Cell;
  private readonly latest: Cell;

  constructor(
    private readonly m: Machine,
    private readonly reply: Reply,
  ) {
    this.status = m.store.cell(constant(200));
    this.body = m.store.cell(UNDEFINED);
    this.latest = m.store.cell(UNDEFINED);
  }

  assign(key: string, value: Value, site: Site): void {
    const { m } = this;
    if (key === 'type') this.reply.setType(value);
    if (key !== 'status' && key !== 'body') return;
    m.store.write(this[key], value);
    if (key === 'status' && value.kind === 'const' && (value.value === 401 || value.value === 403))
      m.learn({ kind: 'denied', site });
    const body = isNullish(this.body.value) ? undefined : this.body.value;
    const draft = { status: this.status.value, body, site, frame: m.frame, surroundings: m.surroundings };
    m.store.write(this.latest, drafts.on(native('answer', {}), draft));
  }

  redirect(target: Value, site: Site): void {
    this.reply.redirect(target, site);
    this.m.store.write(this.status, constant(302));
    this.discard();
  }

  discard(): void {
    this.m.store.write(this.latest, UNDEFINED);
  }

  send(): void {
    const { m, reply } = this;
    const { frame } = m;
    forEachAlternative(m, this.latest.value, (latest) => {
      const draft = drafts.of(latest);
      if (!draft) return;
      m.frame = draft.frame;
      reply.setStatus(constant(statusOf(draft.status)));
      m.within(draft.surroundings, () => reply.send(draft.body, draft.site, 'sniff'));
    });
    m.frame = frame;
  }
}

export interface Context extends Pick<NodeExchange, 'mountAt' | 'parts'> {
  ctx: Native;
  answer: Pick<Answer, 'send' | 'discard'>;
}

/** `ctx.query` and `ctx.request.query` are one and the same, also when one of them is replaced. */
const DELEGATED = ['query', 'params', 'headers', 'header', 'method', 'originalUrl', 'get'];

function createRequest(m: Machine, { req, parts }: NodeExchange, site: Site): Obj {
  const { params, query, body, headers, method, url } = parts;
  const request = m.object({
    params,
    query,
    body,
    headers,
    method,
    header: headers,
    originalUrl: url,
    get: nativeFunction('get', getter(headers)),
  });
  const aliases: Record<string, () => Value> = {
    rawBody: () => rawBody(body),
    href: () => url,
    querystring: () => madeBy(dependent([query]), 'request-url', query),
    files: () => native('files', { get: (_m, _key, at) => peek(m, req, 'file', at) }),
  };
  request.base = native('request', {
    get: (_m, key) => (Object.hasOwn(aliases, key) ? aliases[key]?.() : peek(m, req, key, site)),
  });
  return request;
}

/** `extensions` is `app.context`, from which every context inherits. */
export function createContext(m: Machine, route: RouteInfo, extensions: Value): Context {
  const exchange = nodeExchange(m, route);
  const { req, res, reply, parts, mountAt } = exchange;
  const answer = new Answer(m, reply);
  const request = createRequest(m, exchange, route.site);
  const state = requestState(m, req);
  const setHeaders = chained((it) => reply.setHeaders(it));
  const responseHooks = {
    born: m.store.clock,
    set: (_m: Machine, key: string, value: Value, site: Site): void => answer.assign(key, value, site),
  };
  const responseMembers: Native['members'] = {
    status: unknown('number'),
    body: unknown(),
    set: setHeaders,
    append: setHeaders,
    redirect: chained((it) => answer.redirect(it.arg(0), it.site)),
    attachment: chained(() => reply.setType(constant('attachment'))),
    render: chained((it) => answer.assign('body', it.arg(1), it.site)),
  };
  const signedIn = (it: Call): Value => it.read(state, 'user');
  const ctx = native('context', {
    ...responseHooks,
    flows: parts.whole.flows,
    fields: new Map([...request.fields].filter(([key]) => DELEGATED.includes(key))),
    members: {
      ...responseMembers,
      req,
      res,
      request,
      state,
      response: native('response', { ...responseHooks, members: responseMembers }),
      cookies: native('cookies', { members: { get: getter(parts.cookies), set: chained(() => {}) } }),
      throw: throwError,
      assert: assertOrFail,
      isAuthenticated: (it) => not(not(signedIn(it))),
      isUnauthenticated: (it) => not(signedIn(it)),
    },
    get: (_m, key, site) => {
      const added = peek(m, extensions, key, site);
      return added === UNDEFINED ? peek(m, request, key, site) : added;
    },
  });
  return { ctx, answer, parts, mountAt };
}

/** Fastify's `request` and `reply`. */
import {
  alternatives,
  type Call,
  call,
  type Cell,
  constant,
  dependent,
  extend,
  type Held,
  isNullish,
  type Machine,
  names,
  native,
  type Native,
  nativeFunction,
  oneOf,
  optionsOf,
  peek,
  promised,
  type Site,
  UNDEFINED,
  type Value,
} from '../../../analysis/index.js';
import { isError } from '../node-http/errors.js';
import { type NodeExchange, nodeExchange } from '../node-http/exchange.js';
import { rawBody, type RouteInfo } from '../request.js';
import { chained } from '../response.js';
import type { Decorated, FastifyRoute } from './scope.js';

function contradict(left: readonly Held[], right: readonly Held[]): boolean {
  return left.some(
    ({ fact: one, sure }) =>
      sure &&
      one.kind === 'decision' &&
      right.some(
        ({ fact }) => fact.kind === 'decision' && fact.subject === one.subject && fact.outcome !== one.outcome,
      ),
  );
}

export class FastifyExchange {
  readonly request: Native;
  readonly reply: Native;
  private readonly node: NodeExchange;
  private readonly status: Cell;

  constructor(
    private readonly m: Machine,
    private readonly route: FastifyRoute & RouteInfo,
  ) {
    this.node = nodeExchange(m, route);
    this.status = m.store.cell(constant(200));
    this.request = this.createRequest();
    this.reply = this.createReply();
  }

  /** Sends what a handler returns, with the status that was set on the way to each `return`. */
  sendResult(result: Value, site: Site): void {
    const { m } = this;
    if (!m.live) return;
    for (const { value, gate } of optionsOf(result)) {
      if (value === this.reply || (value.kind === 'const' && value.value === undefined)) continue;
      const statuses = optionsOf(this.status.value).filter((status) => !contradict(gate, status.gate));
      m.imagine(() => {
        m.facts = extend(m.facts, gate);
        this.send(value, site, oneOf(statuses.map((status) => status.value)));
      });
    }
  }

  private send(body: Value | undefined, site: Site, status = this.status.value): void {
    const failed = body && alternatives(body).every(isError);
    const named = failed ? peek(this.m, body, 'statusCode', site) : UNDEFINED;
    const isSet = status.kind !== 'const' || status.value !== 200;
    this.node.reply.setStatus(failed && !isSet ? (isNullish(named) ? constant(500) : named) : status);
    this.node.reply.send(body, site);
  }

  /** A hook that sends a reply ends the request. */
  private afterSending(): void {
    if (this.m.surroundings.stage?.role === 'middleware') this.m.live = false;
  }

  private decoration(target: Decorated, key: string, self: Value, site: Site): Value | undefined {
    const value = this.route.scope.decoration(this.m, target, key);
    // `decorateRequest('user', null)` only reserves the name.
    if (!value || value.kind === 'const') return undefined;
    const getter = value.kind === 'object' ? value.fields.get('getter')?.value : undefined;
    return getter ? call(this.m, getter, [], site, self) : value;
  }

  private createRequest(): Native {
    const { m, route } = this;
    const { req, parts } = this.node;
    const { params, query, body, headers, cookies, method, url } = parts;
    const config = peek(m, route.options, 'config', route.site);
    const path = constant(route.path);
    const routeOptions = m.object({ method, url: path, config: isNullish(config) ? m.object() : config });
    const upload = (it: Call): Value => {
      const file = it.read(req, 'file');
      if (file.kind === 'data') file.fields?.set('filename', m.store.cell(it.read(parts.files, 'filename')));
      return file;
    };
    const uploads = (it: Call): Value => m.array([upload(it)], false);
    const request: Native = native('request', {
      flows: parts.whole.flows,
      born: m.store.clock,
      members: {
        params,
        query,
        body,
        headers,
        cookies,
        method,
        url,
        originalUrl: url,
        routeOptions,
        routerPath: path,
        routeConfig: config,
        raw: req,
        rawBody: rawBody(body),
        server: route.scope.instance,
        session: peek(m, req, 'session', route.site),
        file: (it) => promised(upload(it)),
        files: uploads,
        parts: uploads,
      },
      get: (_m, key, site) =>
        this.decoration('request', key, request, site) ??
        (names.isSessionIdentity(key) ? peek(m, req, key, site) : dependent([parts.whole])),
    });
    return request;
  }

  private createReply(): Native {
    const { m } = this;
    const { reply: state, res } = this.node;
    const setStatus = (status: Value): void => m.store.write(this.status, status);
    const code = chained((it) => setStatus(it.arg(0)));
    const setHeaders = chained((it) => state.setHeaders(it));
    const sends = (work: (it: Call) => void): Native =>
      nativeFunction(
        'send',
        chained((it) => {
          work(it);
          this.afterSending();
        }),
      );
    const ignored = chained(() => {});
    const reply: Native = native('reply', {
      born: m.store.clock,
      set: (_m, key, value) => key === 'statusCode' && setStatus(value),
      members: {
        raw: res,
        request: this.request,
        server: this.route.scope.instance,
        code,
        status: code,
        header: setHeaders,
        headers: setHeaders,
        type: chained((it) => state.setType(it.arg(0))),
        send: sends((it) => this.send(it.args[0], it.site)),
        view: sends((it) => this.send(it.args[1], it.site)),
        sendFile: sends((it) => this.send(dependent([it.arg(0)]), it.site)),
        callNotFound: sends((it) => this.send(undefined, it.site, constant(404))),
        // Version 4 took the status first.
        redirect: sends((it) => {
          const first = it.arg(0);
          state.redirect(first.kind === 'const' && typeof first.value === 'number' ? it.arg(1) : first, it.site);
        }),
        cookie: ignored,
        setCookie: ignored,
        clearCookie: ignored,
        removeHeader: ignored,
      },
      get: (_m, key, site) => this.decoration('reply', key, reply, site),
    });
    return reply;
  }
}

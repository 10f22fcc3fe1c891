/** Express's `req` and `res`. */
import {
  type Call,
  constant,
  type Data,
  dependent,
  type Handler,
  isNullish,
  type Machine,
  names,
  native,
  type Native,
  nativeFunction,
  not,
  peek,
  revised,
  runListener,
  set,
  sink,
  type Site,
  UNDEFINED,
  unknown,
  type Value,
} from '../../../analysis/index.js';
import { unreadGuard } from '../pipeline.js';
import { createSession, getter, optionalCaller, rawBody, requestParts, type RouteInfo } from '../request.js';
import { chained, Reply } from '../response.js';

export interface Exchange {
  req: Native;
  res: Native;
  reply: Reply;
  /** Inside a router, `req.path` leaves out where it is mounted. */
  mountAt(path: string): void;
}

/** Middleware that does `work`, if any, and lets every request through. It fits `(req, res, next)` and `(ctx, next)`. */
export function passThrough(name: string, work?: (it: Call) => void): Native {
  return nativeFunction(name, (it) => {
    work?.(it);
    return it.invoke(it.args.at(-1) ?? UNDEFINED);
  });
}

export function createExchange(
  m: Machine,
  route: RouteInfo,
  options: { nestedQuery?: boolean; app?: Value } = {},
): Exchange {
  const parts = requestParts(m, route, options);
  const { site } = route;
  const session = createSession(m, site);
  let mountPath = '';
  const relative = (data: Data): Data =>
    revised(data, { sample: data.sample && (data.sample.slice(mountPath.length) || '/') });
  const header = getter(parts.headers);
  const req: Native = native('request', {
    flows: parts.whole.flows,
    born: m.store.clock,
    members: {
      params: parts.params,
      query: parts.query,
      body: parts.body,
      headers: parts.headers,
      cookies: parts.cookies,
      signedCookies: session,
      session,
      method: parts.method,
      originalUrl: parts.url,
      app: options.app ?? unknown(),
      get: header,
      header,
      isAuthenticated: (it) => not(not(it.read(req, 'user'))),
      isUnauthenticated: (it) => not(it.read(req, 'user')),
      on: chained((it) => {
        const chunk = rawBody(parts.body);
        runListener(it, it.arg(1), it.text(0) === 'data' ? [chunk] : []);
      }),
    },
    get: (_m, key, at) => {
      if (key === 'path' || key === 'url') return relative(parts[key]);
      if (key === 'baseUrl') return constant(mountPath);
      if (key === 'res') return res;
      if (key === 'file') return upload(m, parts.files, at);
      if (key === 'files') return m.array([upload(m, parts.files, at)], false);
      return names.isSessionIdentity(key) ? unsetCaller(m, route, at) : dependent([parts.whole]);
    },
  });
  const reply = new Reply(m);
  const res = createResponse(m, reply, req);
  return { req, res, reply, mountAt: (path) => (mountPath = path === '/' ? '' : path) };
}

/** `req.user` is missing unless something that ran has set it, which code that cannot be read may have. */
function unsetCaller(m: Machine, route: RouteInfo, site: Site): Value {
  return route.detached || unreadGuard.of(m).ran ? optionalCaller('request', site) : UNDEFINED;
}

/** The server names the stored file; the client names the original. */
function upload(m: Machine, files: Data, site: Site): Value {
  const sent = (key: string): Value => peek(m, files, key, site);
  const file = dependent([files]);
  for (const key of ['originalname', 'name', 'mimetype']) set(m, file, key, sent(key), site);
  return file;
}

function createResponse(m: Machine, reply: Reply, req: Native): Native {
  const json = chained((it) => reply.send(it.arg(0), it.site));
  const setHeaders = chained((it) => reply.setHeaders(it));
  const setType = chained((it) => reply.setType(it.arg(0)));
  const sendFile: Handler = chained((it) => {
    const contained = it.args.some(
      (_, index) => index > 0 && it.arg(index).kind === 'object' && !isNullish(it.option(index, 'root')),
    );
    if (!contained) sink(m, 'path', 'sendFile', it.arg(0), it.site);
    reply.send(dependent([it.arg(0)]), it.site);
  });
  const ignored = chained(() => {});
  return native('response', {
    born: m.store.clock,
    set: (_m, key, value) => key === 'statusCode' && reply.setStatus(value),
    members: {
      ...reply.nodeMethods(),
      req,
      locals: m.object(),
      status: chained((it) => reply.setStatus(it.arg(0))),
      sendStatus: chained((it) => {
        reply.setStatus(it.arg(0));
        reply.send(undefined, it.site);
      }),
      json,
      jsonp: json,
      send: chained((it) => reply.send(it.args[0], it.site, 'html')),
      render: chained((it) => reply.send(dependent(it.args), it.site)),
      redirect: chained((it) => reply.redirect(it.args.at(-1) ?? UNDEFINED, it.site)),
      location: chained((it) => reply.setHeader('location', it.arg(0), it.site)),
      sendFile,
      download: sendFile,
      set: setHeaders,
      header: setHeaders,
      append: setHeaders,
      type: setType,
      contentType: setType,
      attachment: chained(() => reply.setType(constant('attachment'))),
      cookie: ignored,
      clearCookie: ignored,
      vary: ignored,
    },
  });
}

/** The middleware and helpers that come with Hono. */
import {
  assume,
  awaitValue,
  Call,
  callMethod,
  constant,
  dependent,
  derive,
  elementsOf,
  FALSE,
  type Handler,
  isCallable,
  madeBy,
  type Model,
  native,
  type Native,
  nativeFunction,
  promised,
  promiseOf,
  stringsOf,
  UNDEFINED,
  unknown,
  type Value,
} from '../../../analysis/index.js';
import { verified } from '../../auth/jwt.js';
import { passThrough } from '../express/exchange.js';
import { createResponse } from '../fetch-api.js';
import { applyCors } from '../middleware.js';
import { httpError } from '../node-http/errors.js';
import { covers } from '../paths.js';
import { getter, optionalCaller } from '../request.js';
import { either, runChain } from '../routing.js';
import { bindings, contexts, currentContext } from './context.js';

const jwtGuard: Handler = (outer) =>
  passThrough('jwt', (it) => {
    const claims = verified(new Call(it.m, [], outer.site), UNDEFINED);
    contexts.of(it.arg(0))?.setVariable(it, constant('jwtPayload'), claims);
  });

function viaJsonWebToken(it: Call, method: string): Value {
  return callMethod(it.m, it.m.program.linker.packageValue('jsonwebtoken'), method, [it.arg(0)], it.site);
}

const JWT: Record<string, Handler> = {
  jwt: jwtGuard,
  verify: (it) => promiseOf(it.m, it.site, () => verified(it, it.arg(0))),
  sign: (it) => promised(viaJsonWebToken(it, 'sign')),
  decode: (it) => it.m.object({ header: unknown(), payload: viaJsonWebToken(it, 'decode') }),
};

/** Compares the `Authorization` header with a fixed secret, or has the project's `verifier` judge its `fields`. */
function credentialGuard(name: string, verifier: string, fields: number): Handler {
  return (outer) =>
    passThrough(name, (it) => {
      const { m, site } = it;
      const verify = outer.option(0, verifier);
      const sent = it.read(contexts.of(it.arg(0))?.parts.headers ?? UNDEFINED, 'authorization');
      const args = [...Array.from({ length: fields }, () => sent), it.arg(0)];
      m.mayThrow(site);
      if (isCallable(verify)) assume(m, awaitValue(m, it.invoke(verify, args), site), true, site);
      m.learn({ kind: 'authenticated', credential: 'key', site });
    });
}

const cors: Handler = (outer) =>
  passThrough('cors', (it) => {
    const { m } = it;
    const given = outer.option(0, 'origin');
    const asking = it.read(contexts.of(it.arg(0))?.parts.headers ?? UNDEFINED, 'origin');
    const origin = isCallable(given) ? awaitValue(m, it.invoke(given, [asking, it.arg(0)]), it.site) : given;
    applyCors(it, m.object({ origin, credentials: outer.option(0, 'credentials') }), outer.site);
  });

const COOKIES: Record<string, Handler> = {
  getCookie: (it) => getter(contexts.of(it.arg(0))?.parts.cookies ?? unknown())(it.with(it.args.slice(1, 2))),
  getSignedCookie: (it) => promised(optionalCaller('signed cookie', it.site, FALSE)),
  setCookie: () => UNDEFINED,
  setSignedCookie: () => promised(UNDEFINED),
  deleteCookie: () => unknown(),
};

/** The template escapes everything but what is markup already. */
function markup(it: Call, isKept: (value: Value) => boolean): Value {
  const pieces = it.args.flatMap((arg) => (arg.kind === 'array' ? elementsOf(it.m, arg, it.site).values : [arg]));
  const kept = pieces.map((piece) => (isKept(piece) ? piece : dependent([piece])));
  return madeBy(derive(kept, 0, 'string'), 'markup', it.arg(0));
}

const HTML: Record<string, Handler> = {
  raw: (it) => markup(it, () => true),
  html: (it) => markup(it, (piece) => piece.kind === 'data' && piece.made?.by === 'markup'),
};

const except: Handler = (outer) =>
  nativeFunction('except', (it) => {
    const { m, site } = it;
    const condition = outer.arg(0);
    const path = contexts.of(it.arg(0))?.parts.path.sample ?? '';
    const skip = (): Value => it.invoke(it.arg(1));
    const apply = (): Value => runChain(it, outer.args.slice(1));
    if (stringsOf(condition).some((pattern) => covers(pattern, path, false))) return skip();
    return isCallable(condition) ? either(m, it.invoke(condition, [it.arg(0)]), skip, apply, site) : apply();
  });

const COMBINE: Record<string, Handler> = {
  except,
  every: (outer) => nativeFunction('every', (it) => runChain(it, outer.args)),
  some: (outer) =>
    nativeFunction('some', (it) =>
      it.m.branch(outer.args.map((each) => () => awaitValue(it.m, it.invoke(each, it.args), it.site))),
    ),
};

const httpException: Handler = (it) => {
  const status = it.args[0] ?? constant(500);
  const error = httpError(it, status, it.option(1, 'message'));
  const getResponse = nativeFunction('getResponse', (inner) => createResponse(inner, it.option(1, 'message'), status));
  error.fields.set('getResponse', it.m.store.cell(getResponse));
  return error;
};

function isHttpException(value: Value): boolean {
  return value.kind === 'object' && (value.fields.has('getResponse') || isHttpException(value.base ?? UNDEFINED));
}

const SWITCHING_PROTOCOLS = 101;

const upgradeWebSocket = nativeFunction('upgradeWebSocket', (outer) =>
  nativeFunction('upgrade', (it) => {
    awaitValue(it.m, it.invoke(outer.arg(0), [it.arg(0)]), it.site);
    return createResponse(it, UNDEFINED, constant(SWITCHING_PROTOCOLS));
  }),
);

const HELPERS: Record<string, Native['members']> = {
  jwt: JWT,
  jwk: { jwk: jwtGuard },
  'bearer-auth': { bearerAuth: credentialGuard('bearerAuth', 'verifyToken', 1) },
  'basic-auth': { basicAuth: credentialGuard('basicAuth', 'verifyUser', 2) },
  cors: { cors },
  cookie: COOKIES,
  html: HTML,
  combine: COMBINE,
  adapter: { env: (it) => bindings(it.m) },
  'context-storage': { getContext: (it) => currentContext.of(it.m).c ?? unknown() },
};

export const HONO_HELPERS: Model['packages'] = {
  ...Object.fromEntries(
    Object.entries(HELPERS).map(([name, members]) => [`hono/${name}`, () => native(`hono/${name}`, { members })]),
  ),
  '@hono/node-ws': () =>
    native('@hono/node-ws', { members: { createNodeWebSocket: (it) => it.m.object({ upgradeWebSocket }) } }),
  'hono/http-exception': () =>
    native('hono', {
      members: { HTTPException: native('HTTPException', { call: httpException, recognises: isHttpException }) },
    }),
};

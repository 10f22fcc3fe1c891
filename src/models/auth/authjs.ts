/** Auth.js, and next-auth 4 before it. */
import {
  awaitValue,
  type Call,
  extend,
  gated,
  type Handler,
  isCallable,
  type Model,
  native,
  type Native,
  nativeFunction,
  NULL,
  optionsOf,
  promiseOf,
  set,
  stringsOf,
  TRUE,
  UNDEFINED,
  unknown,
  type Value,
} from '../../analysis/index.js';
import { fetchRequest, fetchResponse } from '../frameworks/fetch-api.js';
import { optionalCaller } from '../frameworks/request.js';
import { admitIf, libraryHandler, libraryHandlers, libraryRoute, pathOfRequest, sessionGetter } from './caller.js';

const getSession = sessionGetter('session');

/** What `callbacks.authorized` says, if there is one. */
function authorized(it: Call, config: Value, options: Record<string, Value>): Value | undefined {
  const callback = it.read(it.read(config, 'callbacks'), 'authorized');
  return isCallable(callback) ? awaitValue(it.m, it.invoke(callback, [it.m.object(options)]), it.site) : undefined;
}

function isSignInPage(it: Call, config: Value): boolean {
  const path = pathOfRequest(it, it.arg(0)) ?? '';
  return path.startsWith('/api/auth/') || stringsOf(it.read(it.read(config, 'pages'), 'signIn')).includes(path);
}

/** `auth` as middleware or around a handler. Around a handler, `authorized` stops a request only by answering it. */
function handleAuth(it: Call, lazyConfig: Value, wrapped?: Value): Value {
  const { m, site } = it;
  return promiseOf(m, site, () => {
    const request = it.arg(0);
    const config = isCallable(lazyConfig) ? awaitValue(m, it.invoke(lazyConfig, [request]), site) : lazyConfig;
    const auth = optionalCaller('session', site, NULL);
    set(m, request, 'auth', auth, site);
    const verdict = authorized(it, config, { request, auth }) ?? TRUE;
    const options = optionsOf(verdict);
    const answers = options.filter(({ value }) => fetchResponse.of(value));
    const others = options.filter((option) => !answers.includes(option));
    const proceed = (): Value => {
      if (wrapped) return awaitValue(m, it.invoke(wrapped, it.args), site);
      const [only] = others;
      if (others.length === 1 && only) m.facts = extend(m.facts, only.gate);
      return isSignInPage(it, config) ? UNDEFINED : admitIf(it, gated(others));
    };
    const answer = (option: (typeof options)[number]) => (): Value => {
      m.facts = extend(m.facts, option.gate);
      return option.value;
    };
    return m.branch([...answers.map(answer), ...(others.length > 0 ? [proceed] : [])]);
  });
}

/** Version 5 gives an object of helpers. Version 4 gives the handler itself, or answers when it is handed a request. */
const nextAuth: Handler = (outer) => {
  const config = outer.arg(0);
  const auth: Handler = (it) => {
    const first = it.arg(0);
    if (fetchRequest.of(first)) return handleAuth(it, config);
    return isCallable(first) ? nativeFunction('auth', (inner) => handleAuth(inner, config, first)) : getSession(it);
  };
  const members = { auth, handlers: libraryHandlers(outer.m, 'Auth.js') };
  return libraryRoute.on(native('next-auth', { call: () => unknown(), members }), true);
};

/** The middleware of version 4, which by default wants a token. */
function guard(it: Call, options: Value, wrapped?: Value): Value {
  const { m, site } = it;
  if (isSignInPage(it, options)) return UNDEFINED;
  const req = it.arg(0);
  const token = optionalCaller('JWT', site, NULL);
  set(m, req, 'nextauth', m.object({ token }), site);
  const verdict = authorized(it, options, { req, token }) ?? token;
  return admitIf(it, verdict, wrapped && (() => it.invoke(wrapped, it.args)));
}

const withAuth: Handler = (it) => {
  const first = it.arg(0);
  if (fetchRequest.of(first)) return guard(it, it.arg(1).kind === 'object' ? it.arg(1) : UNDEFINED);
  return nativeFunction('withAuth', (inner) =>
    isCallable(first) ? guard(inner, it.arg(1), first) : guard(inner, first),
  );
};

function main(): Native {
  return native('next-auth', {
    call: nextAuth,
    members: { getServerSession: getSession, unstable_getServerSession: getSession },
  });
}

const tokens = (): Native => native('next-auth/jwt', { members: { getToken: sessionGetter('JWT', 'token') } });

export const authjs: Model = {
  packages: {
    'next-auth': main,
    'next-auth/next': main,
    'next-auth/react': () => native('next-auth/react', { members: { getSession } }),
    'next-auth/client': () => native('next-auth/client', { members: { getSession } }),
    'next-auth/jwt': tokens,
    '@auth/core/jwt': tokens,
    'next-auth/middleware': () => native('withAuth', { call: withAuth, members: { withAuth } }),
    '@auth/express': () =>
      native('@auth/express', { members: { getSession, ExpressAuth: () => libraryHandler('ExpressAuth') } }),
  },
};

/** Passport. A strategy vouches for the caller whatever it checks, so strategies themselves need no model. */
import {
  type Call,
  type Credential,
  FALSE,
  type Handler,
  identity,
  isCallable,
  type Model,
  names,
  native,
  type Native,
  nativeFunction,
  NULL,
  passwordMatch,
  PerProgram,
  set,
  stringsOf,
  UNDEFINED,
  unknown,
  type Value,
  type Fact,
  type Site,
} from '../../analysis/index.js';
import { passThrough } from '../frameworks/express/exchange.js';
import { chained } from '../frameworks/response.js';
import { currentRequest, optionalCaller } from '../frameworks/request.js';
import { emitToken, verifyWeakness } from './jwt.js';

const localVerifiers = new PerProgram<Value[]>(() => []);

/** What passing a strategy of this name shows. Sign-in strategies check a password or a provider's answer instead. */
export function strategyFacts(strategy: string, site: Site): Fact[] {
  if (/local|login|sign/i.test(strategy)) return passwordMatch([], site);
  const credential: Credential =
    names.isApiKeyName(strategy) || /headerapikey/i.test(strategy)
      ? 'key'
      : /google|github|facebook|microsoft|oauth|oidc|saml|twitter|apple|discord/i.test(strategy)
        ? 'link'
        : 'user';
  return [{ kind: 'authenticated', credential, site }];
}

const authenticate: Handler = (outer) => {
  const strategies = stringsOf(outer.arg(0));
  const [strategy = ''] = strategies;
  const callback = outer.args.slice(1).find(isCallable);
  if (strategy === 'session' || strategies.includes('anonymous')) return restoreSession();
  return nativeFunction(`passport ${strategy}`, (it) => {
    const { m, site } = it;
    if (strategy === 'local') checkPassword(it);
    const accept = (): Value => {
      for (const fact of strategyFacts(strategy, site)) m.learn(fact);
      const user = identity('passport', site);
      if (callback) return it.invoke(callback, [NULL, user, UNDEFINED]);
      set(m, it.arg(0), 'user', user, site);
      m.run.caller ??= 'req.user';
      return it.invoke(it.arg(2));
    };
    return callback ? m.branch([accept, () => it.invoke(callback, [NULL, FALSE, unknown()])]) : accept();
  });
};

/** The project's own look-up sees the submitted fields, so it is audited with them. */
function checkPassword(it: Call): void {
  const body = currentRequest.of(it.m).parts?.body ?? UNDEFINED;
  const args = [it.read(body, 'username'), it.read(body, 'password'), nativeFunction('done', () => UNDEFINED)];
  for (const verifier of localVerifiers.of(it.m)) it.m.detached(() => it.invoke(verifier, args));
}

function restoreSession(): Value {
  return passThrough('passport session', (it) => {
    set(it.m, it.arg(0), 'user', optionalCaller('session', it.site), it.site);
    it.m.run.caller ??= 'req.user';
  });
}

function createPassport(): Native {
  return native('passport', {
    members: {
      authenticate,
      authorize: authenticate,
      session: restoreSession,
      initialize: () => passThrough('passport'),
      use: chained(() => {}),
      Passport: createPassport,
    },
  });
}

function strategyPackage(name: string, create: (it: Call) => void): Native {
  const construct: Handler = (it) => {
    create(it);
    return unknown();
  };
  return native(name, { call: construct, members: { Strategy: construct } });
}

export const passport: Model = {
  packages: {
    passport: createPassport,
    'passport-jwt': () =>
      strategyPackage('passport-jwt', (it) =>
        emitToken(it, 'verify', UNDEFINED, { weakness: verifyWeakness(it, it.arg(0)) }),
      ),
    'passport-local': () =>
      strategyPackage('passport-local', (it) => {
        if (it.option(0, 'passReqToCallback') === UNDEFINED)
          localVerifiers.toChange(it.m).push(...it.args.filter(isCallable));
      }),
  },
};

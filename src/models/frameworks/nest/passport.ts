/** @nestjs/passport and @nestjs/jwt. */
import {
  assume,
  awaitValue,
  type Call,
  callMethod,
  type ClassValue,
  type Fact,
  FALSE,
  type Handler,
  identity,
  isNullish,
  type Machine,
  type Module,
  native,
  type Native,
  nativeFunction,
  NULL,
  PerProgram,
  promiseOf,
  set,
  sharedInstance,
  type Site,
  stringsOf,
  Tag,
  TRUE,
  truthiness,
  UNDEFINED,
  unknown,
  type Value,
} from '../../../analysis/index.js';
import { strategyFacts } from '../../auth/passport.js';
import { aliases } from '../../validation/schemas.js';
import { moduleOptions, nativeClass } from './container.js';
import { current } from './context.js';
import { throwStatus } from './exceptions.js';

/** Marks the base classes that `PassportStrategy` makes. */
const strategyBase = new Tag<true>();

function strategyClasses(m: Machine): ClassValue[] {
  return m.program.classes.filter(({ parent }) => strategyBase.of(parent));
}

/** Constructs them, which is when their options are judged. */
export function startStrategies(m: Machine): void {
  for (const strategy of strategyClasses(m)) sharedInstance(m, strategy);
}

/** The project's own look-up sees the submitted fields, so it is audited with them. */
function checkPassword(it: Call, request: Value): void {
  const { m } = it;
  const body = it.read(request, 'body');
  const isLocal = ({ ir }: Module): boolean => m.program.ask(ir.file, () => ir.imports.includes('passport-local'));
  for (const strategy of strategyClasses(m).filter(({ scope }) => isLocal(scope.module))) {
    const validate = it.read(strategy.prototype, 'validate');
    const params = validate.kind === 'function' ? validate.ir.params : [];
    const args = params.map(({ name }) => (/^req(uest)?$/.test(name) ? request : it.read(body, name)));
    m.detached(() => it.invoke(validate, args, sharedInstance(m, strategy)));
  }
}

/** Of several strategies, one that identifies a user says most about the route. */
function factsOfAny(strategies: readonly string[], site: Site): Fact[] {
  const all = strategies.map((strategy) => strategyFacts(strategy, site));
  return (
    all.find(([fact]) => fact?.kind === 'authenticated' && fact.credential === 'user') ??
    all[0] ??
    strategyFacts('jwt', site)
  );
}

function canActivate(strategies: readonly string[]): Handler {
  return (it) => {
    const { m, self, site } = it;
    return promiseOf(m, site, () => {
      const request = awaitValue(m, callMethod(m, self, 'getRequest', [it.arg(0)], site), site);
      if (strategies.includes('local')) checkPassword(it, request);
      const finish = (user: Value): Value => {
        const handled = callMethod(m, self, 'handleRequest', [NULL, user, unknown(), it.arg(0)], site);
        set(m, request, 'user', awaitValue(m, handled, site), site);
        return TRUE;
      };
      const accept = (): Value => {
        for (const fact of factsOfAny(strategies, site)) m.learn(fact);
        m.run.caller ??= 'req.user';
        return finish(identity('passport', site));
      };
      return m.branch([accept, () => (strategies.includes('anonymous') ? TRUE : finish(FALSE))]);
    });
  };
}

const authGuard: Handler = (outer) => {
  const strategies = stringsOf(outer.arg(0));
  const name = `AuthGuard(${strategies.join(', ')})`;
  const members: Record<string, Handler> = {
    canActivate: canActivate(strategies),
    getRequest: (it) => current.of(it.m).invocation?.req ?? unknown(),
    handleRequest: (it) =>
      truthiness(it.arg(1)) === false ? throwStatus(it.m, 401, it.site) : assume(it.m, it.arg(1), true, it.site),
  };
  return nativeClass(name, () => native(name, { members }));
};

const passportStrategy: Handler = (outer) => {
  const base = nativeFunction('PassportStrategy', (it) => {
    if (outer.arg(0).kind === 'native') it.invoke(outer.arg(0), it.args);
    return unknown();
  });
  return strategyBase.on(base, true);
};

export function passportPackage(): Native {
  return native('@nestjs/passport', { members: { AuthGuard: authGuard, PassportStrategy: passportStrategy } });
}

const jwtRegistrations = new PerProgram<Value[]>(() => []);

/** A call's own options, unless one of the module's defaults may set the expiry. */
function signOptions(it: Call): Value {
  const { m, site } = it;
  const defaults = jwtRegistrations.of(m).map((given) => it.read(moduleOptions(m, given, site), 'signOptions'));
  const mayExpire = defaults.length === 0 || defaults.some((options) => !isNullish(it.read(options, 'expiresIn')));
  return mayExpire ? unknown() : it.arg(1);
}

export function jwtPackage(m: Machine): Native {
  const jsonwebtoken = m.program.linker.packageValue('jsonwebtoken');
  const sign: Handler = (it) => callMethod(m, jsonwebtoken, 'sign', [it.arg(0), unknown(), signOptions(it)], it.site);
  const verify: Handler = (it) => callMethod(m, jsonwebtoken, 'verify', [it.arg(0), UNDEFINED, it.arg(1)], it.site);
  const members: Record<string, Handler> = {
    sign,
    verify,
    signAsync: (it) => promiseOf(m, it.site, () => sign(it)),
    verifyAsync: (it) => promiseOf(m, it.site, () => verify(it)),
    decode: (it) => callMethod(m, jsonwebtoken, 'decode', it.args, it.site),
  };
  const register: Handler = (it) => {
    jwtRegistrations.toChange(m).push(it.arg(0));
    return unknown();
  };
  return native('@nestjs/jwt', {
    members: {
      JwtService: nativeClass('JwtService', () => native('JwtService', { members })),
      JwtModule: native('JwtModule', { members: aliases('register registerAsync', register) }),
    },
  });
}

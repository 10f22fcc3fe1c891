/** The services of Nest's smaller packages. */
import {
  type Call,
  callMethod,
  type Handler,
  isCallable,
  isNullish,
  type Machine,
  mark,
  native,
  type Native,
  nativeFunction,
  oneOf,
  PerProgram,
  promised,
  promiseOf,
  sharedInstance,
  Tag,
  TRUE,
  UNDEFINED,
  unknown,
  type Value,
  alternatives,
} from '../../../analysis/index.js';
import { logger } from '../../io/logs.js';
import { annotationsOf, argumentsOf, decoratorFactories } from '../../utilities/annotations.js';
import { aliases } from '../../validation/schemas.js';
import { flatten, nativeClass } from './container.js';

const configFactories = new PerProgram<Value[]>(() => []);
/** The namespace of a factory made by `registerAs`. */
const namespaced = new Tag<string>();

function loaded(m: Machine, factory: Value, it: Call): Value {
  return m.program.once(factory, () => {
    const value = it.invoke(factory);
    return value.kind === 'promise' ? (value.value ?? UNDEFINED) : value;
  });
}

/** What a loaded factory has under the key, or else a setting of that name. */
const readConfig: Handler = (it) => {
  const { m, site } = it;
  const key = it.text(0);
  if (key === undefined) return unknown();
  const path = key.split('.');
  const isKnown = (value: Value): boolean =>
    !isNullish(value) && (value.kind !== 'data' || value.origin?.kind === 'setting');
  for (const factory of configFactories.of(m)) {
    const namespace = namespaced.of(factory);
    if (namespace !== undefined && namespace !== path[0]) continue;
    const found = path.slice(namespace ? 1 : 0).reduce((value, step) => it.read(value, step), loaded(m, factory, it));
    if (alternatives(found).some(isKnown)) return found;
  }
  const setting = mark('setting', key, site);
  return it.arg(1).kind === 'const' && !isNullish(it.arg(1)) ? oneOf([setting, it.arg(1)]) : setting;
};

const registerAs: Handler = (outer) => {
  const KEY = native('config key', { provides: (m) => loaded(m, factory, outer) });
  const factory: Native = native('config', { call: (it) => it.invoke(outer.arg(1)), members: { KEY } });
  return namespaced.on(factory, outer.text(0) ?? '');
};

export function configPackage(): Native {
  const load =
    (factories: (it: Call) => Value): Handler =>
    (it) => {
      configFactories.toChange(it.m).push(...flatten(factories(it)).filter(isCallable));
      return unknown();
    };
  return native('@nestjs/config', {
    members: {
      registerAs,
      ConfigService: nativeClass('ConfigService', () =>
        native('ConfigService', { members: aliases('get getOrThrow', readConfig) }),
      ),
      ConfigModule: native('ConfigModule', {
        members: { forRoot: load((it) => it.option(0, 'load')), forFeature: load((it) => it.arg(0)) },
      }),
    },
  });
}

export function throttlerPackage(): Native {
  const limit: Handler = ({ m, site }) => {
    m.learn({ kind: 'throttled', site });
    return promised(TRUE);
  };
  const ThrottlerGuard = nativeClass('ThrottlerGuard', () =>
    native('ThrottlerGuard', { members: aliases('canActivate handleRequest', limit) }),
  );
  return native('@nestjs/throttler', { members: { ThrottlerGuard } });
}

export function axiosPackage(m: Machine): Native {
  const axios = m.program.linker.packageValue('axios');
  const get: Native['get'] = (_m, key) => nativeFunction(key, (it) => callMethod(m, axios, key, it.args, it.site));
  const HttpService = nativeClass('HttpService', () => native('HttpService', { members: { axiosRef: axios }, get }));
  return native('@nestjs/axios', { members: { HttpService } });
}

/** A bus runs the handler that is registered for the class of the message. */
export function cqrsPackage(): Native {
  const bus = (decorator: string): Native => {
    const execute: Handler = (it) => {
      const { m, site } = it;
      const message = it.arg(0);
      const handler = m.program.classes.find(
        (defined) =>
          message.kind === 'object' &&
          defined.prototype.fields.has('execute') &&
          message.maker !== undefined &&
          argumentsOf(annotationsOf(m, defined), decorator)?.[0] === message.maker,
      );
      if (!handler) return promised(unknown());
      return promiseOf(m, site, () => callMethod(m, sharedInstance(m, handler), 'execute', [message], site));
    };
    return nativeClass('bus', () => native('@nestjs/cqrs', { members: { execute } }));
  };
  return native('@nestjs/cqrs', {
    members: {
      ...decoratorFactories('CommandHandler QueryHandler'),
      CommandBus: bus('CommandHandler'),
      QueryBus: bus('QueryHandler'),
    },
  });
}

export function loggerClass(): Native {
  return { ...logger('Logger'), ...nativeClass('Logger', () => logger('Logger')) };
}

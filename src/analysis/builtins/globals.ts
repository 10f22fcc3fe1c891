/** The language's own global objects. */
import type { Call } from '../calls.js';
import { sure } from '../facts.js';
import { freeze } from '../freeze.js';
import { limit } from '../limits.js';
import { elementsOf } from '../loops.js';
import { copyData, madeBy } from '../makers.js';
import type { Model } from '../model.js';
import { not, question } from '../operators.js';
import { dependent, derive, flowsOf, Hazard, inputsOf, mark } from '../origins.js';
import { awaitValue, constructPromise, promiseOf } from '../promises.js';
import { sink } from '../sinks.js';
import { mapOptions, oneOf } from '../unions.js';
import {
  bool,
  constant,
  type DataType,
  type Handler,
  isCallable,
  isNullish,
  isRawBody,
  type Native,
  native,
  nativeFunction,
  UNDEFINED,
  unknown,
  type Value,
} from '../values.js';
import { ARRAY_METHODS } from './arrays.js';
import { createMap, objectConstructor } from './objects.js';

function converts(type: DataType, safe: number = Hazard.all): Handler {
  return (it) => mapOptions(it.arg(0), (value) => derive([value], safe, type));
}

const toNumber: Handler = (it) =>
  mapOptions(it.arg(0), (value) =>
    value.kind === 'const' ? constant(Number(value.value)) : madeBy(dependent([value], 'number'), 'number', value),
  );

/** True only for numbers, so that the input behind it can do no harm. */
const isNumber: Handler = (it) => {
  const limits = inputsOf(flowsOf(it.arg(0))).map((input) => sure(limit(input, Hazard.all, it.site)));
  const value = it.arg(0);
  const parsedLoosely = value.kind === 'data' && value.made?.by === 'parse';
  return question({ op: 'proves', facts: parsedLoosely ? [] : limits }, [value]);
};
const isNotANumber: Handler = (it) => not(isNumber(it));
/** `parseInt('1; drop')` is 1: the number is safe, but says nothing about the text. */
const parseNumber: Handler = (it) =>
  mapOptions(toNumber(it), (value) =>
    value.kind === 'data' && value.made ? madeBy(copyData(value), 'parse', value.made.of, value.made.with) : value,
  );

function all(it: Call, wrap: (value: Value) => Value, swallow = false): Value {
  const { m, site } = it;
  return promiseOf(m, site, () => {
    const { values, exact } = elementsOf(m, it.arg(0), site);
    const results = values.map((value) => {
      const before = m.snapshot();
      const result = swallow ? m.catching(() => awaitValue(m, value, site)).result : awaitValue(m, value, site);
      if (!m.live && (swallow || !exact)) m.restore(before);
      return wrap(result);
    });
    return m.array(results, exact);
  });
}

const race: Handler = (it) => {
  const { m, site } = it;
  return promiseOf(m, site, () =>
    m.branch(elementsOf(m, it.arg(0), site).values.map((value) => () => awaitValue(m, value, site))),
  );
};

function promiseConstructor(): Native {
  return native('Promise', {
    call: constructPromise,
    recognises: (value) => value.kind === 'promise',
    members: {
      resolve: (it) => promiseOf(it.m, it.site, () => it.arg(0)),
      reject: (it) => promiseOf(it.m, it.site, () => it.m.throw(it.arg(0), it.site)),
      all: (it) => all(it, (value) => value),
      allSettled: (it) =>
        all(it, (value) => it.m.object({ status: unknown('string'), value, reason: unknown() }), true),
      race,
      any: race,
    },
  });
}

function copyOf(it: Call): Value {
  const { values, exact } = elementsOf(it.m, it.arg(0), it.site);
  return it.m.array(values, exact);
}

function arrayConstructor(): Native {
  const isArray = (value: Value): Value => {
    if (value.kind !== 'data') return bool(value.kind === 'array');
    return value.type && (value.type !== 'object' || value.origin?.kind !== 'input') && !value.shape?.optional
      ? bool(value.type === 'array')
      : dependent([value], 'boolean');
  };
  return native('Array', {
    call: (it) => it.m.array([unknown()], false),
    recognises: (value) => value.kind === 'array',
    members: {
      isArray: (it) => mapOptions(it.arg(0), isArray),
      of: (it) => it.m.array(it.args),
      from: (it) =>
        isCallable(it.arg(1)) ? (ARRAY_METHODS['map'] as Handler)(it.with([it.arg(1)], copyOf(it))) : copyOf(it),
    },
  });
}

function errorConstructor(name: string): Native {
  const create: Handler = (it) => {
    const error = it.m.object({ message: it.arg(0), name: constant(name) });
    error.base = mark('error', name, it.site, 'object');
    return error;
  };
  const isError = (value: Value): boolean =>
    value.kind === 'object' && value.base !== undefined && (value.base.kind !== 'object' || isError(value.base));
  return native(name, {
    call: create,
    recognises: name === 'Error' ? isError : undefined,
    members: { captureStackTrace: () => UNDEFINED },
  });
}

function json(): Native {
  return native('JSON', {
    members: {
      stringify: (it) => madeBy(derive([it.arg(0)], Hazard.code, 'string'), 'stringify', freeze(it.m, it.arg(0))),
      parse: (it) => {
        it.m.mayThrow(it.site);
        return mapOptions(it.arg(0), (text) => {
          if (text.kind === 'data' && text.made?.by === 'stringify') return text.made.of;
          const raw = (text.kind === 'text' ? text.parts : [text]).find(
            (part) => typeof part !== 'string' && isRawBody(part),
          );
          if (raw) return raw.made.of;
          return text.kind === 'data' && text.origin ? text : derive([text]);
        });
      },
    },
  });
}

function math(): Native {
  const random: Handler = ({ m, site }) => {
    m.run.drewRandom = true;
    return mark('random', 'Math.random', site, 'number');
  };
  return native('Math', {
    members: { random },
    get: (_m, by) => nativeFunction(by, (it) => madeBy(dependent(it.args, 'number'), by, it.arg(0), it.args[1])),
  });
}

const runsCode: Handler = (it) => {
  sink(it.m, 'code', it.isNew ? 'new Function' : 'eval', oneOf(it.args), it.site);
  it.m.mayThrow(it.site);
  return dependent(it.args);
};

const createRegex: Handler = (it) => {
  const source = it.arg(0);
  if (source.kind === 'regex') return source;
  return source.kind === 'const'
    ? { kind: 'regex', source: String(source.value), flags: it.text(1) ?? '' }
    : dependent([source]);
};

const FUNCTIONS: Record<string, Handler> = {
  parseInt: parseNumber,
  parseFloat: parseNumber,
  BigInt: toNumber,
  isNaN: isNotANumber,
  isFinite: isNumber,
  Boolean: (it) => not(not(it.arg(0))),
  String: (it) =>
    mapOptions(it.arg(0), (value) =>
      value.kind === 'const'
        ? constant(String(value.value))
        : value.kind === 'text' || isRawBody(value)
          ? value
          : derive([value], 0, 'string'),
    ),
  Symbol: (it) => constant(`Symbol(${it.text(0) ?? ''})@${it.site.file}:${it.site.line}`),
  RegExp: createRegex,
  Map: createMap,
  WeakMap: createMap,
  Set: (it) => Object.assign(isNullish(it.arg(0)) ? it.m.array([]) : copyOf(it), { isSet: true, source: it.expr }),
  Proxy: (it) => (it.arg(0).kind === 'object' && !isNullish(it.option(1, 'get')) ? proxy(it) : it.arg(0)),
  encodeURIComponent: converts('string', Hazard.all & ~Hazard.sql & ~Hazard.code),
  encodeURI: converts('string', Hazard.html),
  decodeURIComponent: converts('string', 0),
  decodeURI: converts('string', 0),
  atob: converts('string', 0),
  btoa: converts('string'),
  structuredClone: (it) => freeze(it.m, it.arg(0)),
  eval: runsCode,
  Function: runsCode,
};

function proxy(it: Call): Value {
  const trap = it.option(1, 'get');
  return native('Proxy', { get: (_m, key, _site, receiver) => it.invoke(trap, [it.arg(0), constant(key), receiver]) });
}

export const language: Model = {
  globals: {
    ...Object.fromEntries(
      Object.entries(FUNCTIONS).map(([name, handler]) => [name, () => nativeFunction(name, handler)]),
    ),
    ...Object.fromEntries(
      ['Error', 'TypeError', 'RangeError', 'SyntaxError'].map((name) => [name, () => errorConstructor(name)]),
    ),
    Object: objectConstructor,
    Array: arrayConstructor,
    Promise: promiseConstructor,
    JSON: json,
    Math: math,
    Number: () =>
      native('Number', {
        call: toNumber,
        members: {
          parseInt: parseNumber,
          parseFloat: parseNumber,
          isInteger: isNumber,
          isSafeInteger: isNumber,
          isFinite: isNumber,
          isNaN: isNotANumber,
        },
      }),
    Date: () =>
      native('Date', { call: (it) => dependent(it.args, 'object'), members: { now: () => unknown('number') } }),
    Reflect: () =>
      native('Reflect', {
        members: {
          get: (it) => (it.text(1) === undefined ? unknown() : it.option(0, it.text(1) ?? '')),
          apply: (it) => it.invoke(it.arg(0), elementsOf(it.m, it.arg(2), it.site).values, it.arg(1)),
        },
      }),
  },
};

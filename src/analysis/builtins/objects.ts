/** `Object`, `Map`, and the methods that all objects and functions have. */
import { describeExpr } from '../../syntax/describe.js';
import { cacheOperation } from '../caches.js';
import { type Call, invoke } from '../calls.js';
import { elementsOf, pairsOf } from '../loops.js';
import { revisedClosure } from '../makers.js';
import { getComputed, peek, set, setComputed, spreadInto } from '../members.js';
import { binary, equal } from '../operators.js';
import { dependent, flowsOf } from '../origins.js';
import { noteCollection, noteSharedWork } from '../shared-state.js';
import { mapOptions, oneOf } from '../unions.js';
import {
  ABSENT,
  type Handler,
  isNullish,
  type Items,
  items,
  native,
  type Native,
  nativeFunction,
  STALE,
  UNDEFINED,
  type Value,
} from '../values.js';

export const OBJECT_METHODS: Record<string, Handler> = {
  hasOwnProperty: (it: Call) => binary('in', it.arg(0), it.self),
};

export const FUNCTION_METHODS: Record<string, Handler> = {
  call: (it) => invoke(it.self, it.with(it.args.slice(1), it.arg(0))),
  apply: (it) => invoke(it.self, it.with(elementsOf(it.m, it.arg(1), it.site).values, it.arg(0))),
  bind: ({ self: fn, args: [self = UNDEFINED, ...args] }) => {
    if (fn.kind !== 'function')
      return nativeFunction('bound', (inner) => invoke(fn, inner.with([...args, ...inner.args], self)));
    return revisedClosure(fn, {
      fields: undefined,
      bound: { self: fn.bound?.self ?? self, args: [...(fn.bound?.args ?? []), ...args] },
    });
  },
};

function listing(select: (pair: [Value, Value], it: Call) => Value): Handler {
  return (it) => {
    const { pairs, exact } = pairsOf(it.m, it.arg(0), it.site);
    return it.m.array(
      pairs.map((pair) => select(pair, it)),
      exact,
    );
  };
}

function fromEntries({ m, site }: Call, entries: Value): Value {
  // Search parameters and form data are already objects of input.
  if (entries.kind === 'native' && entries.asObject) return entries.asObject;
  const object = m.object();
  for (const pair of elementsOf(m, entries, site).values)
    setComputed(m, object, peek(m, pair, '0', site), peek(m, pair, '1', site), site);
  return object;
}

const first: Handler = (it) => it.arg(0);

export function objectConstructor(): Native {
  const hasOwnProperty = nativeFunction('hasOwnProperty', OBJECT_METHODS['hasOwnProperty'] as Handler);
  return native('Object', {
    call: first,
    members: {
      keys: listing(([key]) => key),
      getOwnPropertyNames: listing(([key]) => key),
      values: listing(([, value]) => value),
      entries: listing((pair, it) => it.m.array(pair)),
      fromEntries: (it) => fromEntries(it, it.arg(0)),
      assign: (it) => {
        for (const source of it.args.slice(1)) spreadInto(it.m, it.arg(0), source, it.site);
        return it.arg(0);
      },
      create: (it) => Object.assign(it.m.object(), { proto: isNullish(it.arg(0)) ? undefined : it.arg(0) }),
      getPrototypeOf: (it) =>
        mapOptions(it.arg(0), (value) => (value.kind === 'object' && value.proto) || dependent([value])),
      defineProperty: (it) => {
        const getter = it.option(2, 'get');
        const value = getter.kind === 'function' ? revisedClosure(getter, { isGetter: true }) : it.option(2, 'value');
        setComputed(it.m, it.arg(0), it.arg(1), value, it.site);
        return it.arg(0);
      },
      hasOwn: (it) => binary('in', it.arg(1), it.arg(0)),
      is: (it) => equal(it.arg(0), it.arg(1)),
      freeze: first,
      seal: first,
      prototype: native('Object.prototype', { members: { hasOwnProperty } }),
    },
  });
}

export function createMap(it: Call): Value {
  const { m } = it;
  const contents = isNullish(it.arg(0)) ? m.object() : fromEntries(it, it.arg(0));
  const lasting = m.run.startUp;
  if (contents.kind === 'object') contents.source = it.expr;
  let filledAtStartUp = !isNullish(it.arg(0));
  // Entries of a weak map go when their keys do.
  if (contents.kind === 'object' && it.expr && describeExpr(it.expr.callee) === 'WeakMap') contents.lasting = false;
  // What start-up code put into a shared map is a table; an empty one is a cache that other requests fill.
  const isCache = (): boolean => lasting && !m.run.startUp && (contents.kind !== 'object' || !filledAtStartUp);
  const list = (select: (pair: [Value, Value]) => Value): Items => {
    const { pairs, exact } = pairsOf(m, contents, it.site);
    return isCache() ? items([...pairs.map(select), STALE], false) : items(pairs.map(select), exact);
  };
  const view =
    (select: (pair: [Value, Value]) => Value): Handler =>
    () => {
      const { values, exact } = list(select);
      return m.array(values, exact);
    };
  const map: Native = native('Map', {
    asObject: contents,
    iterate: () => list((pair) => m.array(pair)),
    get: (_m, key, site) => {
      if (key !== 'size') return undefined;
      noteCollection(m, contents, 'measure', site);
      return dependent([contents], 'number');
    },
    members: {
      get: (inner) => {
        const found = getComputed(m, contents, inner.arg(0), inner.site);
        if (!isCache()) return found;
        const cached = cacheOperation(inner, 'get', inner.arg(0));
        return found.kind === 'data' || cached.kind === 'union' ? cached : oneOf([found, cached]);
      },
      has: (inner) => (isCache() ? dependent([inner.arg(0)], 'boolean') : binary('in', inner.arg(0), contents)),
      set: (inner) => {
        filledAtStartUp ||= m.run.startUp && inner.arg(0).kind === 'const';
        setComputed(m, contents, inner.arg(0), inner.arg(1), inner.site);
        if (isCache()) noteSharedWork(m, inner.arg(1), inner.site);
        if (isCache()) cacheOperation(inner, 'set', inner.arg(0), inner.arg(1));
        if (!lasting) map.flows = flowsOf(contents);
        return map;
      },
      clear: (inner) => {
        noteCollection(m, contents, 'remove', inner.site);
        return UNDEFINED;
      },
      delete: (inner) => {
        noteCollection(m, contents, 'remove', inner.site, inner.arg(0));
        const key = inner.text(0);
        if (key !== undefined) set(m, contents, key, ABSENT, inner.site);
        return dependent([], 'boolean');
      },
      keys: view(([key]) => key),
      values: view(([, value]) => value),
      entries: view((pair) => m.array(pair)),
      forEach: (inner) => {
        for (const [key, value] of pairsOf(m, contents, inner.site).pairs) inner.invoke(inner.arg(0), [value, key]);
        return UNDEFINED;
      },
    },
  });
  return map;
}

/** Methods of arrays and sets, which also serve run-time lists such as query results. */
import type { Call } from '../calls.js';
import { extend, gainedSince, type Held, unsure } from '../facts.js';
import { vet } from '../limits.js';
import { elementsOf, forEachOf } from '../loops.js';
import { madeBy, makeOption } from '../makers.js';
import { lengthOf, peek } from '../members.js';
import { assume } from '../narrowing.js';
import { concat, equal, not, question } from '../operators.js';
import { dependent } from '../origins.js';
import { handOn } from '../resources.js';
import { noteCollection } from '../shared-state.js';
import { gated, mapOptions, oneOf } from '../unions.js';
import {
  constant,
  FALSE,
  type Handler,
  items,
  type Items,
  type Option,
  TRUE,
  truthiness,
  UNDEFINED,
  unknown,
  type Value,
} from '../values.js';

function elements({ m, self, site }: Call): Items {
  return elementsOf(m, self, site);
}

/** Calls the callback for each element, and gives the elements with what it returned for them. */
function visit(it: Call, isSearch = false): { results: [element: Value, result: Value][]; exact: boolean } {
  const list = elements(it);
  const results: [Value, Value][] = [];
  forEachOf(
    it.m,
    list,
    it.self,
    it.site,
    (element, index) => {
      const result = it.invoke(it.arg(0), [element, index, it.self], it.arg(1));
      if (it.m.live) results.push([element, result]);
    },
    isSearch,
  );
  return { results, exact: list.exact && results.length === list.values.length };
}

/** The elements for which the callback may be truthy, each as it is known to be in that case. */
function passing(it: Call): { kept: Option[]; exact: boolean; ifNone(): Held[] } {
  const { m, site } = it;
  const { results, exact } = visit(it);
  const kept = results.flatMap(([element, result]) => {
    if (truthiness(result) === false) return [];
    const { facts } = m;
    return m.imagine(() => {
      assume(m, result, true, site);
      return [makeOption(vetDeeply(it, element), gainedSince(m.facts, facts))];
    });
  });
  const ifNone = (): Held[] => {
    const { facts } = m;
    return m.imagine(() => {
      for (const [, result] of results.slice(0, 4))
        if (truthiness(result) === undefined) assume(m, result, false, site);
      return gainedSince(m.facts, facts).filter(({ fact }) => fact.kind !== 'decision');
    });
  };
  return { kept, ifNone, exact: exact && results.every(([, result]) => truthiness(result) !== undefined) };
}

/** Pairs from `Object.entries` are checked by their key. */
function vetDeeply({ m, site }: Call, element: Value): Value {
  if (element.kind !== 'array' || element.lasting) return vet(element, m.facts);
  const { values, exact } = elementsOf(m, element, site);
  return m.array(
    values.map((value) => vet(value, m.facts)),
    exact,
  );
}

function some(it: Call, transform: (result: Value) => Value): Value {
  const { results, exact } = visit(it, true);
  const answers = results.map(([, result]) => transform(result));
  if (exact && answers.some((answer) => truthiness(answer) === true)) return TRUE;
  const open = answers.filter((answer) => truthiness(answer) !== false);
  if (open.length === 0) return FALSE;
  const answer = oneOf(open);
  return truthiness(answer) === true ? dependent([it.self], 'boolean') : answer;
}

const find: Handler = (it) => {
  const { kept, exact, ifNone } = passing(it);
  if (exact) return kept[0]?.value ?? UNDEFINED;
  return gated([...kept, makeOption(UNDEFINED, ifNone())]);
};

const includes: Handler = (it) => {
  const { values, exact } = elements(it);
  it.m.run.steps += values.length;
  return mapOptions(it.arg(0), (item) => {
    const answers = values.map((value) => truthiness(equal(item, value)));
    if (answers.every((answer) => answer === false)) return FALSE;
    return exact && answers.includes(true) ? TRUE : question({ op: 'member', list: it.self, item }, [item, ...values]);
  });
};

function update(it: Call, change: (values: readonly Value[]) => Value[], stillExact = true): Value {
  const { m, self } = it;
  const { values, exact } = elements(it);
  m.run.steps += values.length >> 3;
  if (self.kind === 'array') m.store.write(self.items, items(change(values), exact && stillExact));
  return self.kind === 'array' ? lengthOf(self) : unknown('number');
}

function grow(it: Call, change: (values: readonly Value[]) => Value[]): Value {
  noteCollection(it.m, it.self, 'add', it.site, it.self.kind === 'array' && it.self.isSet ? it.arg(0) : undefined);
  for (const arg of it.args) handOn(it.m, arg);
  return update(it, change);
}

function shrink(it: Call, change: (values: readonly Value[]) => Value[]): Value {
  noteCollection(it.m, it.self, 'remove', it.site);
  return update(it, change, false);
}

function take(it: Call, index: 0 | -1): Value {
  noteCollection(it.m, it.self, 'remove', it.site);
  const { values, exact } = elements(it);
  if (!exact) return oneOf([...values, UNDEFINED]);
  update(it, (old) => (index === 0 ? old.slice(1) : old.slice(0, -1)));
  return values.at(index) ?? UNDEFINED;
}

function flatten(it: Call, values: readonly Value[], exact: boolean): Value {
  const isList = (value: Value): boolean =>
    value.kind === 'array' ||
    (value.kind === 'data' && value.type === 'array') ||
    (value.kind === 'union' && value.options.some((option) => option.value.kind === 'array'));
  const lists = values.map((value) => (isList(value) ? elementsOf(it.m, value, it.site) : items([value])));
  return it.m.array(
    lists.flatMap((list) => list.values),
    exact && lists.every((list) => list.exact),
  );
}

const sameElements: Handler = ({ self }) => self;

export const ARRAY_METHODS: Record<string, Handler> = {
  map: (it) => {
    const { results, exact } = visit(it);
    return it.m.array(
      results.map(([, result]) => result),
      exact,
    );
  },
  flatMap: (it) => {
    const { results, exact } = visit(it);
    return flatten(
      it,
      results.map(([, result]) => result),
      exact,
    );
  },
  forEach: (it) => {
    visit(it);
    return UNDEFINED;
  },
  filter: (it) => {
    const { kept, exact } = passing(it);
    const result = it.m.array(
      kept.map(({ value }) => value),
      exact,
    );
    // Rows that were filtered in memory have passed that check, as they would have in a query.
    const ties = kept.flatMap(({ gate }) => gate.filter(({ fact }) => fact.kind === 'tie'));
    it.m.facts = extend(
      it.m.facts,
      ties.map(({ fact }) => unsure({ ...fact, decision: undefined })),
    );
    return result;
  },
  find,
  findLast: find,
  findIndex: (it) =>
    madeBy(
      unknown('number'),
      'indexOf',
      it.self,
      some(it, (result) => result),
    ),
  some: (it) => some(it, (result) => result),
  every: (it) => not(some(it, not)),
  reduce: (it) => {
    const list = elements(it);
    const seeded = it.args.length > 1;
    let total = seeded ? it.arg(1) : (list.values[0] ?? UNDEFINED);
    forEachOf(it.m, seeded || !list.exact ? list : items(list.values.slice(1)), it.self, it.site, (element, index) => {
      total = it.invoke(it.arg(0), [total, element, index, it.self]);
    });
    return total;
  },
  includes,
  indexOf: (it) => {
    const found = includes(it);
    return found === FALSE ? constant(-1) : madeBy(unknown('number'), 'indexOf', it.self, found);
  },
  join: (it) => {
    const separator = it.args.length > 0 ? it.arg(0) : constant(',');
    const { values, exact } = elements(it);
    const joined = concat(values.flatMap((value, index) => (index > 0 ? [separator, value] : [value])));
    return exact || joined.kind !== 'const' ? joined : oneOf([joined, constant('')]);
  },
  push: (it) => grow(it, (values) => [...values, ...it.args]),
  unshift: (it) => grow(it, (values) => [...it.args, ...values]),
  splice: (it) => {
    noteCollection(it.m, it.self, 'remove', it.site);
    update(it, (values) => [...values, ...it.args.slice(2)], false);
    return it.m.array(elements(it).values, false);
  },
  pop: (it) => take(it, -1),
  shift: (it) => take(it, 0),
  at: (it) => {
    const { values, exact } = elements(it);
    const index = it.arg(0);
    return exact && index.kind === 'const'
      ? (values.at(Number(index.value)) ?? UNDEFINED)
      : peek(it.m, it.self, '0', it.site);
  },
  slice: (it) => {
    const { values, exact } = elements(it);
    const bounds = it.args.map((arg) => (arg.kind === 'const' ? Number(arg.value) : Number.NaN));
    if (it.self.kind !== 'array') return it.self;
    return exact && !bounds.some(Number.isNaN) ? it.m.array(values.slice(...bounds)) : it.m.array(values, false);
  },
  concat: (it) => flatten(it, [it.self, ...it.args], true),
  flat: (it) => flatten(it, elements(it).values, elements(it).exact),
  entries: (it) =>
    it.m.array(
      elements(it).values.map((value) => it.m.array([unknown('number'), value])),
      elements(it).exact,
    ),
  fill: (it) => it.m.array([it.arg(0)], false),
  sort: sameElements,
  toSorted: sameElements,
  reverse: (it) =>
    it.self.kind === 'array' ? it.m.array(elements(it).values.toReversed(), elements(it).exact) : it.self,
  toReversed: sameElements,
  values: sameElements,
  has: includes,
};

export const SET_METHODS: Record<string, Handler> = {
  add: (it) => {
    grow(it, (values) => [...values, it.arg(0)]);
    return it.self;
  },
  delete: (it) => shrink(it, (values) => [...values]),
  clear: (it) => shrink(it, () => []),
  keys: sameElements,
};

/** Reading and writing properties. */
import type { Site } from '../syntax/ir.js';
import { call } from './calls.js';
import { declaredField } from './classes.js';
import { dataMember } from './data.js';
import { limit, vet } from './limits.js';
import type { Machine } from './machine.js';
import { makeData, madeBy } from './makers.js';
import { assumePresent, perhaps } from './narrowing.js';
import { ANY_FIELD, dependent, ELEMENT, flowsOf, Hazard, inputsOf, isCaller, reaches } from './origins.js';
import { handOn } from './resources.js';
import { noteCollection, noteReplacement, noteSharedRead, noteSharedWrite } from './shared-state.js';
import type { Cell } from './store.js';
import { mapOptions, oneOf } from './unions.js';
import {
  ABSENT,
  alternatives,
  type Arr,
  type ClassValue,
  type Closure,
  constant,
  extrasOf,
  type Holder,
  isCallable,
  isNullish,
  items,
  itemsOf,
  type Native,
  nativeFunction,
  type Obj,
  STALE,
  UNDEFINED,
  type Union,
  unknown,
  type Value,
} from './values.js';

/** `target.key`. Getting past it shows that the target was not null. */
export function get(m: Machine, target: Value, key: string, site: Site): Value {
  return peek(m, dereference(m, target, site), key, site);
}

/** `target?.key`. Models read options with this. */
export function peek(m: Machine, target: Value, key: string, site: Site): Value {
  if (target.kind === 'union') return mapOptions(target, (option) => peek(m, option, key, site));
  const value = lookUp(m, target, key, site, target);
  return value === undefined || value === ABSENT ? UNDEFINED : vet(value, m.facts);
}

export function dereference(m: Machine, target: Value, site: Site): Value {
  if (target.kind !== 'union') return target;
  const missing = target.options.filter((option) => isNullish(option.value)).length;
  return missing > 0 && missing < target.options.length ? assumePresent(m, target, true, site) : target;
}

export function lookUp(m: Machine, target: Value, key: string, site: Site, receiver: Value): Value | undefined {
  switch (target.kind) {
    case 'object':
      return objectMember(m, target, key, site, receiver);
    case 'data':
      return dataMember(m, target, key, site);
    case 'native':
      return nativeMember(m, target, key, site, receiver);
    case 'array':
      if (key === 'length' || key === 'size') noteCollection(m, target, 'measure', site);
      return target.fields?.get(key)?.value ?? arrayMember(target, key);
    case 'function':
    case 'class':
      return functionMember(m, target, key, site, receiver);
    case 'const':
      if (typeof target.value !== 'string') return undefined;
      return key === 'length' ? constant(target.value.length) : constant(target.value[Number(key)]);
    case 'text':
      return key === 'length' ? madeBy(dependent([target], 'number'), key, target) : dependent([target]);
    case 'union':
      return mapOptions(target, (option) => lookUp(m, option, key, site, receiver) ?? UNDEFINED);
    case 'promise':
      return unknown();
    default:
      return undefined;
  }
}

function objectMember(m: Machine, object: Obj, key: string, site: Site, receiver: Value): Value | undefined {
  const cell = object.fields.get(key);
  const shared = object.lasting && object.maker !== undefined;
  if (cell && (cell.value !== ABSENT || !shared)) {
    const { value } = cell;
    if (value.kind === 'function' && value.isGetter) return call(m, value, [], site, receiver);
    if (shared) return asRequestsSeeIt(m, cell);
    if (object.lasting) noteSharedRead(m, cell);
    return value;
  }
  const extras = extrasOf(object);
  if (extras.length > 0) {
    // Data that is copied into an instance does not replace its methods.
    const method = [object.proto, object.base]
      .map((from) => from && lookUp(m, from, key, site, receiver))
      .find((found) => found && isCallable(found));
    if (method) return method;
    const found = extras.map((extra) => (extra.kind === 'array' ? pairValue(extra) : peek(m, extra, key, site)));
    const present = found.filter((value) => !isNullish(value));
    if (present.length > 0) return oneOf(present);
  }
  if (key === 'constructor' && object.maker) return object.maker;
  const inherited = object.proto && lookUp(m, object.proto, key, site, receiver);
  if (inherited) return inherited;
  const declared = object.maker?.kind === 'class' ? declaredField(m, object.maker, key, site) : undefined;
  return (
    declared ??
    (object.base ? lookUp(m, object.base, key, site, receiver) : shared && !m.run.startUp ? STALE : undefined)
  );
}

function pairValue(pair: Arr): Value {
  return oneOf([itemsOf(pair).values[1] ?? UNDEFINED, UNDEFINED]);
}

/** Shared state that is empty after start-up is what earlier requests fill, so a request cannot count on it. */
export function asRequestsSeeIt(m: Machine, cell: Cell): Value {
  const { value } = cell;
  noteSharedRead(m, cell);
  if (m.run.startUp || cell.writtenAt > m.run.startedAt) return value;
  if (value.kind === 'const' && !value.value && value.value !== '') {
    m.store.write(cell, STALE);
    return STALE;
  }
  if (value.kind === 'array' && value.lasting && itemsOf(value).values.length === 0) {
    m.store.write(value.items, items([STALE], false));
  }
  return value;
}

function nativeMember(m: Machine, target: Native, key: string, site: Site, receiver: Value): Value {
  const stored = target.fields?.get(key)?.value;
  if (stored) return stored.kind === 'function' && stored.isGetter ? call(m, stored, [], site, receiver) : stored;
  const member = target.members && Object.hasOwn(target.members, key) ? target.members[key] : undefined;
  if (member) return typeof member === 'function' ? nativeFunction(key, member) : member;
  const found = target.get?.(m, key, site, receiver);
  if (found) return found;
  if (key === 'default') return target;
  const unmodelled = makeData(target.flows ?? []);
  unmodelled.external = { package: target.name, name: key };
  return unmodelled;
}

export function lengthOf(array: Arr): Value {
  const { values, exact } = itemsOf(array);
  if (exact) return constant(values.length);
  const length = madeBy(dependent(values, 'number'), 'length', array);
  length.guess = values.length;
  return length;
}

function arrayMember(array: Arr, key: string): Value | undefined {
  const { values, exact } = itemsOf(array);
  if (key === 'length' || key === 'size') return lengthOf(array);
  if (!/^\d+$/.test(key)) return undefined;
  return exact ? values[Number(key)] : oneOf([...values, UNDEFINED]);
}

function functionMember(
  m: Machine,
  fn: Closure | ClassValue,
  key: string,
  site: Site,
  receiver: Value,
): Value | undefined {
  const value = fn.fields?.get(key)?.value;
  if (value) return value.kind === 'function' && value.isGetter ? call(m, value, [], site, receiver) : value;
  if (key === 'name') return constant(fn.ir.name);
  if (fn.kind === 'class')
    return key === 'prototype' ? fn.prototype : fn.parent && lookUp(m, fn.parent, key, site, receiver);
  if (key === 'length') return constant(fn.ir.params.length);
  if (key !== 'prototype') return undefined;
  const prototype = m.object();
  (fn.fields ??= new Map()).set(key, m.store.cell(prototype, fn.born));
  return prototype;
}

/** `target[key]` for any key. */
export function getComputed(m: Machine, target: Value, key: Value, site: Site): Value {
  if (key.kind === 'const') return peek(m, target, String(key.value), site);
  if (key.kind === 'union' && key.options.every((option) => option.value.kind === 'const')) {
    return mapOptions(key, (option) => getComputed(m, target, option, site));
  }
  if (key.kind === 'data' && key.sample) return peek(m, target, key.sample, site);
  return mapOptions(target, (option) => anyMember(m, option, key, site));
}

function anyMember(m: Machine, target: Value, key: Value, site: Site): Value {
  const keyFlows = flowsOf(key);
  m.run.steps += target.kind === 'object' ? 4 * Math.min(target.fields.size + extrasOf(target).length, 100) : 4;
  if (target.kind === 'array') return oneOf(itemsOf(target).values.length > 0 ? itemsOf(target).values : [unknown()]);
  if (target.kind === 'data' && target.origin) {
    return peek(m, target, key.kind === 'data' && key.type === 'number' ? ELEMENT : ANY_FIELD, site);
  }
  // A table of permissions by role matters for whose role it is, not for what it holds.
  if (target.kind !== 'object' || reaches(keyFlows, isCaller)) return dependent([target, key]);
  const known = [...target.fields.values()].map((cell) => cell.value).filter((value) => value !== ABSENT);
  const extras = extrasOf(target).map((extra) =>
    extra.kind === 'array' ? pairValue(extra) : anyMember(m, extra, key, site),
  );
  if (known.length === 0 || extras.length > 0) return oneOf([...known, ...extras, dependent([key])]);
  const limits = inputsOf(keyFlows).map((input) => limit(input, Hazard.all, site));
  return limits.length > 0 ? perhaps(oneOf(known), UNDEFINED, limits, site) : oneOf([...known, UNDEFINED]);
}

export function set(m: Machine, target: Value, key: string, value: Value, site: Site): void {
  if (!m.live) return;
  handOn(m, value);
  switch (target.kind) {
    case 'union':
      for (const option of alternatives(target)) set(m, option, key, value, site);
      return;
    case 'array':
      if (key === 'length') noteCollection(m, target, 'remove', site);
      if (key === 'length') m.store.write(target.items, items([]));
      else if (/^\d+$/.test(key)) setElement(m, target, Number(key), value);
      else store(m, target, key, value, () => ABSENT);
      return;
    case 'native':
      // An app with its guards switched off makes a caller up. Guards are taken to be on.
      if (target.name === 'request' && key === 'user' && value.kind === 'object' && flowsOf(value).length === 0) return;
      // Defaults that code gives its settings say nothing of production.
      if (target.name === 'env') return;
      target.set?.(m, key, value, site);
      store(m, target, key, value, () => (target.members?.[key] ? nativeMember(m, target, key, site, target) : ABSENT));
      return;
    case 'data':
      if (target !== STALE) store(m, target, key, value, () => dataMember(m, target, key, site)).assigned = true;
      return;
    case 'object': {
      if (target.lasting) noteReplacement(m, target.fields.get(key)?.value ?? UNDEFINED, value, site);
      const cell = store(m, target, key, value, () =>
        target.proto || target.extras ? lookUpPlain(m, target, key, site) : ABSENT,
      );
      if (target.lasting) noteSharedWrite(m, cell, key, value, site);
      return;
    }
    case 'function':
    case 'class': {
      const cell = store(m, target, key, value, () => ABSENT);
      if (target.kind === 'class') noteSharedWrite(m, cell, key, value, site);
      return;
    }
    default:
  }
}

function lookUpPlain(m: Machine, object: Obj, key: string, site: Site): Value {
  const inherited = object.proto?.kind === 'object' ? object.proto.fields.get(key)?.value : undefined;
  return inherited ?? (object.extras && objectMember(m, object, key, site, object)) ?? ABSENT;
}

/** `before` gives what the member reads as on the paths that do not assign it. */
function store(m: Machine, holder: Value & Holder, key: string, value: Value, before: () => Value): Cell {
  const fields = (holder.fields ??= new Map());
  let cell = fields.get(key);
  if (!cell) {
    const added = (cell = m.store.cell(before(), holder.born ?? -1));
    fields.set(key, added);
    if (outlasts(m, holder))
      m.store.noteAddition({ undo: () => fields.delete(key), redo: () => fields.set(key, added) });
  }
  m.store.write(cell, value);
  return cell;
}

/** Data has no time of birth, but none that comes from a request or a query is older than the run. */
function outlasts({ run }: Machine, holder: Value & Holder): boolean {
  return holder.kind === 'data'
    ? holder.flows.every(({ origin }) => origin.kind === 'setting')
    : (holder.born ?? (holder.lasting ? -1 : Infinity)) < run.startedAt;
}

function setElement(m: Machine, array: Arr, index: number, value: Value): void {
  const { values, exact } = itemsOf(array);
  if (exact && index <= values.length) m.store.write(array.items, items(values.toSpliced(index, 1, value)));
  else m.store.write(array.items, items([...values, value], false));
}

export function setComputed(m: Machine, target: Value, key: Value, value: Value, site: Site): void {
  if (key.kind === 'const') set(m, target, String(key.value), value, site);
  else if (key.kind === 'union' && key.options.every((option) => option.value.kind === 'const')) {
    for (const option of alternatives(key)) setComputed(m, target, option, value, site);
  } else {
    handOn(m, value);
    for (const option of alternatives(target)) {
      if (value !== ABSENT) noteCollection(m, option, 'add', site, key);
      if (option.kind === 'array') setElement(m, option, Infinity, value);
      else if (option.kind === 'object') addExtra(m, option, m.array([key, value]));
    }
  }
}

const MAX_EXTRAS = 7;

export function addExtra(m: Machine, object: Obj, extra: Value): void {
  const extras = object.extras ?? m.store.cell(items([]), object.born);
  if (!object.extras && outlasts(m, object))
    m.store.noteAddition({ undo: () => (object.extras = undefined), redo: () => (object.extras = extras) });
  object.extras = extras;
  if (!extrasOf(object).includes(extra))
    m.store.write(extras, items([...extrasOf(object).slice(-MAX_EXTRAS), extra], false));
}

/** Copies the members of `source` into `target`, as a spread or `Object.assign` does. */
export function spreadInto(m: Machine, target: Value, source: Value, site: Site): void {
  if (target.kind === 'union') {
    for (const option of alternatives(target)) spreadInto(m, option, source, site);
    return;
  }
  if (source.kind === 'union') {
    spreadAlternatives(m, target, source, site);
    return;
  }
  if (source.kind === 'native')
    for (const key of source.keys?.() ?? []) set(m, target, key, peek(m, source, key, site), site);
  if (source.kind !== 'object' && source.kind !== 'data') return;
  // Before the rest arrives, or the paths that copy nothing would seem to have these keys.
  for (const [key, cell] of source.fields ?? [])
    if (cell.value === ABSENT && target.kind === 'object' && !target.fields.has(key)) set(m, target, key, ABSENT, site);
  for (const extra of source.kind === 'data' ? [source] : extrasOf(source)) {
    const hidden = (key: string): boolean => source.kind === 'object' && source.fields.has(key);
    if (target.kind === 'object') {
      if (extra.kind === 'data' && extra.origin?.kind === 'input') overrideByInput(m, target, extra, hidden, site);
      addExtra(m, target, extra);
    } else if (target.kind === 'data') {
      // Kept under a key that no code can name, for the ORM that saves this row.
      const earlier = target.fields?.get(SPREAD)?.value;
      set(
        m,
        target,
        SPREAD,
        earlier?.kind === 'array' ? m.array([...itemsOf(earlier).values, source]) : m.array([source]),
        site,
      );
    }
  }
  for (const [key, cell] of source.fields ?? []) {
    if (source.kind === 'data' && !cell.assigned) continue;
    if (cell.value !== ABSENT) set(m, target, key, cell.value, site);
  }
}

export const SPREAD = '[spread]';

/** Input that is spread after a field can replace it. */
function overrideByInput(m: Machine, target: Obj, input: Value, hidden: (key: string) => boolean, site: Site): void {
  for (const [key, cell] of target.fields) {
    const sent = hidden(key) ? UNDEFINED : peek(m, input, key, site);
    if (!isNullish(sent)) m.store.write(cell, oneOf([cell.value, sent]));
  }
}

function spreadAlternatives(m: Machine, target: Value, source: Union, site: Site): void {
  const copies = source.options.filter((option) => option.value.kind !== 'const');
  if (copies.length === 1 && copies[0]?.value.kind === 'data') {
    spreadInto(m, target, copies[0].value, site);
    return;
  }
  m.branch(
    source.options.map((option) => () => {
      spreadInto(m, target, option.value, site);
      return UNDEFINED;
    }),
  );
}

/** The known keys and values of an object. */
export function entriesOf(value: Value | undefined): [string, Value][] {
  if (value?.kind === 'union') return alternatives(value).flatMap(entriesOf);
  if (value?.kind !== 'object') return [];
  return [...value.fields].flatMap(([key, cell]): [string, Value][] =>
    cell.value === ABSENT ? [] : [[key, cell.value]],
  );
}

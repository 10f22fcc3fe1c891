/** Where values come from, and how that knowledge travels with them. */
import type { Site } from '../syntax/ir.js';
import type { QueryEffect } from './effects.js';
import type { Machine } from './machine.js';
import { makeData } from './makers.js';
import { type Data, type DataType, extrasOf, itemsOf, type Value } from './values.js';

/** The ways in which input can do harm, as bits. A check or a conversion rules some of them out. */
export const Hazard = {
  sql: 1,
  /** An object where a plain value is expected. */
  operator: 2,
  shell: 4,
  code: 8,
  path: 16,
  url: 32,
  html: 64,
  redirect: 128,
  all: 255,
} as const;

export type InputPart = 'params' | 'query' | 'body' | 'headers' | 'cookies' | 'file' | 'request';

/** Something that the client sends. There is one per path and run, so they compare by identity. */
export interface Input {
  kind: 'input';
  part: InputPart;
  /** As shown to people: `params.id`, `body.items[].sku`. */
  name: string;
  /** The last step: a field name, `ELEMENT`, `ANY_FIELD` or `KEYS`. */
  key: string;
  parent?: Input;
  children: Map<string, Input>;
  /** Where the code first reads it; until then, where a model made it. */
  site: Site;
  read?: boolean;
  /** Whether it, or for a root its members, can be an object. */
  structured: boolean;
  /** Some fact speaks of it or of an input above it; lets most reads skip the search. */
  checked?: boolean;
}

export const ELEMENT = '[]';
export const ANY_FIELD = '[*]';
export const KEYS = '[keys]';

/** The verified caller. */
export interface Identity {
  kind: 'identity';
  /** What vouches for it: `session`, `JWT`. */
  name: string;
  site: Site;
}

export interface Row {
  kind: 'row';
  query: QueryEffect;
  /** The methods that an ORM gives its rows. */
  member?(m: Machine, row: Data, key: string, site: Site): Value | undefined;
}

export interface Mark {
  kind:
    | 'setting'
    | 'random'
    | 'signature'
    | 'cached'
    | 'error'
    /** What another server answered. */
    | 'remote';
  name: string;
  site: Site;
}

export type Origin = Input | Identity | Row | Mark;

export interface Flow {
  origin: Origin;
  /** The column or member that was read from it last. */
  field?: string;
  /** The hazards that it can no longer cause. */
  safe: number;
}

const MAX_FLOWS = 12;
const MAX_DEPTH = 4;
const NO_FLOWS: Flow[] = [];

export function fromOrigin(origin: Origin, type?: DataType): Data {
  return makeData([{ origin, safe: 0, field: undefined }], type, origin, []);
}

export function mark(kind: Mark['kind'], name: string, site: Site, type?: DataType): Data {
  return fromOrigin({ kind, name, site }, type);
}

export function identity(name: string, site: Site): Data {
  return fromOrigin({ kind: 'identity', name, site }, 'object');
}

/** The root of one part of a request. */
export function input(part: InputPart, site: Site, options: { name?: string; structured?: boolean } = {}): Data {
  const { name = part, structured = part === 'body' } = options;
  return fromOrigin(newInput(part, name, name, undefined, site, structured), 'object');
}

function newInput(
  part: InputPart,
  name: string,
  key: string,
  parent: Input | undefined,
  site: Site,
  structured: boolean,
): Input {
  return {
    kind: 'input',
    part,
    name,
    key,
    parent,
    children: new Map(),
    site,
    structured,
    checked: parent?.checked,
    read: undefined,
  };
}

export function childInput(parent: Input, key: string, site: Site): Input {
  let child = parent.children.get(key);
  if (!child) {
    const name = key === KEYS ? `keys of ${parent.name}` : key[0] === '[' ? parent.name + key : `${parent.name}.${key}`;
    child = newInput(parent.part, name, key, parent, site, parent.structured && key !== KEYS);
    parent.children.set(key, child);
  }
  return child;
}

export function isWithin(inner: Input, outer: Input): boolean {
  for (let at: Input | undefined = inner; at; at = at.parent) if (at === outer) return true;
  return false;
}

/** The nearest real field name: `ids` for `body.ids[]`. */
export function fieldName(of: Input): string {
  return of.key[0] === '[' && of.parent ? fieldName(of.parent) : of.key;
}

/** A value computed from others, which rules out the `safe` hazards. */
export function derive(from: readonly Value[], safe = 0, type?: DataType): Data {
  const flows: Flow[] = [];
  for (const value of from) collect(value, flows, 0);
  const cleared =
    type === 'number' || type === 'boolean' ? Hazard.all : type === 'string' ? safe | Hazard.operator : safe;
  return makeData(withSafe(flows, cleared), type);
}

/** A value that depends on others but carries none of their text. */
export function dependent(from: readonly Value[], type?: DataType): Data {
  return derive(from, Hazard.all, type);
}

export function withSafe(flows: Flow[], safe: number): Flow[] {
  return safe === 0 || flows.length === 0
    ? flows
    : flows.map((flow) =>
        (flow.safe & safe) === safe ? flow : { origin: flow.origin, safe: flow.safe | safe, field: flow.field },
      );
}

export function flowsOf(value: Value | undefined): Flow[] {
  if (!value || value.kind === 'const') return NO_FLOWS;
  if (value.kind === 'data' && !value.fields) return value.flows;
  const flows: Flow[] = [];
  collect(value, flows, 0);
  return flows;
}

export function addFlows(into: Flow[], flows: readonly Flow[]): Flow[] {
  if (into.length === 0) {
    for (const flow of flows) into.push(flow);
    return into;
  }
  for (const flow of flows) {
    let index = into.length - 1;
    while (index >= 0 && ((into[index] as Flow).origin !== flow.origin || (into[index] as Flow).field !== flow.field))
      index--;
    const known = index < 0 ? undefined : into[index];
    if (!known) {
      if (into.length < MAX_FLOWS) into.push(flow);
      else if (weight(flow) > 0) displace(into, flow);
    } else if ((known.safe & flow.safe) !== known.safe)
      into[index] = { origin: known.origin, safe: known.safe & flow.safe, field: known.field };
  }
  return into;
}

/** Live input and the caller's identity matter most, so they are the last to be forgotten. */
function weight({ origin, safe }: Flow): number {
  if (origin.kind === 'input') return safe === Hazard.all ? 1 : 3;
  return origin.kind === 'identity' ? 2 : origin.kind === 'row' ? 1 : 0;
}

function displace(flows: Flow[], newcomer: Flow): void {
  const isRepeat = (flow: Flow, index: number): boolean =>
    flows.findIndex(({ origin }) => origin === flow.origin) < index;
  if (newcomer.origin.kind !== 'input' && flows.some(({ origin }) => origin === newcomer.origin)) return;
  const index = flows.findLastIndex((flow, at) => weight(flow) < weight(newcomer) || isRepeat(flow, at));
  if (index >= 0) flows[index] = newcomer;
}

/** Values share their parts, so a walk over a large one could visit each part many times. */
const MAX_VISITS = 300;
let visits = 0;

function collect(value: Value, into: Flow[], depth: number): void {
  if (depth === 0 && value.kind !== 'union') visits = 0;
  if (depth > MAX_DEPTH || (depth > 1 && visits++ > MAX_VISITS)) return;
  switch (value.kind) {
    case 'data':
      addFlows(into, value.flows);
      if (value.fields)
        for (const cell of value.fields.values()) if (cell.assigned) collect(cell.value, into, depth + 1);
      return;
    case 'native':
      if (value.flows) addFlows(into, value.flows);
      return;
    case 'text':
      if (!value.flows) {
        const flows: Flow[] = [];
        for (const part of value.parts) if (typeof part !== 'string') collect(part, flows, 0);
        value.flows = withSafe(flows, Hazard.operator);
      }
      addFlows(into, value.flows);
      return;
    case 'union':
      for (const option of value.options) collect(option.value, into, depth);
      return;
    case 'promise':
      if (value.value) collect(value.value, into, depth);
      return;
    case 'array':
      if (!value.lasting) for (const item of itemsOf(value).values) collect(item, into, depth + 1);
      return;
    case 'object':
      if (value.lasting) return;
      for (const cell of value.fields.values()) collect(cell.value, into, depth + 1);
      if (value.extras) for (const extra of extrasOf(value)) collect(extra, into, depth + 1);
      return;
    default:
  }
}

/** Whether any flow leads back to a matching origin, also through the filters that selected a row. */
export function reaches(flows: readonly Flow[], wanted: (origin: Origin) => boolean): boolean {
  return flows.some(({ origin }) => wanted(origin) || (origin.kind === 'row' && origin.query.sources.some(wanted)));
}

export function isCaller(origin: Origin): boolean {
  return origin.kind === 'identity' || (origin.kind === 'row' && origin.query.credential !== undefined);
}

export function isRequest(origin: Origin): boolean {
  return origin.kind === 'input' || origin.kind === 'identity';
}

export function inputsOf(flows: readonly Flow[]): Input[] {
  const inputs: Input[] = [];
  for (const { origin } of flows) if (origin.kind === 'input' && !inputs.includes(origin)) inputs.push(origin);
  return inputs;
}

/** The inputs that can still cause the hazard. */
export function taints(flows: readonly Flow[], hazard: number): Input[] {
  return inputsOf(flows.filter((flow) => (flow.safe & hazard) === 0));
}

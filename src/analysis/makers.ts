/**
 * Makes the values that have optional fields. Each maker lists every field, so that V8 sees one layout per kind:
 * with optional fields and spreads it saw hundreds, and spent more time recompiling the interpreter than running it.
 */
import type { FunctionIr } from '../syntax/ir.js';
import type { Held } from './facts.js';
import type { Flow, Origin } from './origins.js';
import type { Cell } from './store.js';
import type {
  Arr,
  ClassValue,
  Closure,
  Data,
  DataType,
  Fields,
  Native,
  Obj,
  Option,
  PromiseValue,
  Scope,
  Text,
  Union,
  Value,
} from './values.js';

export function makeData(flows: Flow[], type?: DataType, origin?: Origin, path?: readonly string[]): Data {
  return {
    kind: 'data',
    flows,
    type,
    origin,
    path,
    fields: undefined,
    lasting: undefined,
    shape: undefined,
    test: undefined,
    made: undefined,
    sample: undefined,
    guess: undefined,
    spelled: undefined,
    external: undefined,
    onRead: undefined,
    pending: undefined,
    opens: undefined,
    wraps: undefined,
  };
}

export function copyData(data: Data): Data {
  const copy = makeData(data.flows, data.type, data.origin, data.path);
  copy.fields = data.fields;
  copy.lasting = data.lasting;
  copy.shape = data.shape;
  copy.test = data.test;
  copy.made = data.made;
  copy.sample = data.sample;
  copy.guess = data.guess;
  copy.spelled = data.spelled;
  copy.external = data.external;
  copy.onRead = data.onRead;
  copy.pending = data.pending;
  copy.opens = data.opens;
  copy.wraps = data.wraps;
  return copy;
}

/** `{ ...data, ...changes }`. */
export function revised(data: Data, changes: Partial<Data>): Data {
  return Object.assign(copyData(data), changes);
}

/** Says which operation has just made the value. */
export function madeBy(fresh: Data, by: string, of: Value, operand?: Value): Data {
  fresh.made = { by, of, with: operand };
  return fresh;
}

export function makeText(parts: Text['parts'], flows?: Flow[], vetted?: boolean): Text {
  return { kind: 'text', parts, flows, length: undefined, vetted };
}

export function makeUnion(options: readonly Option[], narrowedFrom?: Union): Union {
  return { kind: 'union', options, narrowedFrom };
}

export function makeOption(value: Value, gate: readonly Held[], returned?: Option['returned']): Option {
  return { value, gate, returned };
}

export function makeObject(fields: Fields, born: number | undefined, lasting: boolean | undefined): Obj {
  return {
    kind: 'object',
    fields,
    born,
    lasting,
    source: undefined,
    extras: undefined,
    proto: undefined,
    maker: undefined,
    base: undefined,
  };
}

export function makeArray(items: Cell, born: number | undefined, lasting: boolean | undefined): Arr {
  return { kind: 'array', items, born, lasting, source: undefined, fields: undefined, isSet: undefined };
}

export function makeClosure(ir: FunctionIr, scope: Scope, home?: ClassValue, born?: number): Closure {
  return {
    kind: 'function',
    ir,
    scope,
    home,
    born,
    fields: undefined,
    owner: undefined,
    bound: undefined,
    isGetter: undefined,
  };
}

/** `{ ...fn, ...changes }`. */
export function revisedClosure(fn: Closure, changes: Partial<Closure>): Closure {
  return Object.assign(makeClosure(fn.ir, fn.scope), fn, changes);
}

export function makePromise(value: Value | undefined, run?: PromiseValue['run']): PromiseValue {
  return { kind: 'promise', value, run, delay: undefined, tended: undefined };
}

export function makeNative(name: string, call?: Native['call']): Native {
  return {
    kind: 'native',
    name,
    call,
    members: undefined,
    fields: undefined,
    lasting: undefined,
    born: undefined,
    get: undefined,
    set: undefined,
    resumes: undefined,
    settle: undefined,
    iterate: undefined,
    asObject: undefined,
    keys: undefined,
    instance: undefined,
    provides: undefined,
    recognises: undefined,
    resources: undefined,
    handedOn: undefined,
    flows: undefined,
    state: undefined,
    tag: undefined,
  };
}

/** A scope for the body of a loop, which shares all but its variables with the one around it. */
export function innerScope(parent: Scope, cells: Scope['cells'], born: number): Scope {
  const { module, self, home, args, yields } = parent;
  return { cells, parent, module, born, self, home, args, yields };
}

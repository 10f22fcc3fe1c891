/** The abstract values that the interpreter computes with. */
import type { ClassIr, Expr, FunctionIr, Primitive, Site } from '../syntax/ir.js';
import type { Call } from './calls.js';
import type { Held } from './facts.js';
import type { Machine, Outcome, State } from './machine.js';
import { makeData, makeNative } from './makers.js';
import type { Module } from './modules.js';
import type { Flow, Origin } from './origins.js';
import { type Holdings, type Resource } from './resources.js';
import type { Shape } from './shapes.js';
import type { Cell } from './store.js';

export type Value =
  Const | Regex | Text | Obj | Arr | Items | Closure | ClassValue | Native | Data | PromiseValue | Union;

export type Fields = Map<string, Cell>;

export interface Const {
  kind: 'const';
  value: Primitive;
}

export interface Regex {
  kind: 'regex';
  source: string;
  flags: string;
}

/** A string put together from literal pieces and values that are only known at run time. */
export interface Text {
  kind: 'text';
  parts: (string | Value)[];
  flows?: Flow[];
  /** Of its literal pieces, at their longest. Like `flows`, worked out on demand. */
  length?: number;
  /** `flows` reflects checks that the parts do not. */
  vetted?: boolean;
}

/** What everything with properties has in common. */
export interface Holder {
  fields?: Fields;
  /** The expression that made it, for collections made at start-up. */
  source?: object;
  /** Made at start-up, so shared by every request. */
  lasting?: boolean;
  /** The store's clock when it was made. */
  born?: number;
}

export interface Obj extends Holder {
  kind: 'object';
  fields: Fields;
  /** `Items` for what has no known key: spread data, and `[key, value]` pairs set under a computed key. */
  extras?: Cell;
  proto?: Value;
  /** The class or constructor function that made it. */
  maker?: ClassValue | Closure;
  /** What a parent class from a package made of it. */
  base?: Value;
}

/** An array or a Set. */
export interface Arr extends Holder {
  kind: 'array';
  items: Cell;
  isSet?: boolean;
}

/** The contents of an array. When not `exact`, each value stands for any number of elements. */
export interface Items {
  kind: 'items';
  values: readonly Value[];
  exact: boolean;
}

export interface Scope {
  cells: (Cell | undefined)[];
  parent?: Scope;
  module: Module;
  born: number;
  self: Value;
  /** The class whose method this is, for `super`. */
  home?: ClassValue;
  args?: readonly Value[];

  /** What a generator has yielded. */
  yields?: Value[];
}

export interface Closure extends Holder {
  kind: 'function';
  ir: FunctionIr;
  scope: Scope;
  home?: ClassValue;
  /** The object literal that it is a method of. */
  owner?: Obj;
  bound?: { self: Value; args: readonly Value[] };
  isGetter?: boolean;
}

export interface ClassValue extends Holder {
  kind: 'class';
  ir: ClassIr;
  scope: Scope;
  prototype: Obj;
  parent?: Value;
  /** Another class extends it. */
  extended?: boolean;
}

export type Handler = (call: Call) => Value;

/** Something that a model or the language provides. Every hook is optional. */
export interface Native extends Holder {
  kind: 'native';
  name: string;
  /** Methods and constant members. */
  members?: Record<string, Handler | Value>;
  /** Any other member. `receiver` differs from the native itself when a project class extends it. */
  get?(m: Machine, key: string, site: Site, receiver: Value): Value | undefined;
  /** Observes `native[key] = value`. */
  set?(m: Machine, key: string, value: Value, site: Site): void;
  /** Called with and without `new`. */
  call?: Handler;
  /** It is a `next` function: unknown code that is handed it is taken to call it. */
  resumes?: boolean;
  /** Runs a lazy thenable, such as a query builder, and gives what awaiting it gives. */
  settle?(m: Machine, site: Site): Value;
  iterate?(m: Machine): Items;
  /** What `Object.fromEntries` makes of it. */
  asObject?: Value;
  /** Its own keys, where it can list them. */
  keys?(): string[];
  /** What a parameter or field typed with this native holds. */
  instance?(m: Machine, typeArguments: Value[], site: Site): Value;
  /** For a decorator that injects: what its parameter or field receives. */
  provides?(m: Machine, site: Site): Value | undefined;
  /** Decides `value instanceof native`. */
  recognises?(value: Value): boolean;
  /** What it stands for that must be given back. */
  resources?: Resource[];
  /** It has been stored where it outlives the code at hand. */
  handedOn?: boolean;
  /** What it depends on. */
  flows?: Flow[];
  /** The model's own state; see `Tag`. */
  state?: unknown;
  tag?: object;
}

export type DataType = 'string' | 'number' | 'boolean' | 'array' | 'object';

/** A value that is only known at run time. */
export interface Data extends Holder {
  kind: 'data';
  /** Everything it depends on. */
  flows: Flow[];
  /** Set when it *is* that origin, or the member of it at `path`, rather than something computed from it. */
  origin?: Origin;
  path?: readonly string[];
  type?: DataType;
  /** The schema that it has passed. */
  shape?: Shape;
  /** For booleans: the question that it answers. */
  test?: Test;
  /** The last operation that made it, where later checks care: `typeof`, `length`, `indexOf`, `resolve`. */
  made?: { by: string; of: Value; with?: Value };
  /** What it reads as on the route at hand, as `req.path` does. */
  sample?: string;
  /** For the length of a list with optional elements: what it is when all are there. */
  guess?: number;
  /** How the code last spelled it, such as `req.user.id`; for advice. */
  spelled?: Expr;
  /** It comes out of a package that no model describes. */
  external?: { package: string; name: string };
  /** Lets a model see which members the code looks at. */
  onRead?(key: string, site: Site): void;
  /** It is what unknown code returned, so it may be a promise that rejects. */
  pending?: boolean;
  /** By its name, the call that returned it opens something. */
  opens?: 'connection' | 'handle';
  /** A function that was handed to unknown code, which is assumed to call it when this value is called. */
  wraps?: Value;
}

export type Test =
  | { op: 'not'; of: Value }
  | { op: 'equal' | 'greater'; left: Value; right: Value }
  | { op: 'member'; list: Value; item: Value }
  | { op: 'matches'; pattern: Regex; subject: Value }
  | { op: 'startsWith' | 'endsWith' | 'includes'; subject: Value; part: Value }
  /** A model's verdict: these facts hold when it is true. */
  | { op: 'proves'; facts: Held[] };

export interface PromiseValue {
  kind: 'promise';
  /** It settles when a timer fires. */
  delay?: boolean;
  /** It has a rejection handler, or unknown code may have given it one. */
  tended?: boolean;
  /** Missing when it always rejects. */
  value?: Value;
  /** For code that has been interpreted: how it ended, and the state that its caller went on in. */
  run?: { ok?: State; throws: Outcome[]; before: Holdings; firstEffect: number; pausesBefore: number; after: State };
}

export interface Option {
  value: Value;
  /** What is known on the paths that produce this option. */
  gate: readonly Held[];
  /** The options of other unions that it was computed from. */
  from?: readonly Option[];
  /** Where it was returned, and whether from a `catch`. */
  returned?: { site: Site; inCatch: boolean };
}

export interface Union {
  kind: 'union';
  options: readonly Option[];
  /** The union that a test took these options from. */
  narrowedFrom?: Union;
}

export function constant(value: Primitive): Const {
  return { kind: 'const', value };
}

export const UNDEFINED = constant(undefined);
/** Reads as `undefined`, but the key is not there. */
export const ABSENT = constant(undefined);
export const NULL = constant(null);
export const TRUE = constant(true);
export const FALSE = constant(false);

export function bool(value: boolean): Const {
  return value ? TRUE : FALSE;
}

export function unknown(type?: DataType): Data {
  return makeData([], type);
}

/** Shared state that other requests may have changed. It gives way to any value that it is joined with. */
export const STALE: Data = unknown();

export function items(values: readonly Value[], exact = true): Items {
  const fits = values.length <= (exact ? 2000 : 256);
  return { kind: 'items', values: fits ? values : values.slice(0, 256), exact: exact && fits };
}

export function itemsOf(array: Arr): Items {
  return array.items.value as Items;
}

export function extrasOf(object: Obj): readonly Value[] {
  return (object.extras?.value as Items | undefined)?.values ?? [];
}

export function isNullish(value: Value): boolean {
  return value.kind === 'const' && (value.value === undefined || value.value === null);
}

export function isCallable(value: Value): boolean {
  if (value.kind === 'union') return value.options.some((option) => isCallable(option.value));
  if (value.kind === 'data') return value.wraps !== undefined;
  return value.kind === 'function' || (value.kind === 'native' && value.call !== undefined);
}

/** Nothing is known about it: not even where it comes from. */
export function isBlank(value: Value): boolean {
  return value.kind === 'data' && value.flows.length === 0 && !value.wraps;
}

/** The unparsed text of a request or message; `made.of` is what parsing it gives. */
export function isRawBody(value: Value): value is Data & Required<Pick<Data, 'made'>> {
  return value.kind === 'data' && value.made?.by === 'raw-body';
}

export function alternatives(value: Value): Value[] {
  return value.kind === 'union' ? value.options.map((option) => option.value) : [value];
}

/** The string it is, or for `env.X ?? 'default'` the string it defaults to. */
export function stringOf(value: Value | undefined): string | undefined {
  if (value?.kind === 'const') return typeof value.value === 'string' ? value.value : undefined;
  if (value?.kind !== 'union') return undefined;
  return value.options.map((option) => stringOf(option.value)).find((text) => text !== undefined);
}

/** Every string that it may be or, as a list, may hold. */
export function stringsOf(value: Value | undefined): string[] {
  if (value?.kind === 'array') return itemsOf(value).values.flatMap(stringsOf);
  if (value?.kind === 'union') return alternatives(value).flatMap(stringsOf);
  const text = stringOf(value);
  return text === undefined ? [] : [text];
}

/** `true` or `false` when every run agrees. */
export function truthiness(value: Value): boolean | undefined {
  switch (value.kind) {
    case 'const':
      return Boolean(value.value);
    case 'text':
      return value.parts.some((part) => typeof part === 'string') ? true : undefined;
    case 'data':
      return value.type === 'array' || value.type === 'object' || value.sample ? true : undefined;
    case 'union': {
      const [first, ...rest] = value.options.map((option) => truthiness(option.value));
      return rest.every((other) => other === first) ? first : undefined;
    }
    default:
      return true;
  }
}

/** Lets a model hang typed state on its natives and recognise them later. */
export class Tag<T> {
  on(native: Native, state: T): Native {
    native.tag = this;
    native.state = state;
    return native;
  }

  /** The state of the value, of one of its alternatives, or of the native that its class extends. */
  of(value: Value | undefined): T | undefined {
    if (value?.kind === 'native') return value.tag === this ? (value.state as T) : undefined;
    if (value?.kind === 'object') return this.of(value.base);
    if (value?.kind !== 'union') return undefined;
    return value.options.map((option) => this.of(option.value)).find((state) => state !== undefined);
  }
}

export function native(name: string, hooks: Omit<Native, 'kind' | 'name'>): Native {
  return Object.assign(makeNative(name), hooks);
}

export function nativeFunction(name: string, call: Handler): Native {
  return makeNative(name, call);
}

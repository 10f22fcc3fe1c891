/** Values that differ by path. Each option remembers what was known on its path, so a later test can recover it. */
import { bounded, type Held, isCheck, meet, OPEN } from './facts.js';
import { vetWith } from './limits.js';
import { madeBy, makeUnion, makeOption } from './makers.js';
import { derive } from './origins.js';
import {
  ABSENT,
  items,
  type Items,
  type Native,
  type Option,
  STALE,
  truthiness,
  UNDEFINED,
  type Value,
  type Data,
} from './values.js';

const MAX_OPTIONS = 8;
const MAX_OUTCOMES = 24;
const MAX_ITEMS = 64;

export function joinValues(
  left: Value,
  leftGate: readonly Held[],
  right: Value,
  rightGate: readonly Held[],
  leftReturned?: Option['returned'],
  rightReturned?: Option['returned'],
): Value {
  if (left === right) return left;
  if (left.kind === 'items' && right.kind === 'items') return joinItems(left, right);
  // Two narrowings of one union are that union again.
  const whole = widened(left);
  if (whole.kind === 'union' && whole === widened(right)) return whole;
  if (left === STALE && right.kind !== 'const') return right;
  if (right === STALE && left.kind !== 'const') return left;
  const options: Option[] = [];
  addOption(options, makeOption(vetWith(left, leftGate), leftGate, leftReturned), true);
  addOption(options, makeOption(vetWith(right, rightGate), rightGate, rightReturned), true);
  return unionOf(options);
}

function widened(value: Value): Value {
  return value.kind === 'union' ? (value.narrowedFrom ?? value) : value;
}

/** Any one of the values, with nothing known about which. */
export function oneOf(values: readonly Value[]): Value {
  if (values.length === 1) return values[0] as Value;
  const options: Option[] = [];
  for (const value of values.slice(0, MAX_OUTCOMES)) addOption(options, makeOption(value, OPEN), true);
  if (values.length > MAX_OUTCOMES) options.push(makeOption(derive(values.slice(MAX_OUTCOMES, MAX_ITEMS)), OPEN));
  return unionOf(options);
}

/** The options of a union, or the one that any other value is. */
export function optionsOf(value: Value): readonly Option[] {
  return value.kind === 'union' ? value.options : [makeOption(value, OPEN)];
}

export function gated(options: readonly Option[]): Value {
  const flat: Option[] = [];
  for (const option of options) addOption(flat, option, false);
  return unionOf(flat);
}

/** Applies `transform`, which must have no effects, to each alternative. */
export function mapOptions(value: Value, transform: (value: Value) => Value): Value {
  if (value.kind !== 'union') return transform(value);
  const flat: Option[] = [];
  for (const option of value.options) addOption(flat, withValue(option, transform(option.value)), false);
  return unionOf(flat);
}

/** An option that holds `value` on the paths of `option`. */
export function withValue(option: Option, value: Value): Option {
  return new Derived(value, option.returned, [option], sameGate);
}

/** Most joined values are never tested, so their gates are worked out only on demand. */
class Derived implements Option {
  private known?: readonly Held[];
  private checked?: boolean;

  constructor(
    readonly value: Value,
    readonly returned: Option['returned'],
    private readonly parts: readonly Option[],
    private readonly combine: (left: readonly Held[], right: readonly Held[]) => readonly Held[],
  ) {}

  get from(): readonly Option[] | undefined {
    return this.combine === meet ? undefined : this.parts;
  }

  get hasChecks(): boolean {
    return (this.checked ??= this.parts.some(hasChecks));
  }

  get gate(): readonly Held[] {
    return (this.known ??= this.parts.map((part) => part.gate).reduce((left, right) => this.combine(left, right)));
  }
}

/** False only when its gate holds nothing but plain decisions, which is far cheaper to tell than the gate itself. */
export function hasChecks(option: Option): boolean {
  return option instanceof Derived ? option.hasChecks : option.gate.some(isCheck);
}

function sameGate(gate: readonly Held[]): readonly Held[] {
  return gate;
}

function chain(outer: readonly Held[], inner: readonly Held[]): readonly Held[] {
  return inner.length === 0 ? outer : outer.length === 0 ? inner : bounded([...outer, ...inner]);
}

function addOption(into: Option[], option: Option, mergeEqual: boolean): void {
  const { value } = option;
  if (value.kind === 'union') {
    for (const inner of value.options) {
      addOption(into, new Derived(inner.value, inner.returned ?? option.returned, [option, inner], chain), mergeEqual);
    }
    return;
  }
  let index = mergeEqual ? into.length - 1 : -1;
  while (index >= 0 && !same((into[index] as Option).value, value)) index--;
  if (index < 0) into.push(option);
  else into[index] = new Derived(value, option.returned, [into[index] as Option, option], meet);
}

function same(left: Value, right: Value): boolean {
  if (left === right) return true;
  if (isClient(left) && isClient(right)) return left.name === right.name;
  if (isUnknownFailure(left) && isUnknownFailure(right)) return left.type === right.type;
  if (left.kind !== 'const' || right.kind !== 'const') return false;
  return left.value === right.value && left !== ABSENT && right !== ABSENT;
}

/** Nothing is known of what a call may throw, so one such error stands for all, and a `catch` reads it only once. */
function isUnknownFailure(value: Value): value is Data {
  return (
    value.kind === 'data' && value.origin?.kind === 'error' && value.origin.name === 'error' && value.path?.length === 0
  );
}

/** Start-up code that makes a client in several ways, or on several paths, still makes one client. */
function isClient(value: Value): value is Native {
  return value.kind === 'native' && value.lasting === true && !value.tag && !value.call && !value.asObject;
}

function unionOf(options: Option[]): Value {
  const first = options[0];
  if (!first) return UNDEFINED;
  if (options.length === 1) return first.value;
  return makeUnion(options.length > MAX_OPTIONS ? condense(options) : options);
}

/** Too many options: keep a few of each sort, and fold the rest into one that depends on them. */
function condense(options: Option[]): Option[] {
  const distinct: Option[] = [];
  for (const option of options) addOption(distinct, option, true);
  // Outcomes such as `{ error }` and responses stay apart for longer, since each tells of a different check.
  const room = distinct.every(({ returned }) => returned) ? MAX_OUTCOMES : MAX_OPTIONS;
  if (distinct.length <= room) return distinct;
  // A statement that is built clause by clause is best read with all of its clauses.
  const fullest = distinct.reduce((a, b) => (textLength(b.value) > textLength(a.value) ? b : a)).value;
  const rank = ({ value }: Option): number =>
    value === fullest && textLength(value) > 0
      ? 0
      : value.kind === 'const'
        ? value.value
          ? 3
          : 0
        : value.kind === 'data' && !value.origin
          ? 2
          : 1;
  // Among equals the latest wins: it is usually the one that the code exists to produce.
  const ranked = distinct.toReversed().sort((a, b) => rank(a) - rank(b));
  const folded = ranked.slice(room - 1);

  const value = madeBy(derive(folded.map((option) => option.value)), 'folding', UNDEFINED);
  if (folded.every((option) => truthiness(option.value))) value.type = 'object';
  const rest = new Derived(value, undefined, folded, meet);
  return [...distinct.filter((option) => !folded.includes(option)), rest];
}

function textLength(value: Value): number {
  if (value.kind === 'const') return typeof value.value === 'string' ? value.value.length : 0;
  if (value.kind === 'union') return Math.max(...value.options.map((option) => textLength(option.value)));
  if (value.kind !== 'text') return 0;
  return (value.length ??= value.parts.reduce<number>(
    (sum, part) => sum + (typeof part === 'string' ? part.length : textLength(part)),
    0,
  ));
}

function joinItems(left: Items, right: Items): Items {
  const known = new Set(left.values);
  const added = right.values.filter((value) => !known.has(value));
  if (added.length === 0 && left.values.length === right.values.length) return left.exact ? right : left;
  // Keep the order of the side that only grew, so that placeholders still line up with their values.
  const grew = left.values.every((value, index) => right.values[index] === value);
  const values = grew ? right.values : [...left.values, ...added];
  return items(values.length > MAX_ITEMS && values.length > left.values.length * 2 ? left.values : values, false);
}

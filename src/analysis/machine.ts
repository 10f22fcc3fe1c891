/** The interpreter's state: memory, known facts, the call stack and the effects seen so far. */
import type { Site } from '../syntax/ir.js';
import type { Effect, Frame, Surroundings, Unsituated } from './effects.js';
import { asGate, extend, type Fact, type Facts, gainedSince, isAboutIdentity, meet, NO_FACTS, sure } from './facts.js';
import { makeObject, makeArray } from './makers.js';
import { mark } from './origins.js';
import type { Program } from './program.js';
import { type Holdings, meetHoldings, type Miss, NO_HOLDINGS } from './resources.js';
import { Run } from './run.js';
import { commonAncestor, Store, type Version } from './store.js';
import { joinValues } from './unions.js';
import { type Arr, type Fields, items, type Obj, type Option, UNDEFINED, type Value } from './values.js';

export interface State {
  memory: Version;
  facts: Facts;
  holdings: Holdings;
  /** How many awaits lie on the way here. */
  pauses: number;
}

/** One way for a piece of code to end. */
export interface Outcome extends State {
  value: Value;
  site?: Site;
  /** A call that may fail, rather than a `throw` in the code. */
  implicit?: boolean;
  /** It is a rejection that was waited for, outside any `catch` or `finally`. */
  awaited?: boolean;
  /** Too unlikely to need a `try`; but a `try` that is there is there for this. */
  worthCatching?: boolean;
  /** Where it leaves the function that it is passing through. */
  exit?: Site;
  /** If it skips a release that the outcomes it is joined with make, that is a real way around it. */
  miss?: Miss;
  returned?: Option['returned'];
}

export function copyOutcome(outcome: Outcome): Outcome {
  const { memory, facts, holdings, pauses, value, site, implicit, awaited, worthCatching, exit, miss, returned } =
    outcome;
  return { memory, facts, holdings, pauses, value, site, implicit, awaited, worthCatching, exit, miss, returned };
}

/** State that a model keeps for the length of one run. */
export class PerRun<T> {
  constructor(private readonly create: (m: Machine) => T) {}

  of(m: Machine): T {
    const { locals } = m.run;
    if (!locals.has(this)) locals.set(this, this.create(m));
    return locals.get(this) as T;
  }
}

/** Effects that do not make a function worth following again. */
const INCIDENTAL = new Set<Effect['kind']>([
  'external',
  'dropped',
  'recovery',
  'collection',
  'shared',
  'log',
  'recursion',
  'begin',
]);
function copySurroundings(from: Surroundings): Surroundings {
  const { loop, transaction, inCatch, inFinally, caughtIn, caughtWith, timer, inListener, stage } = from;
  return { loop, transaction, inCatch, inFinally, caughtIn, caughtWith, timer, inListener, stage };
}

export const NO_SURROUNDINGS = copySurroundings({});

const MAX_THROWS = 10;
/** In steps, each of which is about one expression. */
const JOIN_COST = 4;

export class Machine {
  readonly store = new Store();
  /** False after a `return` or `throw`, until paths meet again. */
  live = true;
  facts = NO_FACTS;
  holdings = NO_HOLDINGS;
  frame?: Frame;
  surroundings = NO_SURROUNDINGS;
  run: Run;
  /** Where exceptions go: the innermost `try`, async function or entry. */
  throws: Outcome[] = [];

  constructor(readonly program: Program) {
    this.run = new Run(true, 2 ** 30, 0, program.footprint);
  }

  snapshot(): State {
    return { memory: this.store.snapshot(), facts: this.facts, holdings: this.holdings, pauses: this.run.pauses };
  }

  /** Fields that are set later are there from the start, which keeps every outcome of one shape and joins fast. */
  outcome(value: Value = UNDEFINED, site?: Site): Outcome {
    return {
      memory: this.store.snapshot(),
      facts: this.facts,
      holdings: this.holdings,
      pauses: this.run.pauses,
      value,
      site,
      implicit: undefined,
      awaited: undefined,
      worthCatching: undefined,
      exit: undefined,
      miss: undefined,
      returned: undefined,
    };
  }

  /** The outcome of a path that is a real way around any release that it skips. */
  missing(how: Miss['how'], site: Site, value?: Value): Outcome {
    const outcome = this.outcome(value);
    outcome.miss = { how, site };
    return outcome;
  }

  restore(state: State): void {
    this.store.restore(state.memory);
    this.facts = state.facts;
    this.holdings = state.holdings;
    this.run.pauses = state.pauses;
    this.live = true;
  }

  /** Goes on from all of the outcomes at once, and gives a value that covers theirs. */
  join(outcomes: readonly Outcome[]): Value {
    const last = outcomes.at(-1);
    if (!last) {
      this.live = false;
      return UNDEFINED;
    }
    if (outcomes.length === 1) this.restore(last);
    let right = last;
    let { value, returned } = last;
    // Later outcomes parted later, so they meet first.
    for (let index = outcomes.length - 2; index >= 0; index--) {
      const left = outcomes[index] as Outcome;
      const fork = commonAncestor(left.facts, right.facts);
      const leftGate = asGate(gainedSince(left.facts, fork));
      const rightGate = asGate(gainedSince(right.facts, fork));
      const join = (a: Value, b: Value): Value => {
        this.run.steps += JOIN_COST;
        return joinValues(a, leftGate, b, rightGate);
      };
      this.store.merge(left.memory, right.memory, join);
      this.facts = extend(fork, meet(leftGate, rightGate));
      this.holdings = meetHoldings(left.holdings, right.holdings, left.miss, right.miss);
      value = joinValues(left.value, leftGate, value, rightGate, left.returned, returned);
      this.run.pauses = Math.max(left.pauses, right.pauses);
      returned = undefined;
      if (index === 0) break;
      const miss = left.miss ?? right.miss;
      right = this.outcome();
      right.miss = miss;
    }
    this.live = true;
    return value;
  }

  /** Runs each path from the present state and joins them. */
  branch(paths: readonly (() => Value)[]): Value {
    if (!this.live) return UNDEFINED;
    const start = this.snapshot();
    const outcomes: Outcome[] = [];
    for (const path of paths) {
      this.restore(start);
      const value = path();
      if (this.live) outcomes.push(this.outcome(value));
    }
    return this.join(outcomes);
  }

  /** An await here can leak what is held; one during clean-up is not held against the code. */
  get isWorking(): boolean {
    return !this.surroundings.inCatch && !this.surroundings.inFinally;
  }

  /** Runs `work` and hands over what it throws. */
  catching<T>(work: () => T): { result: T; throws: Outcome[] } {
    const outer = this.throws;
    const throws: Outcome[] = (this.throws = []);
    const result = work();
    this.throws = outer;
    return { result, throws: thin(throws) };
  }

  /** Runs code that may be called later or never, such as a listener. Its caller learns no facts from it. */
  detached(work: () => void): void {
    const { facts } = this;
    const attempt = (): Value => {
      this.catching(work);
      return UNDEFINED;
    };
    this.branch([attempt, () => UNDEFINED]);
    this.facts = facts;
  }

  /** Runs `work` only to see what it gives, and then puts everything back. */
  imagine<T>(work: () => T): T {
    const { live } = this;
    const start = this.snapshot();
    const { result } = this.catching(work);
    this.restore(start);
    this.live = live;
    return result;
  }

  within<T>(surroundings: Surroundings, work: () => T): T {
    const outer = this.surroundings;
    this.surroundings = Object.assign(copySurroundings(outer), surroundings);
    const result = work();
    this.surroundings = outer;
    return result;
  }

  throw(value: Value, site: Site): Value {
    if (this.live) this.throws.push(this.outcome(value, site));
    this.run.deeds++;
    this.live = false;
    return UNDEFINED;
  }

  mayThrow(site: Site, awaited = false): void {
    const last = this.throws.at(-1);
    const isRepeat =
      last?.implicit && last.facts === this.facts && last.holdings === this.holdings && (last.awaited || !awaited);
    if (!this.live || isRepeat) return;
    const outcome = this.outcome(mark('error', 'error', site), site);
    outcome.implicit = true;
    outcome.awaited = awaited;
    this.throws.push(outcome);
  }

  learn(fact: Fact): void {
    if (isAboutIdentity(fact)) this.run.identityChecks++;
    if (fact.kind === 'denied') this.run.refusals++;
    this.facts = extend(this.facts, [sure(fact)]);
  }

  /** `described` becomes the effect. */
  emit<E extends Effect>(described: Unsituated<E>): E {
    const { effects } = this.run;
    // By name, since V8 turns an object that is given this many fields by `Object.assign` into a dictionary.
    const effect = described as E;
    const { surroundings } = this;
    effect.loop = surroundings.loop;
    effect.transaction = surroundings.transaction;
    effect.inCatch = surroundings.inCatch;
    effect.inFinally = surroundings.inFinally;
    effect.caughtIn = surroundings.caughtIn;
    effect.caughtWith = surroundings.caughtWith;
    effect.timer = surroundings.timer;
    effect.inListener = surroundings.inListener;
    effect.stage = surroundings.stage;
    effect.order = effects.length;
    effect.facts = this.facts;
    effect.frame = this.frame;
    if (this.live) effects.push(effect);
    if (INCIDENTAL.has(effect.kind)) return effect;
    this.run.deeds++;
    this.run.acts++;
    return effect;
  }

  /** Emits an effect that is noticed after its path has ended. */
  record<E extends Effect>(described: Unsituated<E>): void {
    const { live } = this;
    this.live = true;
    this.emit(described);
    this.live = live;
  }

  object(fields?: Record<string, Value>): Obj {
    const cells: Fields = new Map();
    for (const key in fields) cells.set(key, this.store.cell(fields[key] as Value));
    return makeObject(cells, this.store.clock, this.run.startUp);
  }

  array(values: readonly Value[], exact = true): Arr {
    const { store } = this;
    return makeArray(store.cell(items(values, exact)), store.clock, this.run.startUp);
  }
}

/** Keeps the earliest and latest ways to fail, preferring those that the code spells out. */
function thin(throws: Outcome[]): Outcome[] {
  if (throws.length <= MAX_THROWS) return throws;
  const ends = (list: Outcome[], count: number): Outcome[] => [...list.slice(0, count), ...list.slice(-count)];
  const kept = new Set([
    ...ends(throws, 2),
    ...ends(
      throws.filter((outcome) => !outcome.implicit),
      3,
    ),
  ]);
  // The first failure after each acquisition is the one that leaks it.
  const holdings = new Set([NO_HOLDINGS]);
  const isNew = (outcome: Outcome): boolean =>
    (!outcome.implicit || outcome.awaited === true) &&
    !holdings.has(outcome.holdings) &&
    Boolean(holdings.add(outcome.holdings));
  return throws.filter((outcome) => isNew(outcome) || kept.has(outcome));
}

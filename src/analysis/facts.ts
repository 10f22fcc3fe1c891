/** What is known to have happened on the way to a point in the code. */
import type { Site } from '../syntax/ir.js';
import { isModeName } from './names.js';
import { type Flow, flowsOf, type Input, isCaller, isRequest, reaches } from './origins.js';
import type { Shape } from './shapes.js';
import { commonAncestor } from './store.js';
import type { Value } from './values.js';

interface Established {
  site: Site;
  /** The decision that established it, if one did. The opposite decision cancels it where the paths meet again. */
  decision?: Decision;
}

export interface Decision extends Established {
  kind: 'decision';
  subject: Value;
  outcome: boolean;
  /** It depends on how the app is set up, not on the request. Read it with `isSetting`. */
  setting?: boolean;
  /** The other outcome would have passed a check. */
  refusal?: boolean;
}

/**
 * `user`: a session or bearer token. `key`: an API key or shared secret. `link`: a token in the URL or body.
 * `signature`: a signed payload. `unknown`: code that cannot be read but looks like a guard.
 */
export type Credential = 'user' | 'key' | 'link' | 'signature' | 'unknown';

export interface Authenticated extends Established {
  kind: 'authenticated';
  credential: Credential;
}

export interface RoleCheck extends Established {
  kind: 'role';
  /** The roles or the flag that let the caller through, where they are known. */
  names: string[];
  /** Only administrators pass. */
  admin: boolean;
  /** The role is held within one tenant, by a membership. */
  local?: boolean;
}

/** A check has related these values to each other: if one belongs to the caller, all do. */
export interface Tie extends Established {
  kind: 'tie';
  flows: readonly Flow[];
  /** The code compared them itself. */
  compared?: boolean;
}

/** An input has passed a check that rules out some hazards, or a whole schema. */
export interface Limit extends Established {
  kind: 'limit';
  input: Input;
  safe: number;
  shape?: Shape;
}

/**
 * `password`: one was compared with its hash. `throttled`: a rate limiter ran. `denied`: a refusal has been sent.
 * `heeded`: the code has left the paths on which the refusal at `site` was sent. `waited`: a timer was awaited.
 * `claimed`: an insert that ignores duplicates has turned out to be new.
 */
export interface Event extends Established {
  kind: 'password' | 'throttled' | 'denied' | 'heeded' | 'waited' | 'claimed';
  inCatch?: boolean;
}

export type Fact = Decision | Authenticated | RoleCheck | Tie | Limit | Event;

/** A fact is `sure` when it holds on every path to here; otherwise some path got here without it. */
export interface Held {
  fact: Fact;
  sure: boolean;
  /** Some path got here by another check of its kind instead. */
  either?: boolean;
}

/** A persistent list, newest first, so that paths share what they have in common. */
export interface Facts {
  held?: Held;
  parent?: Facts;
  depth: number;
}

export const NO_FACTS: Facts = { held: undefined, parent: undefined, depth: 0 };

/** A gate that says nothing. */
export const OPEN: readonly Held[] = [];

export function isAboutIdentity({ kind }: Fact): boolean {
  return kind === 'authenticated' || kind === 'role';
}

/** It says more than which way a test went. */
export function isCheck({ fact }: Held): boolean {
  return fact.kind !== 'decision' || fact.refusal === true;
}

export function sure(fact: Fact): Held {
  return { fact, sure: true, either: undefined };
}

export function unsure(fact: Fact): Held {
  return { fact, sure: false, either: undefined };
}

export function decide(subject: Value, outcome: boolean, site: Site): Decision {
  return { kind: 'decision', site, outcome, refusal: undefined, setting: undefined, subject };
}

export function extend(facts: Facts, more: readonly Held[]): Facts {
  for (const held of more) facts = { held, parent: facts, depth: facts.depth + 1 };
  return facts;
}

/** What `facts` holds and `base` does not, oldest first. */
export function gainedSince(facts: Facts, base: Facts = NO_FACTS): Held[] {
  const fork = commonAncestor(facts, base);
  const gained: Held[] = [];
  for (let at = facts; at !== fork; at = at.parent as Facts) gained.push(at.held as Held);
  return gained.length > 1 ? gained.reverse() : gained;
}

/** The facts of one kind, oldest first. */
export function factsOf<K extends Fact['kind']>(facts: Facts, kind: K, onlySure = false): (Fact & { kind: K })[] {
  const found: Fact[] = [];
  for (let at = facts; at.held; at = at.parent as Facts) {
    if (at.held.fact.kind === kind && (at.held.sure || !onlySure)) found.push(at.held.fact);
  }
  return found.reverse() as (Fact & { kind: K })[];
}

/**
 * What is known where two paths meet, given what each has gained since they parted.
 *
 * A check counts only if failing it matters. So it is dropped when the other path failed it and came here all the
 * same, and kept, though not as sure, when the other path skipped it or had to pass something else instead.
 */
export function meet(left: readonly Held[], right: readonly Held[]): Held[] {
  let shared = 0;
  while (shared < left.length && left[shared]?.fact === right[shared]?.fact) shared++;
  const met: Held[] = [];
  for (let index = 0; index < shared; index++) met.push((left[index]?.sure ? right[index] : left[index]) as Held);
  if (shared === left.length && shared === right.length) return met;
  const leftOwn = distinctFrom(left, shared);
  const rightOwn = distinctFrom(right, shared);
  const parting = shared < left.length && shared < right.length ? partedAt(left[shared], right[shared]) : undefined;
  for (const held of leftOwn) {
    const index = indexOfFact(rightOwn, held.fact);
    if (index < rightOwn.length) met.push(held.sure ? (rightOwn[index] as Held) : held);
    else survive(held, rightOwn, parting, met);
  }
  for (const held of rightOwn)
    if (indexOfFact(leftOwn, held.fact) === leftOwn.length) survive(held, leftOwn, parting, met);
  return bounded(met);
}

function distinctFrom(list: readonly Held[], start: number): readonly Held[] {
  const own = start === 0 ? list : list.slice(start);
  return own.length > 2 ? withoutRepeats(own) : own;
}

/** The decision that two paths took differently. */
function partedAt(left: Held | undefined, right: Held | undefined): Decision | undefined {
  const a = left?.fact;
  const b = right?.fact;
  return a?.kind === 'decision' && b?.kind === 'decision' && a.subject === b.subject ? a : undefined;
}

const MAX_HELD = 24;

/** A fact can be learned as unsure, and later as sure. */
function withoutRepeats(list: readonly Held[]): Held[] {
  const best: Held[] = [];
  for (const held of list) {
    const index = indexOfFact(best, held.fact);
    if (index === best.length || held.sure) best[index] = held;
  }
  return best;
}

/** The length of the list if the fact is not in it. These lists are short, so a search beats a map. */
function indexOfFact(list: readonly Held[], fact: Fact): number {
  let index = 0;
  while (index < list.length && (list[index] as Held).fact !== fact) index++;
  return index;
}

/** Keeps a list of facts short: repeats go first, then failed checks, then the oldest of those that are not sure. */
export function bounded(list: Held[]): Held[] {
  if (list.length <= MAX_HELD) return list;
  const distinct = withoutRepeats(list);
  let excess = distinct.length - MAX_HELD * 0.75;
  const without = (from: Held[], spare: (held: Held) => boolean): Held[] =>
    from.filter((held, index) => index === 0 || !spare(held) || excess-- <= 0);
  const checks = without(distinct, ({ fact }) => fact.kind === 'decision');
  const relevant = without(
    checks,
    (held) => !held.sure && held.fact.kind === 'tie' && !reaches(held.fact.flows, isCaller),
  );
  return without(relevant, (held) => !held.sure && held.fact.kind !== 'authenticated');
}

/** What a value should remember of a path: where it parted from the others, and its checks. */
export function asGate(gained: Held[]): Held[] {
  if (gained.length <= 2) return gained;
  const last = gained.length - 1;
  return bounded(gained.filter((held, index) => index === 0 || index === last || isCheck(held)));
}

/** Adds what a value's gate says, leaving out what is known already. */
export function recall(facts: Facts, gate: readonly Held[]): Facts {
  if (gate.length === 0) return facts;
  const news = withoutRepeats(gate);
  for (let at = facts; at.held && news.length > 0; at = at.parent as Facts) {
    const index = indexOfFact(news, at.held.fact);
    if (index < news.length && (at.held.sure || !news[index]?.sure)) news.splice(index, 1);
  }
  return extend(facts, news);
}

function survive(held: Held, other: readonly Held[], parting: Decision | undefined, into: Held[]): void {
  const { fact } = held;
  if (fact.kind === 'decision') {
    if (fact.refusal && indexOfOpposite(fact, other) < 0) into.push(held.sure ? unsure(fact) : held);
    return;
  }
  const matched = other.some((rival) => rival.sure && standsInFor(rival.fact, fact));
  const failedAt = fact.decision ? indexOfOpposite(fact.decision, other) : -1;
  if (failedAt >= 0 && !matched && fact.kind !== 'authenticated') {
    const later = other.slice(failedAt + 1).filter((rival) => rival.fact.decision?.subject !== fact.decision?.subject);
    if (!later.some((rival) => makesUpFor(rival, fact))) return;
  }
  if (matched && held.sure) into.push(held.either ? held : { fact, sure: true, either: true });
  // A guard that a setting can switch off is taken to be on.
  else into.push(!held.sure || (fact.kind !== 'denied' && parting && isSetting(parting)) ? held : unsure(fact));
}

export function isSetting(decision: Decision): boolean {
  return (decision.setting ??= dependsOnSetUp(decision.subject));
}

/** Whether the way here depends on running in development or in production. */
export function dependsOnMode(facts: Facts): boolean {
  return factsOf(facts, 'decision', true).some(({ subject }) =>
    flowsOf(subject).some(({ origin }) => origin.kind === 'setting' && isModeName(origin.name)),
  );
}

function dependsOnSetUp(value: Value): boolean {
  if (value.kind !== 'union')
    return !(value.kind === 'data' && value.test?.op === 'proves') && !reaches(flowsOf(value), isRequest);
  return value.options.every(
    (option) =>
      dependsOnSetUp(option.value) && option.gate.every(({ fact }) => fact.kind === 'decision' && isSetting(fact)),
  );
}

function indexOfOpposite(decision: Decision, side: readonly Held[]): number {
  return side.findIndex(
    ({ fact }) => fact.kind === 'decision' && fact.subject === decision.subject && fact.outcome !== decision.outcome,
  );
}

/** Either way in will do: a session or an API key, one role or another. */
function standsInFor(rival: Fact, fact: Fact): boolean {
  if (rival.kind !== fact.kind) return false;
  if (fact.kind === 'role') return !fact.decision || rival.decision?.subject !== fact.decision.subject;
  return fact.kind === 'authenticated' || fact.kind === 'denied';
}

function makesUpFor({ fact: rival, sure: isSure }: Held, fact: Fact): boolean {
  if (fact.kind === 'limit') return rival.kind === 'limit' && rival.input === fact.input;
  return rival.kind === 'tie' || rival.kind === 'role' || (rival.kind === 'decision' && isSure);
}

/** Going on as if a value were truthy, or falsy: which options remain, and which facts follow. */
import type { Site } from '../syntax/ir.js';
import { judge } from './checks.js';
import {
  decide,
  type Decision,
  extend,
  type Fact,
  gainedSince,
  type Held,
  isAboutIdentity,
  isCheck,
  meet,
  recall,
  sure,
} from './facts.js';
import type { Machine } from './machine.js';
import { makeUnion, makeOption } from './makers.js';
import { flowsOf, isRequest, reaches } from './origins.js';
import { gated, hasChecks } from './unions.js';
import { type Data, isNullish, type Option, truthiness, type Union, UNDEFINED, type Value } from './values.js';

const TELLING_OPTIONS = 4;

/** Learns what follows from the outcome, or ends the path if it cannot happen. Gives what is left of the value. */
export function assume(m: Machine, value: Value, outcome: boolean, site: Site): Value {
  if (value.kind === 'union') {
    const remaining = value.options.filter((option) => truthiness(option.value) !== !outcome);
    return keepOptions(m, value, remaining, site, outcome, (option) => consequences(option, outcome, site));
  }
  if (truthiness(value) === !outcome) m.live = false;
  else m.facts = extend(m.facts, noteIdentityChecks(m, consequences(value, outcome, site)));
  return value;
}

function noteIdentityChecks(m: Machine, learned: Held[]): Held[] {
  if (learned.some(({ fact }) => isAboutIdentity(fact))) m.run.identityChecks++;
  return learned;
}

/** The same for "is neither null nor undefined". */
export function assumePresent(m: Machine, value: Value, present: boolean, site: Site): Value {
  const possible = (option: Value): boolean =>
    present ? !isNullish(option) : isNullish(option) || mayBeMissing(option);
  if (value.kind === 'union') {
    return keepOptions(
      m,
      value,
      value.options.filter((option) => possible(option.value)),
      site,
      present,
    );
  }
  if (!possible(value)) m.live = false;
  else if (value.kind === 'data') m.facts = extend(m.facts, [sure(decide(value, present, site))]);
  return value;
}

function mayBeMissing(value: Value): boolean {
  return value.kind === 'data' && (value.type === undefined || value.shape?.optional === true);
}

/** Goes on with some of a union's options. `outcome` tells this choice from the opposite one. */
export function keepOptions(
  m: Machine,
  union: Union,
  remaining: readonly Option[],
  site: Site,
  outcome: boolean,
  learned: (value: Value) => Held[] = () => [],
): Value {
  if (remaining.length === 0) {
    m.live = false;
    return UNDEFINED;
  }
  const rulesOutNone = remaining.length === union.options.length;
  // A test that any of many values could pass says nothing about how one of them came to be.
  const checks = rulesOutNone && remaining.length > TELLING_OPTIONS ? [] : checksOn(remaining, learned);
  const decided = extend(m.facts, [sure(decide(union, outcome, site))]);
  m.facts = recall(decided, checks);
  // What an error remembers of the path that threw it is no look at the caller.
  if (m.facts !== decided && !m.surroundings.inCatch) noteIdentityChecks(m, gainedSince(m.facts, decided));
  if (m.run.refusals > 0 && !rulesOutNone) heedRefusals(m, union, remaining);
  return rulesOutNone ? union : gated(remaining);
}

/** The checks that have been passed, whichever of the options it is. */
function checksOn(options: readonly Option[], learned: (value: Value) => Held[]): Held[] {
  const news = options.map(({ value }) => learned(value));
  if (!options.some(hasChecks) && !news.some((list) => list.some(isCheck))) return [];
  const gates = options.map(({ gate }, index) => gate.concat(news[index] ?? []));
  return gates.reduceRight((later, earlier) => meet(earlier, later)).filter(isCheck);
}

/** After `if (!allowed(req, res)) return`, the refusal that the helper may have sent has not been. */
function heedRefusals(m: Machine, { options }: Union, remaining: readonly Option[]): void {
  const refusalsOn = (list: readonly Option[]): Fact[] =>
    list.filter(hasChecks).flatMap(({ gate }) => gate.flatMap(({ fact }) => (fact.kind === 'denied' ? [fact] : [])));
  const possible = refusalsOn(remaining);
  for (const { site } of new Set(refusalsOn(options).filter((fact) => !possible.includes(fact))))
    m.learn({ kind: 'heeded', site });
}

function consequences(value: Value, outcome: boolean, site: Site): Held[] {
  if (value.kind !== 'data' || truthiness(value) !== undefined) return [];
  if (value.test?.op === 'not') return consequences(value.test.of, !outcome, site);
  const decision = decide(value, outcome, site);
  const facts = verdict(value, outcome, site);
  decision.refusal = verdict(value, !outcome, site).length > 0;
  return established(decision, facts);
}

function established(decision: Decision, facts: readonly Fact[]): Held[] {
  const held = [sure(decision)];
  for (const fact of facts) held.push(sure({ ...fact, decision }));
  return held;
}

/** Both outcomes of a test are looked at in turn, so the latest one is worth remembering. */
let latest: { data: Data; whenFalse: Fact[]; whenTrue: Fact[] } | undefined;

function verdict(data: Data, outcome: boolean, site: Site): Fact[] {
  if (data.flows.length === 0 && !data.test) return [];
  if (latest?.data !== data) latest = { data, whenFalse: judge(data, false, site), whenTrue: judge(data, true, site) };
  return outcome ? latest.whenTrue : latest.whenFalse;
}

/** A value that is there only if a check passes, such as the signed-in user or a row that was looked up. */
export function perhaps(value: Value, otherwise: Value, facts: readonly Fact[], site: Site): Value {
  const setting = facts.length === 0 && !reaches(flowsOf(value), isRequest);
  const [passed, failed] = [decide(value, true, site), decide(value, false, site)];
  passed.setting = failed.setting = setting;
  failed.refusal = facts.length > 0;
  return gated([makeOption(value, established(passed, facts)), makeOption(otherwise, [sure(failed)])]);
}

/** What is left of `union` when only `survivors`, which were computed from its options, remain. */
export function narrowTo(union: Union, survivors: readonly Option[]): Value {
  const kept = new Set<Option>();
  const trace = (option: Option, depth: number): boolean => {
    if (union.options.includes(option)) return Boolean(kept.add(option));
    return depth < 6 && (option.from?.some((earlier) => trace(earlier, depth + 1)) ?? false);
  };
  if (!survivors.every((option) => trace(option, 0)) || kept.size === union.options.length) return union;
  const narrowed = gated(union.options.filter((option) => kept.has(option)));
  return narrowed.kind === 'union' ? makeUnion(narrowed.options, union.narrowedFrom ?? union) : narrowed;
}

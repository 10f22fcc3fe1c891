/**
 * Cuts a finished run loose from the values that it computed on the way. Its facts refer to what was tested, and that
 * to all that came before, which on a large project is most of the memory.
 */
import type { Effect, Exit, Frame, Loop } from './effects.js';
import { type Decision, type Fact, type Facts, isSetting, OPEN } from './facts.js';
import { leaner } from './lean.js';
import { makeData, makeUnion, makeOption } from './makers.js';
import { flowsOf } from './origins.js';
import { type Run } from './run.js';
import type { Test, Value } from './values.js';

/** A test, what it tests, and what that was made of. */
const KEPT_DEPTH = 3;

export function seal(run: Run, exits: readonly Exit[]): void {
  // Copies, since start-up code's facts and values are shared with later runs.
  const copies = new Map<object, object>();
  const once = <T extends object>(original: T, copy: () => T): T => {
    let known = copies.get(original);
    if (!known) copies.set(original, (known = copy())).set(known, known);
    return known as T;
  };
  const decisionOf = (decision: Decision): Decision =>
    once(decision, () => ({
      kind: 'decision',
      site: decision.site,
      outcome: decision.outcome,
      refusal: decision.refusal,
      setting: isSetting(decision),
      subject: once(decision.subject, () => outline(decision.subject, 0)),
    }));
  const factOf = (fact: Fact): Fact =>
    fact.kind === 'decision'
      ? decisionOf(fact)
      : fact.decision
        ? once(fact, () => ({ ...fact, decision: undefined }))
        : fact;
  const factsOf = (facts: Facts): Facts => {
    const fresh: Facts[] = [];
    let at = facts;
    for (; at.held && !copies.has(at); at = at.parent as Facts) fresh.push(at);
    let parent = (copies.get(at) ?? at) as Facts;
    for (const node of fresh.reverse())
      parent = once(node, () => ({
        held: node.held && { fact: factOf(node.held.fact), sure: node.held.sure, either: node.held.either },
        parent,
        depth: node.depth,
      }));
    return parent;
  };
  const frames = new Set<Frame>();
  const lean = leaner();
  const loops = new Set<Loop>();
  for (const effect of run.effects) {
    effect.facts = factsOf(effect.facts);
    effect.caughtWith &&= factsOf(effect.caughtWith);
    if (effect.kind === 'dropped') effect.checks = effect.checks.map(factOf);
    leanValues(effect, lean, factOf);
    for (let { loop } = effect; loop && !loops.has(loop); loop = loop.parent) loops.add(loop);
    for (let { frame } = effect; frame && !frames.has(frame); frame = frame.parent) frames.add(frame);
  }
  for (const loop of loops) loop.over &&= makeData(flowsOf(loop.over));
  for (const frame of frames) frame.before = factsOf(frame.before);
  for (const stage of run.stages)
    Object.assign(stage, { before: factsOf(stage.before), after: stage.after && factsOf(stage.after) });
  for (const exit of exits) exit.facts = factsOf(exit.facts);
  run.locals.clear();
}

function leanValues(effect: Effect, lean: (value: Value) => Value, factOf: (fact: Fact) => Fact): void {
  if (effect.kind === 'query') {
    for (const condition of effect.filter) condition.value = lean(condition.value);
    effect.presumes = effect.presumes.map(factOf);
    effect.data &&= lean(effect.data);
    effect.limit &&= lean(effect.limit);
  } else if (effect.kind === 'respond') effect.body &&= lean(effect.body);
  else if (effect.kind === 'recovery') effect.returned &&= lean(effect.returned);
  else if (effect.kind === 'collection') effect.key &&= lean(effect.key);
  else if ('value' in effect && effect.value) effect.value = lean(effect.value);
}

/** What rules ask of a tested value: its sort, its sources and the question that it answers. */
function outline(value: Value, depth: number): Value {
  if (value.kind === 'const' || value.kind === 'regex') return value;
  if (value.kind === 'union' && depth < KEPT_DEPTH)
    return makeUnion(value.options.map((option) => makeOption(outline(option.value, depth), OPEN)));
  const flows = flowsOf(value);
  if (value.kind !== 'data' || depth >= KEPT_DEPTH) return makeData(flows);
  const data = makeData(flows, undefined, value.origin, value.path);
  data.test = value.test && outlineOfTest(value.test, depth + 1);
  return data;
}

function outlineOfTest(test: Test, depth: number): Test {
  if (test.op === 'not') return { op: 'not', of: outline(test.of, depth) };
  if (test.op === 'equal' || test.op === 'greater')
    return { op: test.op, left: outline(test.left, depth), right: outline(test.right, depth) };
  return { op: 'proves', facts: [] };
}

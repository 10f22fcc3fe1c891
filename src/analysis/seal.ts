/**
 * Cuts a finished run loose from the values that it computed on the way. Its facts refer to what was tested, and that
 * to all that came before, which on a large project is most of the memory.
 */
import type { Exit, Frame } from './effects.js';
import { type Decision, type Fact, type Facts, isSetting, OPEN } from './facts.js';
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
  for (const effect of run.effects) {
    effect.facts = factsOf(effect.facts);
    effect.caughtWith &&= factsOf(effect.caughtWith);
    if (effect.kind === 'dropped') effect.checks = effect.checks.map(factOf);
    for (let { frame } = effect; frame && !frames.has(frame); frame = frame.parent) frames.add(frame);
  }
  for (const frame of frames) frame.before = factsOf(frame.before);
  for (const stage of run.stages)
    Object.assign(stage, { before: factsOf(stage.before), after: stage.after && factsOf(stage.after) });
  for (const exit of exits) exit.facts = factsOf(exit.facts);
  run.locals.clear();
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

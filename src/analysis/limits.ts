/** Applies the checks that an input has passed to the values that come from it. */
import type { Site } from '../syntax/ir.js';
import type { Facts, Held, Limit } from './facts.js';
import { makeData, copyData, makeText, makeUnion } from './makers.js';
import { type Flow, flowsOf, Hazard, type Input, isWithin, withSafe } from './origins.js';
import { ANY, memberShape, safetyOf, type Shape } from './shapes.js';
import { withValue } from './unions.js';
import type { Data, DataType, Value } from './values.js';

export function limit(input: Input, safe: number, site: Site, shape?: Shape): Limit {
  markChecked(input);
  return { kind: 'limit', input, safe, shape, site };
}

function markChecked(input: Input): void {
  if (input.checked) return;
  input.checked = true;
  for (const child of input.children.values()) markChecked(child);
}

function needsVetting(flows: readonly Flow[]): boolean {
  return flows.some(({ origin, safe }) => origin.kind === 'input' && origin.checked && safe !== Hazard.all);
}

function limitsIn(facts: Facts): Limit[] {
  const limits: Limit[] = [];
  for (let at = facts; at.held; at = at.parent as Facts) if (at.held.fact.kind === 'limit') limits.push(at.held.fact);
  return limits;
}

/** The value as it is known to be, given the facts. */
export function vet(value: Value, facts: Facts): Value {
  return isVettable(value) ? apply(value, limitsIn(facts)) : value;
}

export function vetWith(value: Value, gate: readonly Held[]): Value {
  if (gate.length === 0 || !isVettable(value)) return value;
  return apply(
    value,
    gate.flatMap(({ fact }) => (fact.kind === 'limit' ? [fact] : [])),
  );
}

export function vetFlows(flows: Flow[], facts: Facts): Flow[] {
  return needsVetting(flows) ? applyToFlows(flows, limitsIn(facts)) : flows;
}

function isVettable(value: Value): boolean {
  if (value.kind === 'data') return needsVetting(value.flows);
  if (value.kind === 'union') return value.options.some((option) => isVettable(option.value));
  return value.kind === 'text' && needsVetting(flowsOf(value));
}

function apply(value: Value, limits: Limit[]): Value {
  if (limits.length === 0) return value;
  if (value.kind === 'union') {
    const options = value.options.map((option) => {
      const vetted = apply(option.value, limits);
      return vetted === option.value ? option : withValue(option, vetted);
    });
    return options.every((option, index) => option === value.options[index]) ? value : makeUnion(options);
  }
  if (value.kind === 'text') {
    const before = flowsOf(value);
    const flows = applyToFlows(before, limits);
    return flows === before ? value : makeText(value.parts, flows, true);
  }
  if (value.kind !== 'data') return value;
  const flows = applyToFlows(value.flows, limits);
  const { origin } = value;
  const shape = origin?.kind === 'input' && !value.shape ? shapeUnder(origin, limits) : undefined;
  if (flows === value.flows && !shape) return value;
  // The copy shares its members with the original, so assignments are seen through both.
  value.fields ??= new Map();
  const copy = copyData(value);
  copy.flows = flows;
  return shape ? shaped(copy, shape) : copy;
}

function applyToFlows(flows: Flow[], limits: Limit[]): Flow[] {
  const vetted = flows.map((flow) => {
    const { origin } = flow;
    if (origin.kind !== 'input' || !origin.checked) return flow;
    let { safe } = flow;
    for (const fact of limits) {
      if (!isWithin(origin, fact.input)) continue;
      safe |= fact.safe;
      if (fact.shape) safe |= safetyOf(shapeAt(origin, fact.input, fact.shape) ?? { type: 'boolean' });
    }
    return safe === flow.safe ? flow : { origin, safe, field: flow.field };
  });
  return vetted.every((flow, index) => flow === flows[index]) ? flows : vetted;
}

function shapeUnder(input: Input, limits: Limit[]): Shape | undefined {
  const fact = limits.find((candidate) => candidate.shape && isWithin(input, candidate.input));
  const shape = fact?.shape && shapeAt(input, fact.input, fact.shape);
  return shape === ANY ? undefined : shape;
}

function shapeAt(input: Input, root: Input, shape: Shape): Shape | undefined {
  if (input === root) return shape;
  const outer = shapeAt(input.parent as Input, root, shape);
  return outer && memberShape(outer, input.key);
}

function dataType({ type, optional }: Shape): DataType | undefined {
  if (type === 'object' || type === 'array') return optional ? undefined : type;
  return type === 'string' || type === 'number' || type === 'boolean' ? type : undefined;
}

/** The value that a schema hands back for `data`. */
export function conform(data: Data, shape: Shape): Data {
  const copy = makeData(withSafe(data.flows, safetyOf(shape)), undefined, data.origin, data.path);
  copy.sample = data.sample;
  return shaped(copy, shape);
}

function shaped(fresh: Data, shape: Shape): Data {
  fresh.shape = shape;
  fresh.type = dataType(shape);
  return fresh;
}

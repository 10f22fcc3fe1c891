/** What running a schema over a value shows, for every validation library. */
import type { Site } from '../syntax/ir.js';
import type { Fact } from './facts.js';
import { conform, limit } from './limits.js';
import type { Machine } from './machine.js';
import { makeData } from './makers.js';
import { addExtra, entriesOf } from './members.js';
import { flowsOf, inputsOf } from './origins.js';
import { asAccepted, isClosed, memberShape, safetyOf, type Shape } from './shapes.js';
import { copyCell } from './store.js';
import { mapOptions } from './unions.js';
import { extrasOf, isNullish, itemsOf, unknown, type Value } from './values.js';

export interface Validated {
  /** What the schema hands back. */
  value: Value;
  /** What is known of the original once the schema has accepted it. */
  facts: Fact[];
}

/** Values share their parts and may hold themselves, so a walk over one has to be cut off. */
const MAX_VISITS = 300;

export function validate(m: Machine, original: Value, shape: Shape, site: Site): Validated {
  const facts: Fact[] = [];
  let visits = 0;
  const apply = (whole: Value, expected: Shape): Value =>
    mapOptions(whole, (value) => {
      m.run.steps++;
      if (++visits > MAX_VISITS) return value.kind === 'const' ? value : conform(makeData(flowsOf(value)), expected);
      if (value.kind === 'data') {
        if (value.origin?.kind === 'input') facts.push(limit(value.origin, 0, site, asAccepted(expected)));
        else if (expected.type !== 'object')
          facts.push(...inputsOf(value.flows).map((input) => limit(input, safetyOf(expected), site)));
        return withAssigned(value, conform(value, expected), expected);
      }
      if (value.kind === 'array') {
        const { values, exact } = itemsOf(value);
        return m.array(
          values.map((item) => apply(item, expected.element ?? expected)),
          exact,
        );
      }
      if (value.kind !== 'object' || expected.type === 'string')
        return isNullish(value) && expected.defaulted ? unknown() : value;
      const copy = m.object();
      for (const [key, field] of entriesOf(value)) {
        const inner = memberShape(expected, key);
        if (inner) copy.fields.set(key, m.store.cell(apply(field, inner)));
      }
      for (const extra of extrasOf(value)) {
        if (extra.kind !== 'array') addExtra(m, copy, apply(extra, expected));
        else if (!isClosed(expected)) addExtra(m, copy, extra);
        else addExtra(m, copy, conform(makeData(flowsOf(extra)), expected));
      }
      if (extrasOf(copy).length > 0) return copy;
      for (const [key, field] of expected.fields ?? []) {
        if (field.defaulted && !copy.fields.has(key)) copy.fields.set(key, m.store.cell(unknown()));
      }
      return copy;
    });
  const withAssigned = (from: Value & { kind: 'data' }, to: Value & { kind: 'data' }, expected: Shape): Value => {
    const assigned = [...(from.fields ?? [])].filter(([key, cell]) => cell.assigned && memberShape(expected, key));
    if (assigned.length > 0) to.fields = new Map(assigned.map(([key, cell]) => [key, copyCell(cell, cell.value)]));
    return to;
  };
  return { value: apply(original, shape), facts };
}

/** For `schema.parse(value)`, which throws unless the value fits. */
export function parseOrThrow(m: Machine, original: Value, shape: Shape, site: Site): Value {
  const { value, facts } = validate(m, original, shape, site);
  m.mayThrow(site);
  for (const fact of facts) m.learn(fact);
  return value;
}

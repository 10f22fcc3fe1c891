import { type Facts, OPEN } from './facts.js';
import { vet } from './limits.js';
import type { Machine } from './machine.js';
import { copyData, makeUnion, makeOption, makeObject, makeArray, revisedClosure, makePromise } from './makers.js';
import { derive } from './origins.js';
import { copyCell } from './store.js';
import { type Fields, items, itemsOf, native, type Value } from './values.js';

const MAX_DEPTH = 6;
const MAX_NODES = 400;
let nodes = 0;

/** A copy that later writes and backtracking cannot change, with the checks passed so far applied. */
export function freeze(m: Machine, root: Value): Value {
  nodes = 0;
  return copy(root, m.facts, 0);
}

function copyFields(fields: Fields, facts: Facts, depth: number, onlyAssigned: boolean): Fields {
  const kept: Fields = new Map();
  for (const [key, cell] of fields)
    if (cell.assigned || !onlyAssigned) kept.set(key, copyCell(cell, copy(cell.value, facts, depth + 1)));
  return kept;
}

function copy(original: Value, facts: Facts, depth: number): Value {
  const value = vet(original, facts);
  if (value.kind === 'const' || value.kind === 'text') return value;
  const isTooMuch = value.kind !== 'items' && (depth > MAX_DEPTH || nodes++ > MAX_NODES);
  if (isTooMuch && value.kind !== 'data') return derive([value]);
  switch (value.kind) {
    case 'data': {
      const data = copyData(value);
      data.fields = isTooMuch || !value.fields ? undefined : copyFields(value.fields, facts, depth, true);
      return data;
    }
    case 'object': {
      const extras = value.extras && copyCell(value.extras, copy(value.extras.value, facts, depth));
      const object = makeObject(copyFields(value.fields, facts, depth, false), value.born, value.lasting);
      object.extras = extras;
      object.source = value.source;
      object.proto = value.proto;
      object.maker = value.maker;
      object.base = value.base;
      return object;
    }
    case 'array': {
      const array = makeArray(copyCell(value.items, copy(itemsOf(value), facts, depth)), value.born, value.lasting);
      array.source = value.source;
      array.fields = value.fields;
      array.isSet = value.isSet;
      return array;
    }
    case 'items':
      return items(
        value.values.map((item) => copy(item, facts, depth + 1)),
        value.exact,
      );
    case 'union':
      return makeUnion(value.options.map((option) => makeOption(copy(option.value, facts, depth), OPEN)));
    // These would keep the whole state of their run alive.
    case 'promise':
      return makePromise(value.value && copy(value.value, facts, depth));
    case 'function':
      return value.scope.parent
        ? revisedClosure(value, { scope: value.scope.module.scope, owner: undefined, bound: undefined })
        : value;
    case 'native':
      return value.lasting ? value : native(value.name, { flows: value.flows });
    default:
      return value;
  }
}

/** Copies of an effect's values without what only the interpreter needs: the paths of options, and their history. */
import { OPEN } from './facts.js';
import { copyData, madeBy, makeArray, makeData, makeObject, makeOption, makeText, makeUnion } from './makers.js';
import { flowsOf } from './origins.js';
import { type Cell, copyCell } from './store.js';
import { type Data, type Fields, items, type Value } from './values.js';

/** Beyond what `freeze` copies, and so reached only through text and operations. */
const MAX_DEPTH = 24;
/** Rules ask whether a value is a test, and only of decisions which. */
const SOME_TEST: Data['test'] = { op: 'proves', facts: [] };

/** Values that were one stay one, among those that the same function is given. */
export function leaner(): (value: Value) => Value {
  const copies = new Map<Value, Value>();
  const lean = (value: Value, depth: number): Value => {
    if (value.kind === 'const' || (value.kind === 'data' && isLean(value))) return value;
    let copy = copies.get(value);
    if (!copy) copies.set(value, (copy = depth > MAX_DEPTH ? makeData(flowsOf(value)) : copyOf(value, depth + 1)));
    return copy;
  };
  const cellOf = (cell: Cell, depth: number): Cell => copyCell(cell, lean(cell.value, depth));
  const fieldsOf = (fields: Fields, depth: number, onlyAssigned: boolean): Fields => {
    const kept: Fields = new Map();
    for (const [key, cell] of fields) if (cell.assigned || !onlyAssigned) kept.set(key, cellOf(cell, depth));
    return kept;
  };
  const copyOf = (value: Value, depth: number): Value => {
    switch (value.kind) {
      case 'data': {
        const { made, test, fields } = value;
        const data = copyData(value);
        data.test = test && SOME_TEST;
        data.wraps = data.onRead = undefined;
        data.fields = fields?.size ? fieldsOf(fields, depth, true) : undefined;
        return made ? madeBy(data, made.by, lean(made.of, depth), made.with && lean(made.with, depth)) : data;
      }
      case 'text': {
        const parts = value.parts.map((part) => (typeof part === 'string' ? part : lean(part, depth)));
        return makeText(parts, value.flows, value.vetted);
      }
      case 'union':
        return makeUnion(value.options.map((option) => makeOption(lean(option.value, depth), OPEN)));
      case 'items':
        return items(
          value.values.map((item) => lean(item, depth)),
          value.exact,
        );
      case 'array':
        return value.lasting ? value : makeArray(cellOf(value.items, depth), value.born, false);
      case 'object': {
        if (value.lasting) return value;
        const object = makeObject(fieldsOf(value.fields, depth, false), value.born, false);
        object.extras = value.extras && cellOf(value.extras, depth);
        object.proto = value.proto;
        object.maker = value.maker;
        return object;
      }
      default:
        return value;
    }
  };
  return (value) => lean(value, 0);
}

function isLean({ made, test, wraps, onRead, fields }: Data): boolean {
  return !made && !test && !wraps && !onRead && !fields;
}

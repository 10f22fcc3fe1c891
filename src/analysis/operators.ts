import type { Primitive } from '../syntax/ir.js';
import { madeBy, makeText } from './makers.js';
import { canonical } from './names.js';
import { dependent, derive, flowsOf, Hazard } from './origins.js';
import { isClosed } from './shapes.js';
import { mapOptions } from './unions.js';
import {
  ABSENT,
  bool,
  constant,
  type Data,
  extrasOf,
  FALSE,
  isNullish,
  type Test,
  TRUE,
  truthiness,
  unknown,
  type Value,
} from './values.js';

const MAX_PARTS = 400;
const MAX_LITERAL = 100_000;

export function concat(pieces: readonly (Value | string)[]): Value {
  const parts: (string | Value)[] = [];
  for (const piece of pieces) {
    const part = typeof piece !== 'string' && piece.kind === 'const' ? String(piece.value) : piece;
    // Text that has been vetted stays whole, since its parts do not show that.
    for (const next of typeof part !== 'string' && part.kind === 'text' && !part.vetted ? part.parts : [part]) {
      const last = parts.at(-1);
      if (typeof next === 'string' && typeof last === 'string') parts[parts.length - 1] = last + next;
      else if (next !== '') parts.push(next);
    }
  }
  const [first = ''] = parts;
  if (parts.length > MAX_PARTS || (typeof first === 'string' && first.length > MAX_LITERAL)) {
    return derive(
      parts.filter((part) => typeof part !== 'string'),
      0,
      'string',
    );
  }
  if (parts.length <= 1 && typeof first === 'string') return constant(first);
  const choices = parts.filter((part) => typeof part !== 'string');
  const [choice] = choices;
  if (
    choices.length === 1 &&
    choice?.kind === 'union' &&
    choice.options.every((option) => option.value.kind === 'const')
  ) {
    return mapOptions(choice, (option) => concat(parts.map((part) => (part === choice ? option : part))));
  }
  return makeText(parts);
}

/** A boolean that answers `test`. */
export function question(test: Test, about: readonly Value[]): Data {
  const answer = dependent(about, 'boolean');
  answer.test = test;
  return answer;
}

export function not(value: Value): Value {
  return mapOptions(value, (option) => {
    const known = truthiness(option);
    return known === undefined ? question({ op: 'not', of: option }, [option]) : bool(!known);
  });
}

export function typeOf(value: Value): Value {
  return mapOptions(value, (option) => {
    if (option.kind === 'const') return constant(typeof option.value);
    if (option.kind === 'text') return constant('string');
    if (option.kind === 'function' || option.kind === 'class') return constant('function');
    if (option.kind !== 'data') return constant(option.kind === 'native' && option.call ? 'function' : 'object');
    if (option.type && !option.shape?.optional) return constant(option.type === 'array' ? 'object' : option.type);
    return madeBy(dependent([option], 'string'), 'typeof', option);
  });
}

export function binary(operator: string, left: Value, right: Value): Value {
  if (operator === '+' && !(isNumeric(left) && isNumeric(right))) return concat([left, right]);
  if (operator === '!==' || operator === '!=') return not(binary(operator === '!=' ? '==' : '===', left, right));
  if (operator === 'in' && left.kind !== 'const')
    return question({ op: 'member', list: right, item: left }, [left, right]);
  if (left.kind === 'union') {
    const other = right.kind === 'union' ? withoutMissing(right) : right;
    return mapOptions(left, (option) => scalar(operator, option, other));
  }
  return mapOptions(right, (option) => scalar(operator, left, option));
}

function withoutMissing(union: Value & { kind: 'union' }): Value {
  const present = union.options.filter((option) => !isNullish(option.value));
  return present.length === 1 && present[0] ? present[0].value : union;
}

function isNumeric(value: Value): boolean {
  if (value.kind === 'union') return value.options.every((option) => isNumeric(option.value));
  if (value.kind === 'const') return typeof value.value === 'number';
  return (
    value.kind === 'data' &&
    (value.type === 'number' ||
      (!value.type && flowsOf(value).every(({ origin, safe }) => origin.kind !== 'input' || safe === Hazard.all)))
  );
}

function scalar(operator: string, left: Value, right: Value): Value {
  switch (operator) {
    case '===':
    case '==':
      return equal(left, right, operator === '==');
    case '>':
      return greater(left, right);
    case '<':
      return greater(right, left);
    case '>=':
      return not(greater(right, left));
    case '<=':
      return not(greater(left, right));
    case 'instanceof':
      return instanceOf(left, right);
    case 'in':
      return hasKey(right, left.kind === 'const' ? String(left.value) : '');
    default:
      return arithmetic(operator, left, right);
  }
}

const ARITHMETIC: Record<string, (a: number, b: number) => number> = {
  '+': (a, b) => a + b,
  '-': (a, b) => a - b,
  '*': (a, b) => a * b,
  '/': (a, b) => a / b,
  '%': (a, b) => a % b,
  '**': (a, b) => a ** b,
};

function arithmetic(operator: string, left: Value, right: Value): Value {
  const compute = ARITHMETIC[operator];
  const a = numberIn(left);
  const b = numberIn(right);
  const result = compute && a !== undefined && b !== undefined ? compute(a, b) : undefined;
  if (result !== undefined && left.kind === 'const' && right.kind === 'const') return constant(result);
  // Two unknowns may as well be strings.
  const surelyNumber =
    operator !== '+' || [left, right].every((side) => side.kind !== 'data' || side.type === 'number');
  const computed = madeBy(dependent([left, right], surelyNumber ? 'number' : undefined), operator, left, right);
  computed.guess = result;
  return computed;
}

function numberIn(value: Value): number | undefined {
  return value.kind === 'const' ? Number(value.value) : value.kind === 'data' ? value.guess : undefined;
}

export function equal(left: Value, right: Value, loose = false): Value {
  if (left.kind === 'const' && right.kind === 'const') {
    return bool(left.value === right.value || (loose && isNullish(left) && isNullish(right)));
  }
  if (left.kind === 'const') return equal(right, left, loose);
  const settled = right.kind === 'const' ? equalsConstant(left, right.value) : undefined;
  if (settled) return settled;
  const isReference = (value: Value): boolean => !['data', 'text', 'union', 'native'].includes(value.kind);
  if (isReference(left) && isReference(right)) return bool(left === right);
  return question({ op: 'equal', left, right }, [left, right]);
}

function equalsConstant(value: Value, literal: Primitive): Value | undefined {
  const missing = literal === undefined || literal === null;
  if (value.kind === 'union') return undefined;
  if (value.kind === 'text') {
    const [head] = value.parts;
    return typeof literal !== 'string' || (typeof head === 'string' && !literal.startsWith(head)) ? FALSE : undefined;
  }
  if (value.kind !== 'data') return FALSE;
  if (value.sample) return bool(value.sample === literal);
  if (value.test && typeof literal === 'boolean') return literal ? value : not(value);
  if (value.made?.by === 'indexOf' && value.made.with && literal === -1) return not(value.made.with);
  const isKey =
    (value.origin?.kind === 'row' || value.origin?.kind === 'identity') && /^_?id$/.test(value.path?.join('.') ?? '');
  return missing && (isKey || (value.type && !value.shape?.optional)) ? FALSE : undefined;
}

function greater(left: Value, right: Value): Value {
  if (left.kind === 'const' && right.kind === 'const') return bool(Number(left.value) > Number(right.value));
  const found = (value: Value): Value | undefined =>
    value.kind === 'data' && value.made?.by === 'indexOf' ? value.made.with : undefined;
  const [foundLeft, foundRight] = [found(left), found(right)];
  if (foundLeft && right.kind === 'const' && right.value === -1) return foundLeft;
  if (foundRight && left.kind === 'const' && left.value === 0) return not(foundRight);
  return question({ op: 'greater', left, right }, [left, right]);
}

export function hasKey(target: Value, key: string): Value {
  if (target.kind === 'object') {
    const value = target.fields.get(key)?.value;
    if (value && value.kind !== 'union') return bool(value !== ABSENT);
    if (!value && !target.proto && extrasOf(target).length === 0) return FALSE;
  }
  if (target.kind === 'data' && isClosed(target.shape)) {
    const field = target.shape?.fields?.get(key);
    if (!field?.optional) return bool(field !== undefined);
  }
  return dependent([target], 'boolean');
}

function instanceOf(value: Value, type: Value): Value {
  if (value.kind === 'const' || value.kind === 'text') return FALSE;
  if (type.kind === 'native' && type.recognises && value.kind !== 'data') return bool(type.recognises(value));
  if (value.kind === 'object') {
    let maker: Value | undefined = value.maker;
    while (maker && maker !== type) maker = maker.kind === 'class' ? maker.parent : undefined;
    if (maker) return TRUE;
    if (type.kind === 'class' || type.kind === 'function' || !value.base) return FALSE;
  }
  const table =
    value.kind === 'data' && value.origin?.kind === 'row' && value.path?.length === 0 && value.origin.query.table;
  if (table && type.kind === 'class' && type.parent && !type.extended)
    return bool(canonical(table) === canonical(type.ir.name));
  const isRecord = value.kind === 'data' && (value.origin?.kind === 'identity' || value.origin?.kind === 'row');
  if (isRecord && type.kind === 'native' && type.recognises) return FALSE;
  return value.kind === 'data' ? dependent([value], 'boolean') : unknown('boolean');
}

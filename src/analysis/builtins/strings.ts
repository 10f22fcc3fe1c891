import type { Primitive } from '../../syntax/ir.js';
import type { Call } from '../calls.js';
import { revised, madeBy } from '../makers.js';
import { concat, equal, question } from '../operators.js';
import { perhaps } from '../narrowing.js';
import { limit } from '../limits.js';
import { dependent, derive, flowsOf, Hazard, inputsOf } from '../origins.js';
import { compile, patternCatches, patternSafety } from '../shapes.js';
import { mapOptions } from '../unions.js';
import { bool, constant, type Handler, isRawBody, NULL, type Regex, stringOf, type Value } from '../values.js';

const MAX_SUBJECT = 200;

function known(value: Value): Primitive | RegExp {
  if (value.kind === 'regex') {
    const pattern = compile(value.source, value.flags);
    return pattern && new RegExp(pattern, value.flags);
  }
  return value.kind === 'const' ? value.value : value.kind === 'data' ? value.sample : undefined;
}

/** Works the call out for real when the string and all arguments are known. */
function compute(name: string, { m, self, args }: Call): Value | undefined {
  const subject = known(self);
  const plain = args.map(known);
  if (subject === undefined || subject === null || plain.includes(undefined)) return undefined;
  const text = String(subject);
  if (text.length > MAX_SUBJECT && plain.some((arg) => arg instanceof RegExp && !/^\\s\+$/.test(arg.source)))
    return undefined;
  const method = (text as unknown as Record<string, (...rest: unknown[]) => unknown>)[name];
  if (!method || /^(pad|repeat)/.test(name)) return undefined;
  try {
    const result = method.apply(text, plain) as Primitive | string[];
    const isSample = self.kind === 'data';
    const wrap = (part: Primitive): Value =>
      isSample && part && typeof part === 'string'
        ? revised(derive([self], 0, 'string'), { sample: part })
        : constant(part);
    return Array.isArray(result) ? m.array(result.map(wrap)) : wrap(result);
  } catch {
    return undefined;
  }
}

function method(name: string, otherwise: Handler): [string, Handler] {
  return [name, (it) => compute(name, it) ?? otherwise(it)];
}

/** Text keeps its pieces, so SQL stays readable; anything else keeps its dependencies. */
const sameText: Handler = ({ self }) => {
  if (self.kind === 'text' || isRawBody(self)) return self;
  const text = derive([self], 0, 'string');
  if (self.kind === 'data' && self.made?.by === 'resolve') text.made = self.made;
  return text;
};
const newText: Handler = ({ self, args }) =>
  derive([self, ...args.filter((arg) => arg.kind !== 'function')], 0, 'string');

function affix(op: 'startsWith' | 'endsWith' | 'includes'): Handler {
  return ({ self, args }) =>
    mapOptions(args[0] ?? NULL, (part) => {
      const [head] = self.kind === 'text' ? self.parts : [];
      const wanted = stringOf(part);
      if (op === 'startsWith' && typeof head === 'string' && wanted && head.length >= wanted.length)
        return bool(head.startsWith(wanted));
      const isList = op === 'includes' && self.kind === 'data' && self.type !== 'string' && part.kind !== 'const';
      return question(isList ? { op: 'member', list: self, item: part } : { op, subject: self, part }, [self, part]);
    });
}

const replace: Handler = (it) => {
  const [pattern, replacement] = [it.arg(0), it.arg(1)];
  const literal = stringOf(pattern)?.replace(/[^\w\s]/g, '\\$&');
  const source = pattern.kind === 'regex' ? pattern.source : literal;
  const inserted = replacement.kind === 'function' ? it.invoke(replacement, [dependent([it.self])]) : replacement;
  // A normalised path can climb only at its start.
  const stripsClimbs =
    it.self.kind === 'data' && it.self.made?.by === 'resolve' && /^\^\((\?:)?\\\.\\\..*\)\+$/.test(source ?? '');
  const cleaned = derive(
    [it.self],
    (source ? patternCatches(source, '') & ~Hazard.redirect : 0) | (stripsClimbs ? Hazard.path : 0),
    'string',
  );
  if (it.self.kind === 'text' && flowsOf(it.self).length === 0 && inserted.kind === 'const') return it.self;
  return derive([cleaned, inserted], 0, 'string');
};

function matches(pattern: Regex, subject: Value): Value {
  return mapOptions(subject, (option) => {
    const text = known(option);
    const compiled =
      typeof text === 'string' && text.length <= MAX_SUBJECT ? compile(pattern.source, pattern.flags) : undefined;
    return compiled
      ? bool(compiled.test(String(text)))
      : question({ op: 'matches', pattern, subject: option }, [option]);
  });
}

function match(pattern: Value, subject: Value, { site }: Call): Value {
  if (pattern.kind !== 'regex') return derive([subject]);
  const limits = inputsOf(flowsOf(subject)).map((input) =>
    limit(input, patternSafety(pattern.source, pattern.flags), site),
  );
  // Groups can hold only what the pattern allows.
  const groups = derive([subject], /\.[*+]|\[\^|\\S/.test(pattern.source) ? 0 : Hazard.all, 'array');
  return perhaps(groups, NULL, limits, site);
}

export const STRING_METHODS: Record<string, Handler> = Object.fromEntries([
  ...['trim', 'trimStart', 'trimEnd', 'toString', 'toLowerCase', 'toUpperCase', 'normalize', 'valueOf'].map((name) =>
    method(name, sameText),
  ),
  ...['slice', 'substring', 'substr', 'padStart', 'padEnd', 'repeat', 'charAt', 'at', 'toLocaleLowerCase'].map((name) =>
    method(name, newText),
  ),
  ...(['startsWith', 'endsWith', 'includes'] as const).map((name) => method(name, affix(name))),
  ...['toFixed', 'toISOString', 'toLocaleString', 'toHexString'].map((name) =>
    method(name, ({ self }) => dependent([self], 'string')),
  ),
  ...['charCodeAt', 'lastIndexOf', 'localeCompare', 'getTime', 'search'].map((name) =>
    method(name, ({ self }) => dependent([self], 'number')),
  ),
  method('indexOf', (it) =>
    madeBy(dependent([it.self, it.arg(0)], 'number'), 'indexOf', it.self, affix('includes')(it)),
  ),
  method('replace', replace),
  method('replaceAll', replace),
  method('concat', ({ self, args }) => concat([self, ...args])),
  method('split', ({ self }) => derive([self], Hazard.operator, 'array')),
  method('match', (it) => match(it.arg(0), it.self, it)),
  // Object ids and buffers compare this way.
  ['equals', (it) => mapOptions(it.arg(0), (other) => equal(it.self, other))],
]);

export const REGEX_METHODS: Record<string, Handler> = {
  test: (it) => matches(it.self as Regex, it.arg(0)),
  exec: (it) => match(it.self, it.arg(0), it),
};

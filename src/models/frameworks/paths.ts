/** URL paths as routers declare them. */
import { alternatives, itemsOf, remembering, stringOf, type Value } from '../../analysis/index.js';

/** Joins pieces into a served path with parameters written `:name`. */
export function joinPath(...pieces: string[]): string {
  const joined = `/${pieces.join('/')}`
    .replace(/(:\w+)(\([^)]*\)|\{[^/]*\}(?=\/|$))/g, '$1')
    .replace(/\{(\w+)\}/g, ':$1')
    .replace(/\{(\/[^}]*)\}/g, '$1')
    .replace(/(:\w+)\?/g, '$1')
    .replace(/\/{2,}/g, '/');
  return joined.length > 1 ? joined.replace(/\/$/, '') : joined;
}

export function paramNames(path: string): string[] {
  return [...path.matchAll(/[:*](\w+)|\*/g)].map((match) => match[1] ?? '0');
}

const segmentsOf = remembering((path): readonly string[] => path.split('/').filter(Boolean));

/** Whether `pattern` matches the route `path`, or with `prefix` its beginning. */
export function covers(pattern: string, path: string, prefix: boolean): boolean {
  const wanted = segmentsOf(pattern);
  const actual = segmentsOf(path);
  for (const [index, segment] of wanted.entries()) {
    const wild = segment.search(/\*|\(\.\*\)/);
    if (wild >= 0) return segment[0] === ':' || (actual[index] ?? '').startsWith(segment.slice(0, wild));
    if (actual[index] === undefined || (segment[0] !== ':' && segment !== actual[index])) return false;
  }
  return prefix || wanted.length === actual.length;
}

/** The paths that an argument spells, or nothing if it is not a path. Pieces that come from settings are left out. */
export function pathsOf(value: Value): string[] | undefined {
  if (value.kind === 'regex') return [value.source.replace(/^\^|\$$|\\/g, '').replace(/\.[*+]/g, '*')];
  if (value.kind === 'text')
    return [value.parts.map((part) => (typeof part === 'string' ? part : (pathsOf(part)?.[0] ?? ''))).join('')];
  if (value.kind === 'array') {
    const paths = itemsOf(value).values.map(pathsOf);
    return paths.length > 0 && !paths.includes(undefined) ? paths.flatMap((each) => each ?? []) : undefined;
  }
  const text = stringOf(value);
  if (text !== undefined) return [text];
  if (value.kind === 'union') return alternatives(value).map(pathsOf).find(Boolean);
  return value.kind === 'data' && !value.pending && value.flows.some(({ origin }) => origin.kind === 'setting')
    ? ['']
    : undefined;
}

/** What the route `path` calls the parameter that `pattern`, which covers it, calls `name`. */
export function paramAlias(pattern: string, path: string, name: string): string {
  const segment = path.split('/')[pattern.split('/').indexOf(`:${name}`)];
  return segment?.startsWith(':') ? segment.slice(1) : name;
}

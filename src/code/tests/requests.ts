/** The requests that a project's tests send. */
import { names as guesses } from '../../analysis/index.js';
import type { CallExpr, Item, Site } from '../../syntax/ir.js';
import type { Codebase } from '../codebase.js';
import { suiteIn } from './cases.js';
import type { Contents } from './chains.js';

export interface TestRequest extends Site {
  /** `ALL` and `*` where they are computed. Other computed parts of a path are `:`. */
  method: string;
  path: string;
  /** Its test expects somebody to be turned away. */
  refused: boolean;
  /** Its file replaces the code that would do so. */
  mocksGuards: boolean;
}

const SENDS = /\.(get|post|put|patch|delete|request)\(\s*['"`]\/|\.inject\(/;

function pathIn(item: Item | undefined): string | undefined {
  const parts = item?.op === 'template' ? item.parts : [item];
  const text = parts.map((part) => (part?.op === 'const' ? String(part.value) : ':')).join('');
  return text.startsWith('/') ? text.replace(/\?.*/s, '') : undefined;
}

function requestIn({ callee, args: [first, second] }: CallExpr): Pick<TestRequest, 'method' | 'path'> | undefined {
  const name = callee.op === 'member' && typeof callee.key === 'string' ? callee.key : '';
  const options = name === 'inject' ? first : second;
  const option = (key: string): Item | undefined =>
    options?.op === 'object'
      ? options.properties.flatMap((each) => ('key' in each && each.key === key ? [each.value] : []))[0]
      : undefined;
  const path = pathIn(name === 'inject' ? (option('url') ?? first) : first);
  if (path === undefined || !/^(get|post|put|patch|delete|request|inject)$/.test(name)) return undefined;
  const given = option('method');
  const method =
    name !== 'request' && name !== 'inject'
      ? name
      : given?.op === 'const'
        ? String(given.value)
        : given
          ? 'all'
          : 'get';
  return { method: method.toUpperCase(), path };
}

function expectsRefusal({ numbers, chains }: Contents): boolean {
  return (
    numbers.some((number) => number === 401 || number === 403 || number === 404) ||
    chains.some(({ names }) => names.some((name) => /unauthori[sz]ed|forbidden|not_?found/i.test(name)))
  );
}

export function testRequests(code: Codebase): TestRequest[] {
  const { workspace } = code;
  return workspace.suites.flatMap((file) => workspace.recallOf(requestsIn, file, () => requestsIn(code, file)));
}

function requestsIn({ workspace, lowered }: Codebase, file: string): TestRequest[] {
  const text = workspace.peek(file);
  const module = SENDS.test(text) ? lowered(file) : undefined;
  // A test that builds an app of its own around a router leaves the real app's guards out.
  const mocksGuards =
    /= (express\(\)|new (Hono|Koa)\b)/.test(text) ||
    [...text.matchAll(/\b(?:vi|jest)\.mock\(\s*['"]([^'"]+)/g)].some(([, path = '']) => guesses.soundsLikeGuard(path));
  return (module ? suiteIn(module).cases : []).flatMap(({ contents, line, title }) => {
    const refused = expectsRefusal(contents) || guesses.isRefusalTitle(title);
    // A cache has `get('/path')` too, but no status.
    if (!contents.numbers.some((number) => number >= 200 && number < 600)) return [];
    const sent = contents.chains.flatMap(({ calls }) => calls.flatMap((call) => requestIn(call) ?? []));
    // A table or a helper may send it to any of the routes that its file tests.
    return (sent.length === 0 && refused ? [{ method: 'ALL', path: '*' }] : sent).map((request) => ({
      ...request,
      refused,
      mocksGuards,
      file,
      line,
    }));
  });
}

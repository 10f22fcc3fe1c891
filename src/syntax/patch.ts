/**
 * Turns the IR of a file into that of its next version in place. Whatever has only moved stays the same object, so that
 * all that refers to it, such as the effects of an entry point, stays true and shows its new line.
 */
import { isDeepStrictEqual } from 'node:util';
import { type Expr, type FunctionIr, isShort, type ModuleIr, type Stmt } from './ir.js';

type Node = Record<string, unknown>;

const POSITIONS = ['line', 'lastLine', 'statementLine'];
/** What only running a function, or asking about its text, looks at. */
const CONTENTS = ['body', 'methodsCalled', 'stub'] as const;

export class Patch {
  /** Top-level statements. */
  readonly removed: Stmt[];
  readonly added: Stmt[] = [];
  /** What the exports that are gone, or different, stood for. */
  readonly withdrawn: Expr[];
  readonly changesExports: boolean;
  readonly changesImports: boolean;
  /** It becomes another kind of module. */
  readonly changesNature: boolean;

  private readonly moves: [old: Node, next: Node][] = [];
  private readonly rewrites: [old: FunctionIr, next: FunctionIr][] = [];
  private readonly body: Stmt[] = [];
  private readonly exports: ModuleIr['exports'];

  constructor(
    readonly module: ModuleIr,
    private readonly next: ModuleIr,
  ) {
    this.pairStatements();
    const kept = new Set(this.body);
    this.removed = module.body.filter((statement) => !kept.has(statement));
    const before = new Map(module.exports);
    this.exports = next.exports.map(([name, expr]) => {
      const old = before.get(name);
      return [name, old && isDeepStrictEqual(old, expr) ? old : expr];
    });
    const after = new Map(this.exports);
    this.withdrawn = module.exports.flatMap(([name, expr]) => (after.get(name) === expr ? [] : [expr]));
    this.changesExports = !isDeepStrictEqual(module.exports, next.exports);
    this.changesImports = !isDeepStrictEqual(module.imports, next.imports);
    this.changesNature = !isDeepStrictEqual(natureOf(module), natureOf(next));
  }

  /** The functions that keep their place and their parameters, but do something else. */
  get rewritten(): FunctionIr[] {
    return this.rewrites.map(([old]) => old);
  }

  apply(): void {
    for (const [old, next] of this.moves) for (const key of POSITIONS) if (key in next) old[key] = next[key];
    for (const [old, { body, methodsCalled, stub }] of this.rewrites) Object.assign(old, { body, methodsCalled, stub });
    Object.assign(this.module, { error: undefined }, this.next, { body: this.body, exports: this.exports });
  }

  private pairStatements(): void {
    const candidates = new Map(keyed(this.module.body).map(([key, old], index) => [key, { old, index }]));
    let latest = -1;
    for (const [key, statement] of keyed(this.next.body)) {
      const { old, index = -1 } = candidates.get(key) ?? {};
      const isKept = index > latest && this.attempt((lines) => this.matches(old, statement, lines));
      if (isKept) latest = index;
      else this.added.push(statement);
      this.body.push(isKept ? (old as Stmt) : statement);
    }
  }

  /** What a failed comparison has paired up is forgotten. */
  private attempt(compare: (lines: Lines) => boolean): boolean {
    const [moves, rewrites] = [this.moves.length, this.rewrites.length];
    if (compare(new Lines())) return true;
    this.moves.length = moves;
    this.rewrites.length = rewrites;
    return false;
  }

  private matches(old: unknown, next: unknown, lines: Lines): boolean {
    if (!isNode(old) || !isNode(next) || old === next) return Object.is(old, next);
    if (Array.isArray(old))
      return (
        Array.isArray(next) &&
        old.length === next.length &&
        old.every((item, index) => this.matches(item, next[index], lines))
      );
    // `a[i]++` refers to its operand several times, and such expressions can nest.
    if (lines.compared.get(old) === next) return true;
    lines.compared.set(old, next);
    const isFunction = 'methodsCalled' in old && 'methodsCalled' in next;
    for (const key of new Set([...Object.keys(old), ...Object.keys(next)])) {
      if (isFunction && (CONTENTS as readonly string[]).includes(key)) continue;
      if (!(POSITIONS.includes(key) ? lines.pair(old[key], next[key]) : this.matches(old[key], next[key], lines)))
        return false;
    }
    if ('line' in old) this.moves.push([old, next]);
    return !isFunction || this.pairFunctions(old as unknown as FunctionIr, next as unknown as FunctionIr);
  }

  private pairFunctions(old: FunctionIr, next: FunctionIr): boolean {
    const isSame = this.attempt(
      (lines) =>
        isShort(old) === isShort(next) &&
        lines.pair(old.line, next.line) &&
        lines.pair(old.lastLine, next.lastLine) &&
        CONTENTS.every((key) => this.matches(old[key], next[key], lines)),
    );
    if (isSame) return true;
    this.rewrites.push([old, next]);
    return !isThunk(old) && !isThunk(next);
  }
}

/** The analysis asks whether two things stand on one line, so lines may move but neither split nor join. */
class Lines {
  readonly compared = new Map<Node, Node>();
  private readonly forth = new Map<unknown, unknown>();
  private readonly back = new Map<unknown, unknown>();

  pair(old: unknown, next: unknown): boolean {
    if (!this.forth.has(old) && !this.back.has(next)) {
      this.forth.set(old, next);
      this.back.set(next, old);
    }
    return this.forth.get(old) === next;
  }
}

function isNode(value: unknown): value is Node {
  return typeof value === 'object' && value !== null;
}

/** Declarations go by their slot, which stands for their name, and other statements by their order. */
function keyed(body: readonly Stmt[]): [string, Stmt][] {
  let others = 0;
  return body.map((each) => [each.op === 'declare' ? `slot ${each.slot}` : `${others++}`, each]);
}

/** Models read `() => User` rather than call it, so it is part of the code around it. */
function isThunk({ body: [only, ...more] }: FunctionIr): boolean {
  return more.length === 0 && only?.op === 'return' && /^(variable|import|global|member)$/.test(only.value.op);
}

function natureOf({ directives, starExports, exports }: ModuleIr): unknown[] {
  return [directives, starExports, exports.length > 0, exports.find(([name]) => name === '=')];
}

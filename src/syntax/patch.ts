/**
 * Turns the IR of a file into that of its next version in place. Whatever has only moved stays the same object, so that
 * all that refers to it, such as the effects of an entry point, stays true and shows its new line.
 */
import { isDeepStrictEqual } from 'node:util';
import { type ClassIr, type ClassMember, type Expr, type FunctionIr, isShort, type ModuleIr, type Stmt } from './ir.js';

type Node = Record<string, unknown>;

const POSITIONS = ['line', 'lastLine', 'statementLine'];
/** What only running a function, or asking about its text, looks at. */
const CONTENTS = ['body', 'methodsCalled', 'stub'] as const;

type ClassDeclaration = Stmt & { op: 'declare'; value: { op: 'class' } };

export interface ClassChange {
  declaration: ClassDeclaration;
  members: ClassMember[];
  added: ClassMember[];
  removed: ClassMember[];
}

export class Patch {
  /** Top-level statements. */
  readonly removed: Stmt[];
  readonly added: Stmt[];
  readonly classes: ClassChange[] = [];
  /** What the exports that are gone, or different, stood for. */
  readonly withdrawn: Expr[];
  readonly changesExports: boolean;
  readonly changesImports: boolean;
  /** It becomes another kind of module. */
  readonly changesNature: boolean;

  private readonly moves: [old: Node, next: Node][] = [];
  private readonly rewrites: [old: FunctionIr, next: FunctionIr][] = [];
  private readonly body: Stmt[];
  private readonly exports: ModuleIr['exports'];

  constructor(
    readonly module: ModuleIr,
    private readonly next: ModuleIr,
  ) {
    const { merged, added, removed } = this.pair(module.body, next.body, keyOfStatement, (a, b, lines) =>
      this.matchesAtTop(a, b, lines),
    );
    [this.body, this.added, this.removed] = [merged, added, removed];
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
    for (const { declaration, members } of this.classes) declaration.value.class.members = members;
    Object.assign(this.module, { error: undefined }, this.next, { body: this.body, exports: this.exports });
  }

  /** Goes by key, and keeps of the old items those that match and are still in order. */
  private pair<T>(
    old: readonly T[],
    next: readonly T[],
    keyOf: (item: T) => string,
    matches: (old: T, next: T, lines: Lines) => boolean,
  ): { merged: T[]; added: T[]; removed: T[] } {
    const indexes = new Map(numbered(old.map(keyOf)).map((key, index) => [key, index]));
    const [merged, added, removed] = [[] as T[], [] as T[], new Set(old)];
    let latest = -1;
    for (const [position, key] of numbered(next.map(keyOf)).entries()) {
      const index = indexes.get(key) ?? -1;
      const [before, item] = [old[index] as T, next[position] as T];
      const isKept = index > latest && this.attempt((lines) => matches(before, item, lines));
      merged.push(isKept ? before : item);
      if (isKept) {
        latest = index;
        removed.delete(before);
      } else added.push(item);
    }
    return { merged, added, removed: [...removed] };
  }

  /** A class stays the same one when only plain methods come, go or take other parameters. */
  private matchesAtTop(old: Stmt, next: Stmt, lines: Lines): boolean {
    if (!declaresClass(old) || !declaresClass(next)) return this.matches(old, next, lines);
    const [before, after] = [old.value.class, next.value.class];
    const { merged, added, removed } = this.pair(before.members, after.members, keyOfMember, (a, b, own) =>
      this.matches(a, b, own),
    );
    const changed = [...added, ...removed];
    const hasMethods = ({ members }: ClassIr): boolean => members.some(({ kind }) => kind === 'method');
    if (!changed.every(isPlainMethod) || hasMethods(before) !== hasMethods(after)) return false;
    // The members have been compared.
    lines.compared.set(before.members, after.members);
    if (changed.length > 0) this.classes.push({ declaration: old, members: merged, added, removed });
    return this.matches(old, next, lines);
  }

  /** What a failed comparison has paired up is forgotten. */
  private attempt(compare: (lines: Lines) => boolean): boolean {
    const [moves, rewrites, classes] = [this.moves.length, this.rewrites.length, this.classes.length];
    if (compare(new Lines())) return true;
    this.moves.length = moves;
    this.rewrites.length = rewrites;
    this.classes.length = classes;
    return false;
  }

  private matches(old: unknown, next: unknown, lines: Lines): boolean {
    if (!isNode(old) || !isNode(next) || old === next) return Object.is(old, next);
    // `a[i]++` refers to its operand several times, and such expressions can nest.
    if (lines.compared.get(old) === next) return true;
    lines.compared.set(old, next);
    if (Array.isArray(old))
      return (
        Array.isArray(next) &&
        old.length === next.length &&
        old.every((item, index) => this.matches(item, next[index], lines))
      );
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
  readonly compared = new Map<object, object>();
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

/** Tells equal keys apart by their order. */
function numbered(keys: readonly string[]): string[] {
  const counts = new Map<string, number>();
  return keys.map((key) => `${key} ${counts.set(key, (counts.get(key) ?? 0) + 1).get(key)}`);
}

/** A slot stands for a name. */
function keyOfStatement(statement: Stmt): string {
  return statement.op === 'declare' ? String(statement.slot) : '';
}

function keyOfMember(member: ClassMember): string {
  return `${member.static} ${member.name}`;
}

function declaresClass(statement: Stmt): statement is ClassDeclaration {
  return statement.op === 'declare' && statement.value.op === 'class';
}

function isPlainMethod({ kind, decorators, fn }: ClassMember): boolean {
  return kind === 'method' && !decorators && !fn?.params.some((param) => param.decorators);
}

/** Models read `() => User` rather than call it, so it is part of the code around it. */
function isThunk({ body: [only, ...more] }: FunctionIr): boolean {
  return more.length === 0 && only?.op === 'return' && /^(variable|import|global|member)$/.test(only.value.op);
}

function natureOf({ directives, starExports, exports }: ModuleIr): unknown[] {
  return [directives, starExports, exports.length > 0, exports.find(([name]) => name === '=')];
}

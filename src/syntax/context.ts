import { ts } from 'ts-morph';
import type { Expr, ImportUse, Site, Variable } from './ir.js';
import { References } from './references.js';

/** One run-time scope: a function, a module or the body of a for-each loop. */
interface Frame {
  level: number;
  slots: number;
}

/** What a name was given when it was declared. */
export interface Hint {
  /** A built-in value of the same kind. */
  sample?: object;
  /** The specifier of the module that it holds. */
  module?: string;
}

type Binding = { frame: Frame; slot: number; hint?: Hint } | Expr;

interface Block {
  names: Map<string, Binding>;
  frame: Frame;
  parent?: Block;
}

/** What lowering one file keeps track of: scopes, positions and the imports seen. */
export class Lowering {
  readonly references = new References(this);
  readonly oddCalls = new Set<string>();
  readonly globalsCalled: ImportUse[] = [];
  /** The positions of words such as "not implemented" that no function has claimed yet. */
  admissions: number[] = [];
  methodsCalled = new Set<string>();
  statementLine = 1;
  hasInnerDirectives = false;
  private readonly counts = new Map<string, number>();
  private readonly slotsByKey: Map<string, number>;
  private block: Block = { names: new Map(), frame: { level: 0, slots: 0 } };

  constructor(
    readonly file: string,
    readonly source: ts.SourceFile,
    /** Those of the module's scope. An earlier version's are taken over, so that a name keeps its slot. */
    readonly slots: string[],
  ) {
    this.slotsByKey = new Map(slots.map((key, slot) => [key, slot]));
  }

  lineAt(position: number): number {
    return this.source.getLineAndCharacterOfPosition(position).line + 1;
  }

  lineOf(node: ts.Node): number {
    return this.lineAt(node.getStart(this.source));
  }

  site(node: ts.Node): Site {
    return { file: this.file, line: this.lineOf(node) };
  }

  inBlock<T>(lower: () => T): T {
    return this.within(this.block.frame, lower);
  }

  inFrame<T>(lower: () => T): T {
    return this.within({ level: this.block.frame.level + 1, slots: 0 }, lower);
  }

  private within<T>(frame: Frame, lower: () => T): T {
    const parent = this.block;
    this.block = { names: new Map(), frame, parent };
    const result = lower();
    this.block = parent;
    return result;
  }

  /** In a module, those with one `purpose` are numbered apart, so that another does not move them. */
  temporary(purpose = ''): Variable {
    return { op: 'variable', name: '', up: 0, slot: this.newSlot(undefined, purpose) };
  }

  private newSlot(name?: string, purpose = ''): number {
    const { frame, parent } = this.block;
    if (frame.level > 0) return frame.slots++;
    const isNamed = name !== undefined && !parent;
    const group = `${name ?? purpose}#`;
    if (!isNamed) this.counts.set(group, (this.counts.get(group) ?? 0) + 1);
    const key = isNamed ? name : group + this.counts.get(group);
    if (!this.slotsByKey.has(key)) this.slotsByKey.set(key, this.slots.push(key) - 1);
    return this.slotsByKey.get(key) as number;
  }

  /** Gives the name a slot in this block, unless it has one there. */
  declare(name: string, slot?: number): number {
    const known = this.block.names.get(name);
    if (known && 'frame' in known) return known.slot;
    const binding = { frame: this.block.frame, slot: slot ?? this.newSlot(name), hint: undefined };
    this.block.names.set(name, binding);
    return binding.slot;
  }

  declarePattern(name: ts.BindingName): void {
    if (ts.isIdentifier(name)) this.declare(name.text);
    else for (const element of name.elements) if (ts.isBindingElement(element)) this.declarePattern(element.name);
  }

  alias(name: string, target: Expr): void {
    this.block.names.set(name, target);
  }

  resolve(name: string): Expr {
    const binding = this.bindingOf(name);
    if (!binding) return name === 'undefined' ? UNDEFINED : { op: 'global', name };
    if (!('frame' in binding)) return binding;
    return { op: 'variable', name, up: this.block.frame.level - binding.frame.level, slot: binding.slot };
  }

  get atTopLevel(): boolean {
    return this.block.frame.level === 0;
  }

  hint(name: string, hint: Hint): void {
    const binding = hint.sample || hint.module ? this.bindingOf(name) : undefined;
    if (binding && 'frame' in binding) binding.hint = hint;
  }

  hintOf(name: string): Hint | undefined {
    const binding = this.bindingOf(name);
    return binding && 'frame' in binding ? binding.hint : undefined;
  }

  private bindingOf(name: string): Binding | undefined {
    for (let block: Block | undefined = this.block; block; block = block.parent) {
      const binding = block.names.get(name);
      if (binding) return binding;
    }
    return undefined;
  }
}

export const UNDEFINED: Expr = { op: 'const', value: undefined };
export const OPAQUE: Expr = { op: 'opaque', parts: [] };

export function hasModifier(node: ts.Node, kind: ts.SyntaxKind): boolean {
  return (node as ts.HasModifiers).modifiers?.some((modifier) => modifier.kind === kind) ?? false;
}

/** The leading `'use …'` strings of a file or function. */
export function directivesOf(statements: readonly ts.Statement[]): string[] {
  const directives: string[] = [];
  for (const statement of statements) {
    if (!ts.isExpressionStatement(statement) || !ts.isStringLiteral(statement.expression)) break;
    directives.push(statement.expression.text);
  }
  return directives;
}

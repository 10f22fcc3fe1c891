/** The intermediate representation: plain, serialisable data with every name resolved to its scope. */

export interface Site {
  file: string;
  line: number;
  /** The first line of the enclosing statement, above which a suppression may stand. */
  statementLine?: number;
}

export type Primitive = string | number | boolean | null | undefined;

/** A slot in the scope that lies `up` levels out. */
export interface Variable {
  op: 'variable';
  name: string;
  up: number;
  slot: number;
}

export interface Member extends Site {
  op: 'member';
  object: Expr;
  key: string | Expr;
  optional?: true;
}

export interface CallExpr extends Site {
  op: 'call' | 'new';
  callee: Expr;
  args: Item[];
  lastLine: number;
  optional?: true;
  /** It is a statement of its own. */
  discarded?: true;
  /** It is all that a `try` holds. */
  tried?: true;
  /** The literal pieces of a tagged template, whose holes are `args`. */
  strings?: string[];
}

export type Item = Expr | { op: 'spread'; value: Expr };
export type Property = { key: string | Expr; value: Expr; getter?: true; site?: Site } | { spread: Expr };

export type Expr =
  | Variable
  | Member
  | CallExpr
  | { op: 'const'; value: Primitive }
  | { op: 'regex'; source: string; flags: string }
  | { op: 'global'; name: string }
  | { op: 'import'; specifier: string; name: string; local: string }
  | { op: 'this' }
  | { op: 'super' }
  | { op: 'template'; parts: Expr[] }
  | { op: 'object'; properties: Property[] }
  | { op: 'array'; items: Item[] }
  | { op: 'function'; fn: FunctionIr }
  | { op: 'class'; class: ClassIr }
  | { op: 'unary'; operator: '!' | '-' | '+' | '~' | 'typeof' | 'void'; operand: Expr }
  | ({ op: 'binary'; operator: string; left: Expr; right: Expr } & Site)
  | ({ op: 'logical'; operator: '&&' | '||' | '??'; left: Expr; right: Expr } & Site)
  | ({ op: 'conditional'; test: Expr; consequent: Expr; alternate: Expr } & Site)
  | ({ op: 'assign'; target: Variable | Member; value: Expr } & Site)
  | { op: 'delete'; target: Member }
  | ({ op: 'await'; value: Expr } & Site)
  | { op: 'yield'; value: Expr }
  | { op: 'rest'; of: Expr; without: string[] | number }
  /** Runs `steps`, then gives `value`: commas and destructuring assignments. */
  | { op: 'sequence'; steps: Stmt[]; value: Expr }
  /** `<Component … />`. */
  | ({ op: 'element'; component: Expr; props: Expr } & Site)
  /** Evaluates its parts and yields something that depends on them, as markup does. */
  | { op: 'opaque'; parts: Expr[] };

export type Stmt =
  | ({ op: 'expression'; value: Expr } & Site)
  | ({ op: 'declare'; name: string; slot: number; value: Expr; type?: TypeRef; disposed?: true } & Site)
  | ({ op: 'return' | 'throw'; value: Expr } & Site)
  | ({ op: 'if'; test: Expr; consequent: Stmt[]; alternate: Stmt[] } & Site)
  | ({ op: 'loop'; test?: Expr; update?: Expr; body: Stmt[]; testLast?: true; label?: string } & Site)
  /** The body has a scope of its own, with the element in slot 0. */
  | ({ op: 'each'; over: Expr; keys?: true; body: Stmt[]; label?: string } & Site)
  | ({ op: 'try'; body: Stmt[]; handler?: { slot: number; body: Stmt[] }; finalizer?: Stmt[] } & Site)
  | ({ op: 'switch'; cases: { test?: Expr; body: Stmt[] }[] } & Site)
  | { op: 'labelled'; label: string; body: Stmt[] }
  | { op: 'break' | 'continue'; label?: string };

/** A written type, kept as far as it names something: a primitive, a class, an import or a set of literals. */
export interface TypeRef {
  name: string;
  value?: Expr;
  args?: TypeRef[];
  literals?: Primitive[];
  /** It is one member of a union, whose others are not kept. */
  partial?: true;
}

export interface Param {
  name: string;
  rest?: true;
  /** A constructor parameter that is also a field. */
  property?: true;
  type?: TypeRef;
  decorators?: Expr[];
}

/** Parameter `i` lives in slot `i`; patterns and defaults are the first statements of `body`. */
export interface FunctionIr extends Site {
  name: string;
  lastLine: number;
  params: Param[];
  returns?: TypeRef;
  body: Stmt[];
  async?: true;
  generator?: true;
  arrow?: true;
  method?: true;
  /** The slot through which a named function expression sees itself. */
  selfSlot?: number;
  directives?: string[];
  /** The methods it calls by name, itself and not through nested functions. */
  methodsCalled: string[];
  /** It does no work, and says that it is yet to be written. */
  stub?: { line: number; throws: boolean };
}

/** In lines. */
const SHORT = 12;

export function isShort({ line, lastLine }: FunctionIr): boolean {
  return lastLine - line < SHORT;
}

export interface ClassMember extends Site {
  kind: 'method' | 'getter' | 'field';
  name: string;
  static?: true;
  /** The method, or a field's initialiser as a function of no arguments. */
  fn?: FunctionIr;
  type?: TypeRef;
  optional?: true;
  decorators?: Expr[];
}

export interface ClassIr extends Site {
  name: string;
  parent?: Expr;
  implements: string[];
  construct?: FunctionIr;
  members: ClassMember[];
  decorators?: Expr[];
  selfSlot?: number;
}

export interface Suppression {
  /** The line that it silences. */
  line: number;
  rules: string[];
  reason: string;
}

export interface ImportUse {
  name: string;
  line: number;
  /** It is a method of the default export, rather than an export. */
  ofDefault?: true;
}

/** One specifier, as one file uses it. */
export interface ImportRef {
  specifier: string;
  line: number;
  /** `never`: only its types are used. `later`: inside a function, or by `import()`. */
  loads: 'never' | 'later' | 'at-start';
  /** It is loaded only inside `try`, so the code expects that it may be missing. */
  optional: boolean;
  uses: ImportUse[];
}

export interface ModuleIr {
  file: string;
  lines: number;
  body: Stmt[];
  /** What each slot of its scope is for. */
  slots: string[];
  /** Every specifier that it imports, re-exports or requires. */
  imports: string[];
  references: ImportRef[];
  /** All that it exports itself, types included. Missing when that cannot be listed, as after `exports[key] = …`. */
  exportedNames?: string[];
  /** Calls that look like calls of built-in methods which do not exist. The type checker decides. */
  oddCalls: string[];
  /** Where it calls the `Buffer` constructor and the like, by global name. */
  globalsCalled: ImportUse[];
  exports: [name: string, value: Expr][];
  starExports: string[];
  directives: string[];
  /** Some function of it has a directive. */
  hasInnerDirectives: boolean;
  suppressions: Suppression[];
  /** The first syntax error, if there is one. */
  error?: { line: number; message: string };
}

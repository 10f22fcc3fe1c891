import { ts } from 'ts-morph';
import { hasModifier, type Lowering, UNDEFINED } from './context.js';
import { combine, lowerExpression, lowerKey } from './expressions.js';
import { buildFunction, lowerClass, lowerFunction } from './functions.js';
import type { Expr, Property, Stmt } from './ir.js';
import { lowerAssignmentPattern, lowerBinding } from './patterns.js';
import { lowerType } from './types.js';

const Kind = ts.SyntaxKind;

/** The name under which a module keeps its default export. */
export const DEFAULT_EXPORT = '*default*';

/** The statements of a function or module, whose `var` names are visible throughout. */
export function lowerBody(cx: Lowering, statements: readonly ts.Statement[]): Stmt[] {
  for (const statement of statements) hoistVars(cx, statement);
  return lowerStatements(cx, statements);
}

function isVar(list: ts.VariableDeclarationList): boolean {
  return (list.flags & ts.NodeFlags.BlockScoped) === 0;
}

function hoistVars(cx: Lowering, node: ts.Node): void {
  if (ts.isVariableDeclarationList(node)) {
    if (isVar(node)) for (const { name } of node.declarations) cx.declarePattern(name);
  } else if (!ts.isExpression(node) && !ts.isFunctionLike(node) && !ts.isClassLike(node)) {
    ts.forEachChild(node, (child) => hoistVars(cx, child));
  }
}

function hoistLexical(cx: Lowering, statement: ts.Statement): void {
  if (hasModifier(statement, Kind.DeclareKeyword)) return;
  if (ts.isVariableStatement(statement)) {
    const list = statement.declarationList;
    if (!isVar(list)) for (const { name } of list.declarations) cx.declarePattern(name);
    return;
  }
  const name = declaredName(statement);
  if (name) cx.declare(name);
}

export function declaredName(node: ts.Statement): string | undefined {
  if (ts.isFunctionDeclaration(node) || ts.isClassDeclaration(node)) return node.name?.text ?? DEFAULT_EXPORT;
  if (ts.isEnumDeclaration(node) || ts.isModuleDeclaration(node)) return node.name.text;
  return ts.isExportAssignment(node) ? DEFAULT_EXPORT : undefined;
}

function lowerStatements(cx: Lowering, statements: readonly ts.Statement[]): Stmt[] {
  for (const statement of statements) hoistLexical(cx, statement);
  const functions: Stmt[] = [];
  const rest: Stmt[] = [];
  for (const statement of statements) {
    lowerStatement(cx, statement, ts.isFunctionDeclaration(statement) ? functions : rest);
  }
  return [...functions, ...rest];
}

function lowerNested(cx: Lowering, node: ts.Statement | undefined): Stmt[] {
  return node ? cx.inBlock(() => lowerStatements(cx, ts.isBlock(node) ? node.statements : [node])) : [];
}

function lowerStatement(cx: Lowering, node: ts.Statement, out: Stmt[], label?: string): void {
  if (hasModifier(node, Kind.DeclareKeyword)) return;
  const site = cx.site(node);
  cx.statementLine = site.line;
  if (ts.isExpressionStatement(node)) {
    const value = lowerExpression(cx, node.expression);
    if (value.op === 'call') value.discarded = true;
    out.push({ op: 'expression', value, file: site.file, line: site.line });
  } else if (ts.isVariableStatement(node)) {
    lowerDeclarations(cx, node.declarationList, out);
  } else if (ts.isReturnStatement(node) || ts.isThrowStatement(node)) {
    const value = node.expression ? lowerExpression(cx, node.expression) : UNDEFINED;
    out.push({ op: ts.isReturnStatement(node) ? 'return' : 'throw', value, file: site.file, line: site.line });
  } else if (ts.isIfStatement(node)) {
    const test = lowerExpression(cx, node.expression);
    const consequent = lowerNested(cx, node.thenStatement);
    out.push({
      op: 'if',
      test,
      consequent,
      alternate: lowerNested(cx, node.elseStatement),
      file: site.file,
      line: site.line,
    });
  } else if (ts.isBlock(node)) {
    out.push(...lowerNested(cx, node));
  } else if (ts.isTryStatement(node)) {
    out.push(lowerTry(cx, node));
  } else if (ts.isForOfStatement(node) || ts.isForInStatement(node)) {
    out.push(lowerEach(cx, node, label));
  } else if (ts.isForStatement(node) || ts.isWhileStatement(node) || ts.isDoStatement(node)) {
    cx.inBlock(() => lowerLoop(cx, node, out, label));
  } else if (ts.isSwitchStatement(node)) {
    cx.inBlock(() => lowerSwitch(cx, node, out));
  } else if (ts.isBreakOrContinueStatement(node)) {
    out.push({ op: ts.isBreakStatement(node) ? 'break' : 'continue', label: node.label?.text });
  } else if (ts.isLabeledStatement(node)) {
    const body: Stmt[] = [];
    lowerStatement(cx, node.statement, body, node.label.text);
    out.push({ op: 'labelled', label: node.label.text, body });
  } else {
    const name = declaredName(node);
    const value = name && lowerNamedDeclaration(cx, node, name === DEFAULT_EXPORT ? '' : name);
    if (value) out.push({ op: 'declare', name, slot: cx.declare(name), value, file: site.file, line: site.line });
  }
}

function lowerNamedDeclaration(cx: Lowering, node: ts.Statement, name: string): Expr | undefined {
  if (ts.isFunctionDeclaration(node)) return node.body && { op: 'function', fn: lowerFunction(cx, node, name) };
  if (ts.isClassDeclaration(node)) return { op: 'class', class: lowerClass(cx, node, name) };
  if (ts.isExportAssignment(node)) return lowerExpression(cx, node.expression);
  if (ts.isEnumDeclaration(node)) {
    const properties = node.members.map((member, index): Property => {
      const value: Expr = member.initializer ? lowerExpression(cx, member.initializer) : { op: 'const', value: index };
      return { key: lowerKey(cx, member.name), value };
    });
    return { op: 'object', properties };
  }
  return ts.isModuleDeclaration(node) ? lowerNamespace(cx, node) : undefined;
}

/** A namespace is a function that is called at once and returns its exports. */
function lowerNamespace(cx: Lowering, node: ts.ModuleDeclaration): Expr | undefined {
  if (!node.body || !ts.isModuleBlock(node.body)) return undefined;
  const { statements } = node.body;
  const names = statements.filter((statement) => hasModifier(statement, Kind.ExportKeyword)).flatMap(namesOf);
  if (names.length === 0) return undefined;
  const site = cx.site(node);
  const fn = buildFunction(cx, node, node.name.text, () => {
    const body = lowerBody(cx, statements);
    const properties = names.map((key) => ({ key, value: cx.resolve(key) }));
    return [...body, { op: 'return', value: { op: 'object', properties }, file: site.file, line: site.line }];
  });
  return {
    op: 'call',
    callee: { op: 'function', fn },
    args: [],
    lastLine: site.line,
    file: site.file,
    line: site.line,
  };
}

/** Every value name that a statement declares. */
export function namesOf(node: ts.Statement): string[] {
  const inPattern = (name: ts.BindingName): string[] =>
    ts.isIdentifier(name)
      ? [name.text]
      : name.elements.flatMap((element) => (ts.isBindingElement(element) ? inPattern(element.name) : []));
  if (ts.isVariableStatement(node)) return node.declarationList.declarations.flatMap(({ name }) => inPattern(name));
  const name = declaredName(node);
  return name ? [name] : [];
}

function lowerDeclarations(cx: Lowering, list: ts.VariableDeclarationList, out: Stmt[]): void {
  const hoisted = isVar(list);
  const disposed = (list.flags & ts.NodeFlags.Using) !== 0;
  for (const { name, initializer, type } of list.declarations) {
    if (hoisted && !initializer) continue;
    if (!hoisted) cx.declarePattern(name);
    const value = initializer ? lowerExpression(cx, initializer, ts.isIdentifier(name) ? name.text : '') : UNDEFINED;
    lowerBinding(cx, name, value, out, { hoisted, disposed, type: lowerType(cx, type) });
  }
}

function lowerTry(cx: Lowering, node: ts.TryStatement): Stmt {
  const { catchClause, finallyBlock } = node;
  cx.references.tries++;
  const body = lowerNested(cx, node.tryBlock);
  cx.references.tries--;
  const handler =
    catchClause &&
    cx.inBlock(() => {
      const error = cx.temporary();
      const prelude: Stmt[] = [];
      const name = catchClause.variableDeclaration?.name;
      if (name) lowerBinding(cx, name, error, prelude, {});
      return { slot: error.slot, body: [...prelude, ...lowerNested(cx, catchClause.block)] };
    });
  const [only] = body;
  if (handler && body.length === 1 && only?.op === 'expression' && only.value.op === 'call') only.value.tried = true;
  return {
    op: 'try',
    body,
    handler,
    finalizer: finallyBlock && lowerNested(cx, finallyBlock),
    file: cx.file,
    line: cx.lineOf(node),
  };
}

function lowerEach(cx: Lowering, node: ts.ForInOrOfStatement, label: string | undefined): Stmt {
  const over = lowerExpression(cx, node.expression);
  const body = cx.inFrame(() => {
    const element = cx.temporary();
    const prelude: Stmt[] = [];
    const { initializer } = node;
    if (!ts.isVariableDeclarationList(initializer)) lowerAssignmentPattern(cx, initializer, element, prelude);
    else for (const { name } of initializer.declarations) lowerBinding(cx, name, element, prelude, {});
    return [...prelude, ...lowerNested(cx, node.statement)];
  });
  return {
    op: 'each',
    over,
    keys: ts.isForInStatement(node) || undefined,
    body,
    label,
    file: cx.file,
    line: cx.lineOf(node),
  };
}

function lowerLoop(
  cx: Lowering,
  node: ts.ForStatement | ts.WhileStatement | ts.DoStatement,
  out: Stmt[],
  label: string | undefined,
): void {
  const site = cx.site(node);
  const isFor = ts.isForStatement(node);
  if (isFor && node.initializer) {
    if (ts.isVariableDeclarationList(node.initializer)) lowerDeclarations(cx, node.initializer, out);
    else out.push({ op: 'expression', value: lowerExpression(cx, node.initializer), file: site.file, line: site.line });
  }
  const condition = isFor ? node.condition : node.expression;
  out.push({
    op: 'loop',
    test: condition && lowerExpression(cx, condition),
    update: isFor && node.incrementor ? lowerExpression(cx, node.incrementor) : undefined,
    body: lowerNested(cx, node.statement),
    testLast: ts.isDoStatement(node) || undefined,
    label,
    file: site.file,
    line: site.line,
  });
}

function lowerSwitch(cx: Lowering, node: ts.SwitchStatement, out: Stmt[]): void {
  const site = cx.site(node);
  const subject = cx.temporary();
  out.push({
    op: 'declare',
    name: '',
    slot: subject.slot,
    value: lowerExpression(cx, node.expression),
    file: site.file,
    line: site.line,
  });
  const cases = node.caseBlock.clauses.map((clause) => ({
    test: ts.isCaseClause(clause)
      ? combine(cx, clause, '===', subject, lowerExpression(cx, clause.expression))
      : undefined,
    body: lowerStatements(cx, clause.statements),
  }));
  out.push({ op: 'switch', cases, file: site.file, line: site.line });
}

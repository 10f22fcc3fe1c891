import { ts } from 'ts-morph';
import { sampleOfType } from './built-ins.js';
import { directivesOf, hasModifier, type Lowering } from './context.js';
import { assign, lowerExpression, lowerKey } from './expressions.js';
import type { ClassIr, ClassMember, Expr, FunctionIr, Param, Stmt, Variable } from './ir.js';
import { lowerBinding, withDefault } from './patterns.js';
import { lowerBody } from './statements.js';
import { stubOf } from './stubs.js';
import { lowerType } from './types.js';

const Kind = ts.SyntaxKind;

export function lowerFunction(cx: Lowering, node: ts.FunctionLikeDeclaration, name: string): FunctionIr {
  const declared = node.parameters.filter((param) => !(ts.isIdentifier(param.name) && param.name.text === 'this'));
  // Types and decorators of parameters belong to the scope around the function.
  const params = declared.map((param) => lowerParam(cx, param));
  const returns = lowerType(cx, node.type);
  const ownName = ts.isFunctionExpression(node) ? node.name?.text : undefined;
  const fn = buildFunction(cx, node, ownName ?? name, (shell) => {
    const slots = declared.map(() => cx.temporary());
    declared.forEach((param, index) => {
      if (ts.isIdentifier(param.name)) cx.declare(param.name.text, index);
      else cx.declarePattern(param.name);
      const { name: own = '', type } = params[index] ?? {};
      if (type) cx.hint(own, { sample: sampleOfType(type) });
    });
    if (ownName && !params.some((param) => param.name === ownName)) shell.selfSlot = cx.declare(ownName);
    const prelude: Stmt[] = [];
    declared.forEach((param, index) => bindParam(cx, param, slots[index] as Variable, prelude));
    if (!node.body) return prelude;
    if (!ts.isBlock(node.body)) return [...prelude, returning(cx, node.body, '')];
    const directives = directivesOf(node.body.statements);
    if (directives.length > 0) shell.directives = directives;
    cx.hasInnerDirectives ||= directives.length > 0;
    return [...prelude, ...lowerBody(cx, node.body.statements)];
  });
  fn.params = params;
  const stub = node.body && cx.admissions.length > 0 ? stubOf(cx, node.body, fn) : undefined;
  if (stub) fn.stub = stub;
  if (returns) fn.returns = returns;
  if (hasModifier(node, Kind.AsyncKeyword)) fn.async = true;
  if (node.asteriskToken) fn.generator = true;
  if (ts.isArrowFunction(node)) fn.arrow = true;
  if (ts.isMethodDeclaration(node)) fn.method = true;
  return fn;
}

export function buildFunction(cx: Lowering, node: ts.Node, name: string, body: (fn: FunctionIr) => Stmt[]): FunctionIr {
  const { methodsCalled, statementLine } = cx;
  const fn: FunctionIr = {
    name,
    file: cx.file,
    line: cx.lineOf(node),
    lastLine: cx.lineAt(node.end),
    params: [],
    body: [],
    methodsCalled: [],
  };
  cx.methodsCalled = new Set();
  fn.body = cx.inFrame(() => body(fn));
  fn.methodsCalled = [...cx.methodsCalled];
  cx.methodsCalled = methodsCalled;
  cx.statementLine = statementLine;
  return fn;
}

function returning(cx: Lowering, node: ts.Expression, name: string): Stmt {
  const site = cx.site(node);
  cx.statementLine = site.line;
  return { op: 'return', value: lowerExpression(cx, node, name), file: site.file, line: site.line };
}

function lowerParam(cx: Lowering, node: ts.ParameterDeclaration): Param {
  const param: Param = { name: ts.isIdentifier(node.name) ? node.name.text : '' };
  if (node.dotDotDotToken) param.rest = true;
  if (node.type) param.type = lowerType(cx, node.type);
  if (node.modifiers?.some((modifier) => !ts.isDecorator(modifier))) param.property = true;
  if (node.modifiers) param.decorators = lowerDecorators(cx, node);
  return param;
}

function bindParam(cx: Lowering, node: ts.ParameterDeclaration, slot: Variable, out: Stmt[]): void {
  const value = withDefault(cx, slot, node.initializer);
  if (!ts.isIdentifier(node.name)) {
    lowerBinding(cx, node.name, value, out, { type: lowerType(cx, node.type) });
    return;
  }
  const site = cx.site(node);
  if (node.initializer)
    out.push({ op: 'expression', value: assign(cx, node, slot, value), file: site.file, line: site.line });
  if (node.initializer && node.modifiers?.some((modifier) => !ts.isDecorator(modifier))) {
    const field: Expr = { op: 'member', object: { op: 'this' }, key: node.name.text, file: site.file, line: site.line };
    out.push({ op: 'expression', value: assign(cx, node, field, slot), file: site.file, line: site.line });
  }
}

function lowerDecorators(cx: Lowering, node: ts.HasModifiers): Expr[] | undefined {
  const decorators = ts.canHaveDecorators(node) ? ts.getDecorators(node) : undefined;
  if (!decorators?.length) return undefined;
  return decorators.map((decorator) => {
    cx.statementLine = cx.lineOf(decorator);
    return lowerExpression(cx, decorator.expression);
  });
}

export function lowerClass(cx: Lowering, node: ts.ClassLikeDeclaration, fallbackName: string): ClassIr {
  return cx.inBlock(() => {
    const name = node.name?.text ?? fallbackName;
    const ir: ClassIr = { name, file: cx.file, line: cx.lineOf(node), implements: [], members: [] };
    if (node.name) ir.selfSlot = cx.declare(name);
    ir.decorators = lowerDecorators(cx, node);
    for (const { token, types } of node.heritageClauses ?? []) {
      if (token === Kind.ExtendsKeyword && types[0]) ir.parent = lowerExpression(cx, types[0]);
      else ir.implements = types.flatMap((type) => (ts.isIdentifier(type.expression) ? [type.expression.text] : []));
    }
    for (const element of node.members) {
      if (ts.isConstructorDeclaration(element) && element.body) ir.construct = lowerFunction(cx, element, name);
      const member = lowerClassMember(cx, element);
      if (member) ir.members.push(member);
    }
    return ir;
  });
}

function lowerClassMember(cx: Lowering, node: ts.ClassElement): ClassMember | undefined {
  if (ts.isClassStaticBlockDeclaration(node)) {
    const fn = buildFunction(cx, node, 'static', () => lowerBody(cx, node.body.statements));
    return { kind: 'field', name: '', static: true, fn, file: cx.file, line: cx.lineOf(node) };
  }
  const isField = ts.isPropertyDeclaration(node);
  if (!isField && !((ts.isMethodDeclaration(node) || ts.isGetAccessor(node)) && node.body)) return undefined;
  const name = lowerKey(cx, node.name);
  if (typeof name !== 'string') return undefined;
  const kind = isField ? 'field' : ts.isGetAccessor(node) ? 'getter' : 'method';
  const member: ClassMember = {
    kind,
    name,
    file: cx.file,
    line: cx.lineOf(node),
    decorators: lowerDecorators(cx, node),
  };
  if (hasModifier(node, Kind.StaticKeyword)) member.static = true;
  if (!isField) return { ...member, fn: lowerFunction(cx, node, name) };
  const { initializer } = node;
  if (initializer) member.fn = buildFunction(cx, initializer, name, () => [returning(cx, initializer, name)]);
  if (node.questionToken) member.optional = true;
  return { ...member, type: lowerType(cx, node.type) };
}

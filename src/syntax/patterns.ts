/** Destructuring, in declarations and in assignments, becomes plain reads of members. */
import { ts } from 'ts-morph';
import { sampleOf, sampleOfType } from './built-ins.js';
import type { Lowering } from './context.js';
import { assign, combine, lowerExpression, lowerKey } from './expressions.js';
import type { Expr, Stmt, TypeRef } from './ir.js';

export interface BindOptions {
  /** `var` names and parameters already have their value's home, so they are assigned. */
  hoisted?: boolean;
  type?: TypeRef;
  disposed?: boolean;
}

export function lowerBinding(cx: Lowering, name: ts.BindingName, value: Expr, out: Stmt[], options: BindOptions): void {
  const site = cx.site(name);
  if (ts.isIdentifier(name)) {
    const hint = {
      sample: options.type ? sampleOfType(options.type) : sampleOf(cx, value),
      module: cx.references.moduleIn(value),
    };
    if (!options.hoisted) cx.declare(name.text);
    cx.hint(name.text, hint);
    if (options.hoisted) {
      out.push({
        op: 'expression',
        value: assign(cx, name, cx.resolve(name.text), value),
        file: site.file,
        line: site.line,
      });
      return;
    }
    const declaration: Stmt = {
      op: 'declare',
      name: name.text,
      slot: cx.declare(name.text),
      value,
      file: site.file,
      line: site.line,
    };
    if (options.type) declaration.type = options.type;
    if (options.disposed) declaration.disposed = true;
    out.push(declaration);
    return;
  }
  const whole = remember(cx, name, value, out);
  const taken: string[] = [];
  name.elements.forEach((element, index) => {
    if (!ts.isBindingElement(element)) return;
    const isArray = ts.isArrayBindingPattern(name);
    const key = isArray ? String(index) : lowerKey(cx, element.propertyName ?? (element.name as ts.Identifier));
    if (!isArray && typeof key === 'string' && !element.dotDotDotToken && !element.initializer && value.op !== 'import')
      cx.references.taken(value, key, cx.lineOf(element));
    const part: Expr = element.dotDotDotToken
      ? { op: 'rest', of: whole, without: isArray ? index : taken }
      : readPart(cx, element, whole, key, taken);
    const type =
      typeof key === 'string' ? options.type?.args?.find((arg) => arg.name === `.${key}`)?.args?.[0] : undefined;
    lowerBinding(cx, element.name, withDefault(cx, part, element.initializer), out, { hoisted: options.hoisted, type });
  });
}

export function lowerAssignmentPattern(cx: Lowering, target: ts.Expression, value: Expr, out: Stmt[]): void {
  if (ts.isBinaryExpression(target) && target.operatorToken.kind === ts.SyntaxKind.EqualsToken) {
    lowerAssignmentPattern(cx, target.left, withDefault(cx, value, target.right), out);
  } else if (ts.isArrayLiteralExpression(target)) {
    const whole = remember(cx, target, value, out);
    target.elements.forEach((element, index) => {
      if (!ts.isSpreadElement(element))
        lowerAssignmentPattern(cx, element, readPart(cx, element, whole, `${index}`), out);
      else lowerAssignmentPattern(cx, element.expression, { op: 'rest', of: whole, without: index }, out);
    });
  } else if (ts.isObjectLiteralExpression(target)) {
    const whole = remember(cx, target, value, out);
    const taken: string[] = [];
    for (const property of target.properties) {
      if (ts.isSpreadAssignment(property)) {
        lowerAssignmentPattern(cx, property.expression, { op: 'rest', of: whole, without: taken }, out);
        continue;
      }
      const part = readPart(cx, property, whole, lowerKey(cx, property.name), taken);
      if (ts.isPropertyAssignment(property)) lowerAssignmentPattern(cx, property.initializer, part, out);
      else if (ts.isShorthandPropertyAssignment(property)) {
        lowerAssignmentPattern(cx, property.name, withDefault(cx, part, property.objectAssignmentInitializer), out);
      }
    }
  } else {
    out.push({
      op: 'expression',
      value: assign(cx, target, lowerExpression(cx, target), value),
      file: cx.file,
      line: cx.lineOf(target),
    });
  }
}

export function withDefault(cx: Lowering, value: Expr, fallback: ts.Expression | undefined): Expr {
  return fallback ? combine(cx, fallback, '??', value, lowerExpression(cx, fallback)) : value;
}

function readPart(cx: Lowering, node: ts.Node, object: Expr, key: string | Expr, taken?: string[]): Expr {
  if (typeof key === 'string') taken?.push(key);
  return { op: 'member', object, key, file: cx.file, line: cx.lineOf(node) };
}

function remember(cx: Lowering, node: ts.Node, value: Expr, out: Stmt[]): Expr {
  if (value.op === 'variable') return value;
  const temporary = cx.temporary(cx.references.moduleIn(value));
  out.push({ op: 'declare', name: '', slot: temporary.slot, value, file: cx.file, line: cx.lineOf(node) });
  return temporary;
}

import { ts } from 'ts-morph';
import { isOddCall } from './built-ins.js';
import { type Lowering, OPAQUE, UNDEFINED } from './context.js';
import { lowerClass, lowerFunction } from './functions.js';
import type { CallExpr, Expr, Item, Member, Property, Stmt } from './ir.js';
import { lowerMarkup } from './markup.js';
import { lowerAssignmentPattern } from './patterns.js';

const Kind = ts.SyntaxKind;

/** `name` is what an anonymous function or class found here should be called. */
export function lowerExpression(cx: Lowering, node: ts.Node, name = ''): Expr {
  switch (node.kind) {
    case Kind.Identifier:
      return cx.references.usedAsValue(cx.resolve((node as ts.Identifier).text));
    case Kind.StringLiteral:
    case Kind.NoSubstitutionTemplateLiteral:
      return { op: 'const', value: (node as ts.StringLiteral).text };
    case Kind.NumericLiteral:
    case Kind.BigIntLiteral:
      // JSON has no Infinity.
      return { op: 'const', value: Math.min(Number.parseFloat((node as ts.NumericLiteral).text), Number.MAX_VALUE) };
    case Kind.TrueKeyword:
    case Kind.FalseKeyword:
      return { op: 'const', value: node.kind === Kind.TrueKeyword };
    case Kind.NullKeyword:
      return { op: 'const', value: null };
    case Kind.OmittedExpression:
      return UNDEFINED;
    case Kind.RegularExpressionLiteral: {
      const { text } = node as ts.RegularExpressionLiteral;
      const end = text.lastIndexOf('/');
      return { op: 'regex', source: text.slice(1, end), flags: text.slice(end + 1) };
    }
    case Kind.ThisKeyword:
      return { op: 'this' };
    case Kind.SuperKeyword:
      return { op: 'super' };
    case Kind.ImportKeyword:
      return { op: 'global', name: 'import' };
    case Kind.MetaProperty:
      return (node as ts.MetaProperty).keywordToken === Kind.ImportKeyword
        ? { op: 'global', name: 'import.meta' }
        : OPAQUE;
    case Kind.ParenthesizedExpression:
    case Kind.AsExpression:
    case Kind.SatisfiesExpression:
    case Kind.NonNullExpression:
    case Kind.TypeAssertionExpression:
    case Kind.ExpressionWithTypeArguments:
      return lowerExpression(cx, (node as ts.ParenthesizedExpression).expression, name);
    case Kind.PropertyAccessExpression:
    case Kind.ElementAccessExpression:
      return lowerMember(cx, node as ts.AccessExpression);
    case Kind.CallExpression:
    case Kind.NewExpression:
      return lowerCall(cx, node as ts.CallExpression, name);
    case Kind.TaggedTemplateExpression:
      return lowerTagged(cx, node as ts.TaggedTemplateExpression);
    case Kind.TemplateExpression: {
      const { head, templateSpans } = node as ts.TemplateExpression;
      const parts: Expr[] = [{ op: 'const', value: head.text }];
      for (const span of templateSpans) {
        parts.push(lowerExpression(cx, span.expression), { op: 'const', value: span.literal.text });
      }
      return { op: 'template', parts };
    }
    case Kind.ObjectLiteralExpression:
      return { op: 'object', properties: lowerProperties(cx, node as ts.ObjectLiteralExpression) };
    case Kind.ArrayLiteralExpression:
      return { op: 'array', items: lowerItems(cx, (node as ts.ArrayLiteralExpression).elements) };
    case Kind.ArrowFunction:
    case Kind.FunctionExpression:
      return { op: 'function', fn: lowerFunction(cx, node as ts.FunctionExpression, name) };
    case Kind.ClassExpression:
      return { op: 'class', class: lowerClass(cx, node as ts.ClassExpression, name) };
    case Kind.BinaryExpression:
      return lowerBinary(cx, node as ts.BinaryExpression);
    case Kind.PrefixUnaryExpression:
    case Kind.PostfixUnaryExpression:
      return lowerUnary(cx, node as ts.PrefixUnaryExpression);
    case Kind.TypeOfExpression:
    case Kind.VoidExpression: {
      const operand = lowerExpression(cx, (node as ts.VoidExpression).expression);
      return { op: 'unary', operator: node.kind === Kind.VoidExpression ? 'void' : 'typeof', operand };
    }
    case Kind.DeleteExpression: {
      const target = lowerExpression(cx, (node as ts.DeleteExpression).expression);
      return target.op === 'member' ? { op: 'delete', target } : target;
    }
    case Kind.ConditionalExpression: {
      const { condition, whenTrue, whenFalse } = node as ts.ConditionalExpression;
      return {
        op: 'conditional',
        test: lowerExpression(cx, condition),
        consequent: lowerExpression(cx, whenTrue, name),
        alternate: lowerExpression(cx, whenFalse, name),
        file: cx.file,
        line: cx.lineOf(node),
      };
    }
    case Kind.AwaitExpression:
      return {
        op: 'await',
        value: lowerExpression(cx, (node as ts.AwaitExpression).expression),
        file: cx.file,
        line: cx.lineOf(node),
      };
    case Kind.YieldExpression: {
      const { expression } = node as ts.YieldExpression;
      // Coroutine libraries yield promises, and awaiting anything else is harmless.
      const value = expression ? lowerExpression(cx, expression) : UNDEFINED;
      return { op: 'yield', value: { op: 'await', value, file: cx.file, line: cx.lineOf(node) } };
    }
    case Kind.JsxElement:
    case Kind.JsxSelfClosingElement:
    case Kind.JsxFragment:
      return lowerMarkup(cx, node as ts.JsxElement);
    default:
      return OPAQUE;
  }
}

export function lowerKey(cx: Lowering, name: ts.PropertyName): string | Expr {
  return ts.isComputedPropertyName(name) ? constantKey(lowerExpression(cx, name.expression)) : name.text;
}

function constantKey(key: Expr): string | Expr {
  return key.op === 'const' ? String(key.value) : key;
}

function lowerMember(cx: Lowering, node: ts.AccessExpression): Member {
  const member: Member = {
    op: 'member',
    object: lowerExpression(cx, node.expression),
    key: ts.isPropertyAccessExpression(node)
      ? node.name.text
      : constantKey(lowerExpression(cx, node.argumentExpression)),
    file: cx.file,
    line: cx.lineAt(node.end),
  };
  if (node.flags & ts.NodeFlags.OptionalChain) member.optional = true;
  return member;
}

function lowerItems(cx: Lowering, nodes: readonly ts.Expression[], name = ''): Item[] {
  return nodes.map((node) =>
    ts.isSpreadElement(node)
      ? { op: 'spread', value: lowerExpression(cx, node.expression) }
      : lowerExpression(cx, node, name),
  );
}

function callOf(cx: Lowering, node: ts.Node, calleeNode: ts.Node, callee: Expr, args: Item[]): CallExpr {
  return {
    op: node.kind === Kind.NewExpression ? 'new' : 'call',
    callee,
    args,
    file: cx.file,
    line: cx.lineAt(calleeNode.end),
    statementLine: cx.statementLine,
    lastLine: cx.lineAt(node.end),
  };
}

function lowerCall(cx: Lowering, node: ts.CallExpression, name: string): CallExpr {
  const callee = lowerExpression(cx, node.expression);
  const call = callOf(cx, node, node.expression, callee, lowerItems(cx, node.arguments ?? [], name));
  if (node.flags & ts.NodeFlags.OptionalChain) call.optional = true;
  if (callee.op === 'member' && typeof callee.key === 'string') {
    cx.methodsCalled.add(callee.key);
    if (isOddCall(cx, callee.object, callee.key)) cx.oddCalls.add(callee.key);
  } else if (callee.op === 'global' && callee.name === 'Buffer')
    cx.globalsCalled.push({ name: callee.name, line: call.line });
  cx.references.noteCall(call);
  return call;
}

function lowerTagged(cx: Lowering, node: ts.TaggedTemplateExpression): CallExpr {
  const { tag, template } = node;
  const spans = ts.isTemplateExpression(template) ? template.templateSpans : [];
  const args = spans.map((span) => lowerExpression(cx, span.expression));
  const call = callOf(cx, node, tag, lowerExpression(cx, tag), args);
  const head = ts.isTemplateExpression(template) ? template.head : template;
  call.strings = [head.text, ...spans.map((span) => span.literal.text)];
  return call;
}

function lowerProperties(cx: Lowering, node: ts.ObjectLiteralExpression): Property[] {
  return node.properties.flatMap((property): Property[] => {
    if (ts.isSpreadAssignment(property)) return [{ spread: lowerExpression(cx, property.expression) }];
    if (ts.isSetAccessor(property)) return [];
    const key = lowerKey(cx, property.name);
    const name = typeof key === 'string' ? key : '';
    if (ts.isShorthandPropertyAssignment(property))
      return [{ key, value: cx.references.usedAsValue(cx.resolve(name)) }];
    if (ts.isPropertyAssignment(property)) {
      const value = lowerExpression(cx, property.initializer, name);
      // Only a long literal can be a key, and so need a place of its own.
      const isLong = value.op === 'const' && String(value.value).length >= 20;
      return [isLong ? { key, value, site: cx.site(property) } : { key, value }];
    }
    const value: Expr = { op: 'function', fn: lowerFunction(cx, property, name) };
    return [ts.isGetAccessor(property) ? { key, value, getter: true } : { key, value }];
  });
}

function lowerUnary(cx: Lowering, node: ts.PrefixUnaryExpression): Expr {
  const operand = lowerExpression(cx, node.operand);
  const operator = ts.tokenToString(node.operator);
  if (operator === '++' || operator === '--') {
    const step = (sign: string): Expr => combine(cx, node, sign, operand, { op: 'const', value: 1 });
    const forward = operator.charAt(0);
    const update = assign(cx, node, operand, step(forward));
    if (node.kind === Kind.PrefixUnaryExpression) return update;
    const before = step(forward === '+' ? '-' : '+');
    return {
      op: 'sequence',
      steps: [{ op: 'expression', value: update, file: cx.file, line: cx.lineOf(node) }],
      value: before,
    };
  }
  return { op: 'unary', operator: operator as '!' | '-' | '+' | '~', operand };
}

export function assign(cx: Lowering, node: ts.Node, target: Expr, value: Expr): Expr {
  if (target.op !== 'variable' && target.op !== 'member') return value;
  return { op: 'assign', target, value, file: cx.file, line: cx.lineOf(node) };
}

export function combine(cx: Lowering, node: ts.Node, operator: string, left: Expr, right: Expr): Expr {
  const { file } = cx;
  const line = cx.lineOf(node);
  if (operator === '&&' || operator === '||' || operator === '??') {
    return { op: 'logical', operator, left, right, file, line };
  }
  return { op: 'binary', operator, left, right, file, line };
}

function lowerBinary(cx: Lowering, node: ts.BinaryExpression): Expr {
  const token = node.operatorToken.kind;
  const operator = ts.tokenToString(token) ?? '';
  if (
    token === Kind.EqualsToken &&
    (ts.isObjectLiteralExpression(node.left) || ts.isArrayLiteralExpression(node.left))
  ) {
    const whole = cx.temporary();
    const value = lowerExpression(cx, node.right);
    const steps: Stmt[] = [{ op: 'declare', name: '', slot: whole.slot, value, file: cx.file, line: cx.lineOf(node) }];
    lowerAssignmentPattern(cx, node.left, whole, steps);
    return { op: 'sequence', steps, value: whole };
  }
  const left = lowerExpression(cx, node.left);
  const name =
    left.op === 'variable' ? left.name : left.op === 'member' && typeof left.key === 'string' ? left.key : '';
  const right = lowerExpression(cx, node.right, token === Kind.EqualsToken ? name : '');
  if (token === Kind.EqualsToken) return assign(cx, node, left, right);
  if (token === Kind.CommaToken) {
    return {
      op: 'sequence',
      steps: [{ op: 'expression', value: left, file: cx.file, line: cx.lineOf(node) }],
      value: right,
    };
  }
  if (token >= Kind.FirstCompoundAssignment && token <= Kind.LastCompoundAssignment) {
    return assign(cx, node, left, combine(cx, node, operator.slice(0, -1), left, right));
  }
  return combine(cx, node, operator, left, right);
}

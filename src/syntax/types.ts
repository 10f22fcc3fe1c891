import { ts } from 'ts-morph';
import type { Lowering } from './context.js';
import { lowerExpression } from './expressions.js';
import type { Expr, Primitive, TypeRef } from './ir.js';

const KEYWORDS = new Map([
  [ts.SyntaxKind.StringKeyword, 'string'],
  [ts.SyntaxKind.NumberKeyword, 'number'],
  [ts.SyntaxKind.BigIntKeyword, 'number'],
  [ts.SyntaxKind.BooleanKeyword, 'boolean'],
]);

/** An object type is named `{}` and has one `.field` argument per field. */
export function lowerType(cx: Lowering, node: ts.TypeNode | undefined): TypeRef | undefined {
  if (!node) return undefined;
  const keyword = KEYWORDS.get(node.kind);
  if (keyword) return { name: keyword };
  if (ts.isParenthesizedTypeNode(node) || ts.isTypeOperatorNode(node)) return lowerType(cx, node.type);
  if (ts.isArrayTypeNode(node)) return { name: 'Array', args: lowerTypes(cx, [node.elementType]) };
  if (ts.isTypeQueryNode(node)) return { name: 'typeof', value: lowerName(cx, node.exprName) };
  if (ts.isTypeReferenceNode(node)) {
    const name = ts.isIdentifier(node.typeName) ? node.typeName.text : node.typeName.right.text;
    return { name, value: lowerName(cx, node.typeName), args: lowerTypes(cx, node.typeArguments ?? []) };
  }
  if (ts.isTypeLiteralNode(node)) {
    const args = node.members.flatMap((member) =>
      ts.isPropertySignature(member) && ts.isIdentifier(member.name)
        ? [{ name: `.${member.name.text}`, args: member.type ? lowerTypes(cx, [member.type]) : [] }]
        : [],
    );
    return { name: '{}', args };
  }
  if (ts.isLiteralTypeNode(node)) {
    const literal = lowerExpression(cx, node.literal);
    return literal.op === 'const' && literal.value !== null
      ? { name: 'literal', literals: [literal.value] }
      : undefined;
  }
  if (!ts.isUnionTypeNode(node) && !ts.isIntersectionTypeNode(node)) return undefined;
  const members = lowerTypes(cx, node.types);
  if (members.length === 0 || !members.every((member) => member.literals))
    return members[0] && { ...members[0], partial: true };
  const literals = members.flatMap((member): Primitive[] => member.literals ?? []);
  return members.length < node.types.length
    ? { name: 'literal', literals, partial: true }
    : { name: 'literal', literals };
}

function lowerTypes(cx: Lowering, nodes: readonly ts.TypeNode[]): TypeRef[] {
  return nodes.flatMap((node) => lowerType(cx, node) ?? []);
}

function lowerName(cx: Lowering, name: ts.EntityName): Expr {
  if (ts.isIdentifier(name)) return cx.resolve(name.text);
  return { op: 'member', object: lowerName(cx, name.left), key: name.right.text, file: cx.file, line: cx.lineOf(name) };
}

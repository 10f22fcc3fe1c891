import { ts } from 'ts-morph';
import type { Lowering } from './context.js';
import { lowerExpression } from './expressions.js';
import type { Expr, Property } from './ir.js';

/** Keeps of JSX what a server computes: its holes and the components it renders. Event handlers run in a browser. */
export function lowerMarkup(cx: Lowering, node: ts.JsxElement | ts.JsxSelfClosingElement | ts.JsxFragment): Expr {
  const parts = ts.isJsxSelfClosingElement(node) ? [] : node.children.flatMap((child) => lowerHole(cx, child));
  if (ts.isJsxFragment(node)) return { op: 'opaque', parts };
  const { tagName, attributes } = ts.isJsxElement(node) ? node.openingElement : node;
  const properties = attributes.properties.flatMap((attribute): Property[] => {
    if (ts.isJsxSpreadAttribute(attribute)) return [{ spread: lowerExpression(cx, attribute.expression) }];
    const { name, initializer } = attribute;
    if (!initializer || !ts.isIdentifier(name) || /^on[A-Z]|^className$/.test(name.text)) return [];
    return lowerHole(cx, initializer).map((value) => ({ key: name.text, value }));
  });
  const props: Expr = { op: 'object', properties };
  if (ts.isIdentifier(tagName) && /^[A-Z]/.test(tagName.text)) {
    parts.unshift({ op: 'element', component: cx.resolve(tagName.text), props, file: cx.file, line: cx.lineOf(node) });
  } else if (properties.length > 0) parts.unshift(props);
  return { op: 'opaque', parts };
}

function lowerHole(cx: Lowering, node: ts.Node): Expr[] {
  if (ts.isJsxText(node)) return [];
  const expression = ts.isJsxExpression(node) ? node.expression : node;
  return expression ? [lowerExpression(cx, expression)] : [];
}

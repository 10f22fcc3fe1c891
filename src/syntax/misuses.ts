/** Picks out of the type checker's complaints those that say that an API does not exist. Ordinary type errors are dropped. */
import { ts } from 'ts-morph';
import { type OnProgress, stepping } from '../progress.js';
import type { Site } from './ir.js';
import { ownerOf, typedProgram, type TypeSources } from './typed-program.js';

export interface Misuse extends Site {
  kind: 'method' | 'export' | 'option' | 'arguments' | 'deprecated';
  name: string;
  /** What lacks it: a type, a module or a function. */
  subject: string;
  /** `language`, `node` or the package whose types say so. */
  owner: string;
  /** The names that do exist there. */
  known: string[];
  /** For `arguments`: what is expected. For `deprecated`: what the package advises. */
  note?: string;
}

type Found = Omit<Misuse, keyof Site> | undefined;
type Explain = (checker: ts.TypeChecker, node: ts.Node, diagnostic: ts.Diagnostic) => Found;

/** The built-in types that code does not add methods to in passing, as it does to requests, errors and functions. */
const SEALED =
  /^(String|Number|(Readonly)?(Array|Map|Set)|Date|Promise|RegExp(Match|Exec)?(Array)?|JSON|Math|Console|Process|Crypto|Buffer|URL|URLSearchParams|Hash|Hmac|PlatformPath|\w+Constructor|".*")$/;

function ownerOfSymbol(symbol: ts.Symbol | undefined): string | undefined {
  const owners = (symbol?.declarations ?? []).map((declaration) => ownerOf(declaration.getSourceFile()));
  return owners.includes(undefined) ? undefined : owners[0];
}

function partsOf(checker: ts.TypeChecker, type: ts.Type): ts.Type[] {
  const present = checker.getNonNullableType(type);
  return (present.isUnion() ? present.types : [present]).map((each) => checker.getApparentType(each));
}

function namesIn(checker: ts.TypeChecker, types: readonly ts.Type[]): string[] {
  return [...new Set(types.flatMap((type) => checker.getPropertiesOfType(type).map(({ name }) => name)))].filter(
    (name) => !name.startsWith('_'),
  );
}

/** In JavaScript, a default or a first value says nothing of what a variable holds later. */
function isLooselyTyped(checker: ts.TypeChecker, receiver: ts.Expression): boolean {
  if (!(receiver.flags & ts.NodeFlags.JavaScriptFile)) return false;
  const declaration = checker.getSymbolAtLocation(receiver)?.valueDeclaration;
  if (!declaration || ownerOf(declaration.getSourceFile())) return false;
  if (ts.isParameter(declaration) || ts.isBindingElement(declaration)) return declaration.initializer !== undefined;
  if (!ts.isVariableDeclaration(declaration)) return !ts.isSourceFile(declaration);
  const assigned = new RegExp(`(?<![.\\w$])${declaration.name.getText().replaceAll('$', '\\$')}\\s*=[^=>]`, 'g');
  return (
    !(declaration.parent.flags & ts.NodeFlags.Const) && (receiver.getSourceFile().text.match(assigned)?.length ?? 0) > 1
  );
}

const missingMethod: Explain = (checker, node, diagnostic) => {
  const access = node.parent;
  if (ts.isBindingElement(access)) return missingExport(checker, node, diagnostic);
  if (!ts.isPropertyAccessExpression(access) || isLooselyTyped(checker, access.expression)) return undefined;
  const name = access.name.text;
  let callee: ts.Node = access;
  // In `client.widgets.create()`, it is `widgets` that is invented.
  while (ts.isPropertyAccessExpression(callee.parent) && !callee.parent.questionDotToken) callee = callee.parent;
  const call = callee.parent;
  if (
    (!ts.isCallExpression(call) && !ts.isNewExpression(call)) ||
    call.expression !== callee ||
    (ts.isCallExpression(call) && call.questionDotToken)
  )
    return undefined;
  const parts = partsOf(checker, checker.getTypeAtLocation(access.expression));
  const pieces = parts.flatMap((part) => (part.isIntersection() ? part.types : [part]));
  const owners = pieces.map((piece) => ownerOfSymbol(piece.symbol));
  const owner = owners.find((each) => each !== 'language' && each !== 'node') ?? owners[0];
  const type = pieces[0]?.aliasSymbol?.name ?? pieces[0]?.symbol?.name ?? '';
  if (!owner || owners.includes(undefined) || parts.some((part) => checker.getPropertyOfType(part, name)))
    return undefined;
  if (
    (owner === 'language' || owner === 'node') &&
    (callee !== access || !pieces.every(({ symbol }) => SEALED.test(symbol.name)))
  )
    return undefined;
  // What a package computes from the project's schemas and rows is the project's own type.
  if (pieces.some((piece) => ((piece as ts.ObjectType).objectFlags ?? 0) & ts.ObjectFlags.Mapped)) return undefined;
  const isNamed = owner === 'language' && !type.endsWith('Constructor');
  const spelled = access.expression.getText();
  return {
    kind: 'method',
    name,
    subject: isNamed || !/^[\w$.]{1,40}$/.test(spelled) ? type.replace(/^__|"/g, '') : spelled,
    owner,
    known: namesIn(checker, parts),
  };
};

const notCallable: Explain = (checker, node) => {
  const access = node.parent;
  if (
    !ts.isPropertyAccessExpression(access) ||
    !/^(length|size)$/.test(access.name.text) ||
    isLooselyTyped(checker, access.expression)
  )
    return undefined;
  const [part, ...others] = partsOf(checker, checker.getTypeAtLocation(access.expression));
  if (others.length > 0 || ownerOfSymbol(part?.symbol) !== 'language') return undefined;
  return {
    kind: 'method',
    name: access.name.text,
    subject: part?.symbol.name ?? '',
    owner: 'language',
    known: [],
    note: `read .${access.name.text} without calling it`,
  };
};

function specifierAround(node: ts.Node): ts.Expression | undefined {
  const holder = ts.findAncestor(
    node,
    (each) => ts.isImportDeclaration(each) || ts.isExportDeclaration(each) || ts.isVariableDeclaration(each),
  );
  if (!holder || !ts.isVariableDeclaration(holder))
    return (holder as ts.ImportDeclaration | undefined)?.moduleSpecifier;
  const call = holder.initializer;
  const isRequire = call && ts.isCallExpression(call) && call.expression.getText() === 'require';
  return isRequire && node.parent.parent === holder.name ? call.arguments[0] : undefined;
}

/** A module that passes on the exports of one that is absent, as generated clients do, has more than can be seen. */
function isIncomplete(checker: ts.TypeChecker, module: ts.Symbol, seen = new Set<ts.Symbol>()): boolean {
  if (seen.has(module)) return false;
  seen.add(module);
  return (module.exports?.get(ts.InternalSymbolName.ExportStar)?.declarations ?? []).some((star) => {
    const target = checker.getSymbolAtLocation((star as ts.ExportDeclaration).moduleSpecifier as ts.Node);
    return (
      !target?.declarations || ownerOfSymbol(target)?.startsWith('.') !== false || isIncomplete(checker, target, seen)
    );
  });
}

const missingExport: Explain = (checker, node) => {
  const specifier = specifierAround(node);
  const module = specifier && checker.getSymbolAtLocation(specifier);
  const owner = ownerOfSymbol(module);
  if (!specifier || !module || !owner || isIncomplete(checker, module)) return undefined;
  const known = checker.getExportsOfModule(module).map(({ name }) => name);
  const assigned = module.exports?.get(ts.InternalSymbolName.ExportEquals);
  if (assigned) known.push(...namesIn(checker, partsOf(checker, checker.getTypeOfSymbol(assigned))));
  const name = node.getText();
  return known.includes(name)
    ? undefined
    : { kind: 'export', name, subject: specifier.getText().slice(1, -1), owner, known };
};

interface ForeignCall {
  call: ts.CallExpression | ts.NewExpression;
  subject: string;
  owner: string;
  signatures: readonly ts.Signature[];
}

/** The call that a complaint is about, if a package or Node declares what it calls. */
function foreignCall(checker: ts.TypeChecker, node: ts.Node): ForeignCall | undefined {
  const call = ts.findAncestor(
    node,
    (each): each is ts.CallExpression | ts.NewExpression => ts.isCallExpression(each) || ts.isNewExpression(each),
  );
  if (!call) return undefined;
  const callee = checker.getNonNullableType(checker.getTypeAtLocation(call.expression));
  const signatures = ts.isNewExpression(call) ? callee.getConstructSignatures() : callee.getCallSignatures();
  const owners = signatures.map(({ declaration }) => declaration && ownerOf(declaration.getSourceFile()));
  const [owner] = owners;
  // Hosts add their own options to web globals such as `fetch`.
  const isGlobal =
    owner === 'node' &&
    signatures.some(({ declaration }) => declaration?.getSourceFile().fileName.includes('web-globals'));
  if (!owner || owner === 'language' || isGlobal || owners.includes(undefined)) return undefined;
  return {
    call,
    owner,
    signatures,
    subject: /[\w$]+(\.[\w$]+)?$/.exec(call.expression.getText())?.[0] ?? 'this function',
  };
}

/** When no overload fits, the complaint may be about any part of the call, so all of its options are looked at. */
const unknownOption: Explain = (checker, node) => {
  const holder = ts.isObjectLiteralExpression(node) ? node : node.parent.parent;
  const found = foreignCall(checker, node);
  if (!found || ts.findAncestor(node, (each) => each === found.call || ts.isFunctionLike(each)) !== found.call)
    return undefined;
  for (const object of [holder, ...(found.call.arguments ?? [])].filter(ts.isObjectLiteralExpression)) {
    const known = optionsFor(checker, object, found);
    const keys = object.properties.flatMap(({ name }) => (name && !ts.isComputedPropertyName(name) ? [name.text] : []));
    const name = known && keys.find((key) => !key.startsWith('_') && !known.includes(key));
    if (name) return { kind: 'option', name, subject: found.subject, owner: found.owner, known };
  }
  return undefined;
};

/** The keys that any overload takes there. Nothing when one takes any key, or the project's own types have a say. */
function optionsFor(
  checker: ts.TypeChecker,
  object: ts.ObjectLiteralExpression,
  { call, signatures }: ForeignCall,
): string[] | undefined {
  const position = call.arguments?.indexOf(object) ?? -1;
  const declared =
    signatures.length > 1 && position >= 0
      ? signatures.flatMap((signature) =>
          position < signature.parameters.length ? [signature.getTypeParameterAtPosition(position)] : [],
        )
      : [checker.getContextualType(object)];
  const present = declared
    .flatMap((type) => (type ? [checker.getNonNullableType(type)] : []))
    .flatMap((type) => (type.isUnion() ? type.types : [type]));
  const isOpen =
    declared.some((type) => !type || type.flags & (ts.TypeFlags.Any | ts.TypeFlags.Unknown)) ||
    present.some(
      (type) =>
        (type.isIntersection() ? type.types : [type]).some(
          ({ flags }) => flags & (ts.TypeFlags.NonPrimitive | ts.TypeFlags.Instantiable),
        ) ||
        (type.flags & ts.TypeFlags.StructuredType && type.getStringIndexType()),
    );
  const parts = present.filter((type) => type.flags & ts.TypeFlags.StructuredType && !checker.isArrayType(type));
  const declarations = parts
    .flatMap((part) => checker.getPropertiesOfType(part))
    .flatMap((property) => property.declarations ?? []);
  return isOpen || declarations.length === 0 || declarations.some((each) => !ownerOf(each.getSourceFile()))
    ? undefined
    : namesIn(checker, parts);
}

const wrongCount: Explain = (checker, node, { messageText, start = 0, length = 0 }) => {
  const counts = /Expected (.+) arguments, but got (\d+)/.exec(ts.flattenDiagnosticMessageText(messageText, ' '));
  const isTooMany =
    Number(counts?.[2]) > Number(/\d+$/.exec(counts?.[1] ?? '')?.[0]) && !counts?.[1]?.startsWith('at least');
  // Too many are marked from the first spare argument on, which may be a call itself.
  const isMarked = (each: ts.Node): boolean =>
    (ts.isCallExpression(each) || ts.isNewExpression(each)) &&
    (each.arguments?.length ?? 0) === Number(counts?.[2]) &&
    each.end >= start + length + Number(isTooMany);
  const call = counts ? ts.findAncestor(node, isMarked) : undefined;
  const found = call && foreignCall(checker, call);
  // Types often demand an argument that JavaScript callers may leave out.
  if (!found || (!isTooMany && node.flags & ts.NodeFlags.JavaScriptFile)) return undefined;
  // With a project's own type arguments, the count follows from the project's types.
  if (
    found.signatures.some(({ declaration }) =>
      declaration?.parameters.some((each) => ts.isParameter(each) && each.dotDotDotToken),
    )
  )
    return undefined;
  return {
    kind: 'arguments',
    name: counts?.[2] ?? '',
    subject: found.subject,
    owner: found.owner,
    known: [],
    note: counts?.[1],
  };
};

const BY_CODE: Record<number, Explain> = {
  2305: missingExport,
  2339: missingMethod,
  2349: notCallable,
  2353: unknownOption,
  2459: missingExport,
  2551: missingMethod,
  2554: wrongCount,
  2555: wrongCount,
  2559: unknownOption,
  2561: unknownOption,
  2614: missingExport,
  2724: missingExport,
  2769: unknownOption,
};

function nodeAt(node: ts.Node, position: number): ts.Node {
  return (
    ts.forEachChild(node, (child) =>
      child.getStart() <= position && position < child.end ? nodeAt(child, position) : undefined,
    ) ?? node
  );
}

function deprecatedCall(checker: ts.TypeChecker, call: ts.CallExpression | ts.NewExpression): Found {
  const declaration = checker.getResolvedSignature(call)?.declaration;
  const owner = declaration && ownerOf(declaration.getSourceFile());
  const tag =
    declaration && owner !== 'language' && owner !== 'node' ? ts.getJSDocDeprecatedTag(declaration) : undefined;
  // An argument of unknown type can select the wrong overload.
  const found = tag && foreignCall(checker, call);
  if (
    !owner ||
    !found?.signatures.every((signature) => signature.declaration && ts.getJSDocDeprecatedTag(signature.declaration))
  )
    return undefined;
  return {
    kind: 'deprecated',
    name: found.subject,
    subject: found.subject,
    owner,
    known: [],
    note: ts.getTextOfJSDocComment(tag?.comment)?.split(/\n|\. /)[0],
  };
}

/** `declarationFiles` are read for what they add to other types. */
export function findMisuses(
  sources: TypeSources,
  files: readonly string[],
  declarationFiles: readonly string[],
  onProgress?: OnProgress,
): Misuse[] {
  const { program, pathOf } = typedProgram(sources, [...files, ...declarationFiles]);
  const checker = program.getTypeChecker();
  const misuses: Misuse[] = [];
  for (const file of stepping('checking types', files, onProgress)) {
    const source = program.getSourceFile(pathOf(file));
    if (!source) continue;
    const add = (found: Found, position: number): void => {
      if (found) misuses.push({ ...found, file, line: source.getLineAndCharacterOfPosition(position).line + 1 });
    };
    for (const diagnostic of program.getSemanticDiagnostics(source)) {
      const { code, start = 0 } = diagnostic;
      add(BY_CODE[code]?.(checker, nodeAt(source, start), diagnostic), start);
    }
    const visit = (node: ts.Node): void => {
      if (ts.isCallExpression(node) || ts.isNewExpression(node))
        add(deprecatedCall(checker, node), node.expression.end);
      ts.forEachChild(node, visit);
    };
    visit(source);
  }
  return misuses;
}

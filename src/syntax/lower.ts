import { ts } from 'ts-morph';
import { nodeModule } from './built-ins.js';
import { directivesOf, hasModifier, Lowering } from './context.js';
import { exportedNamesOf } from './exported-names.js';
import type { Expr, ModuleIr, Stmt } from './ir.js';
import { DEFAULT_EXPORT, lowerBody, namesOf } from './statements.js';
import { admissionsIn } from './stubs.js';
import { findSuppressions } from './suppressions.js';

const Kind = ts.SyntaxKind;

/** Lowers one source file. A file with a syntax error is lowered as far as it parses, and says so. */
export function lowerFile(file: string, text: string, earlier?: ModuleIr): ModuleIr {
  try {
    return lowerModule(new Lowering(file, parse(file, text), [...(earlier?.slots ?? [])]));
  } catch (error) {
    if (!(error instanceof RangeError)) throw error;
    return { ...emptyModule(file, text.split('\n').length), error: { line: 1, message: 'nested too deeply' } };
  }
}

function emptyModule(file: string, lines: number): ModuleIr {
  return {
    file,
    lines,
    body: [],
    slots: [],
    imports: [],
    references: [],
    oddCalls: [],
    globalsCalled: [],
    exports: [],
    starExports: [],
    directives: [],
    hasInnerDirectives: false,
    suppressions: [],
  };
}

export function parse(file: string, text: string): ts.SourceFile {
  const kind = /\.[cm]?ts$/.test(file)
    ? ts.ScriptKind.TS
    : file.endsWith('.tsx')
      ? ts.ScriptKind.TSX
      : ts.ScriptKind.JSX;
  const options = { languageVersion: ts.ScriptTarget.Latest, jsDocParsingMode: ts.JSDocParsingMode.ParseNone };
  return ts.createSourceFile(file, text, options, false, kind);
}

function lowerModule(cx: Lowering): ModuleIr {
  const { statements, text } = cx.source;
  const module = emptyModule(cx.file, cx.lineAt(text.trimEnd().length));
  cx.admissions = admissionsIn(text);
  const sideEffects = statements.flatMap((statement) => bindImport(cx, statement));
  module.body = [...sideEffects, ...lowerBody(cx, statements)];
  for (const statement of statements) collectExports(cx, statement, module);
  module.slots = cx.slots;
  module.references = [...cx.references.bySpecifier.values()];
  module.imports = module.references.map(({ specifier }) => specifier);
  module.exportedNames = exportedNamesOf(cx.source, module);
  for (const { specifier, uses } of module.references) {
    const builtIn = uses.length > 0 ? nodeModule(specifier) : undefined;
    for (const { name } of builtIn ? uses : [])
      if (builtIn && /^[a-z]/.test(name) && !(name in builtIn)) cx.oddCalls.add(name);
  }
  module.oddCalls = [...cx.oddCalls];
  module.globalsCalled = cx.globalsCalled;
  module.directives = directivesOf(statements);
  module.hasInnerDirectives = cx.hasInnerDirectives;
  module.suppressions = findSuppressions(cx);
  const [problem] = (cx.source as ts.SourceFile & { parseDiagnostics: ts.DiagnosticWithLocation[] }).parseDiagnostics;
  if (problem) {
    module.error = {
      line: cx.lineAt(problem.start),
      message: ts.flattenDiagnosticMessageText(problem.messageText, ' '),
    };
  }
  return module;
}

function imported(specifier: string, name: string, local: string): Expr {
  return { op: 'import', specifier, name, local };
}

/** Imported names are resolved when they are first used; only a bare import runs in place. */
function bindImport(cx: Lowering, node: ts.Statement): Stmt[] {
  if (ts.isImportEqualsDeclaration(node) && ts.isExternalModuleReference(node.moduleReference)) {
    const { expression } = node.moduleReference;
    if (!ts.isStringLiteral(expression)) return [];
    cx.references.add(expression.text, cx.lineOf(node), 'never');
    cx.alias(node.name.text, imported(expression.text, '*', node.name.text));
  }
  if (!ts.isImportDeclaration(node) || !ts.isStringLiteral(node.moduleSpecifier)) return [];
  const specifier = node.moduleSpecifier.text;
  const clause = node.importClause;
  const isKept = !clause || !/\.[cm]?tsx?$/.test(cx.file);
  const { uses } = cx.references.add(specifier, cx.lineOf(node), isKept ? 'at-start' : 'never');
  if (!clause) return [{ op: 'expression', value: imported(specifier, '*', ''), file: cx.file, line: cx.lineOf(node) }];
  const bind = (local: string, name: string): void => cx.alias(local, imported(specifier, name, local));
  if (clause.name) bind(clause.name.text, 'default');
  const bindings = clause.namedBindings;
  if (bindings && ts.isNamespaceImport(bindings)) bind(bindings.name.text, '*');
  else
    for (const { name, propertyName } of bindings?.elements ?? []) {
      bind(name.text, (propertyName ?? name).text);
      if (propertyName?.text !== 'default') uses.push({ name: (propertyName ?? name).text, line: cx.lineOf(name) });
    }
  return [];
}

function collectExports(cx: Lowering, node: ts.Statement, module: ModuleIr): void {
  if (ts.isExportAssignment(node)) {
    module.exports.push([node.isExportEquals ? '=' : 'default', cx.resolve(DEFAULT_EXPORT)]);
  } else if (ts.isExportDeclaration(node)) {
    const from = node.moduleSpecifier && ts.isStringLiteral(node.moduleSpecifier) ? node.moduleSpecifier.text : '';
    const clause = node.exportClause;
    const isTypes =
      node.isTypeOnly ||
      (clause !== undefined && ts.isNamedExports(clause) && clause.elements.every(({ isTypeOnly }) => isTypeOnly));
    const reference = from ? cx.references.add(from, cx.lineOf(node), isTypes ? 'never' : 'at-start') : undefined;
    if (!clause) module.starExports.push(from);
    else if (ts.isNamespaceExport(clause)) module.exports.push([clause.name.text, imported(from, '*', '')]);
    else {
      for (const { name, propertyName } of clause.elements) {
        const local = (propertyName ?? name).text;
        if (local !== 'default') reference?.uses.push({ name: local, line: cx.lineOf(name) });
        module.exports.push([name.text, from ? imported(from, local, local) : cx.resolve(local)]);
      }
    }
  } else if (hasModifier(node, Kind.ExportKeyword)) {
    const isDefault = hasModifier(node, Kind.DefaultKeyword);
    for (const name of namesOf(node)) module.exports.push([isDefault ? 'default' : name, cx.resolve(name)]);
  }
}

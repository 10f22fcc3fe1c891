/** Uses of APIs that the installed packages, Node or the language do not have. */
import { isBuiltin } from 'node:module';
import { type OnProgress } from '../progress.js';
import { nodeModule } from '../syntax/built-ins.js';
import { findMisuses, type Misuse } from '../syntax/misuses.js';
import { isDeclaration, isScript } from '../workspace/file-kinds.js';
import type { InstalledPackage } from '../workspace/installed.js';
import { splitSpecifier } from '../workspace/packages.js';
import { dirOf, isWithin } from '../workspace/paths.js';
import { type Codebase, type Import, literally } from './codebase.js';

export type { Misuse };

/** Checking a file costs as much as compiling it, so one request takes on only this many. */
export const MAX_CHECKED_FILES = 300;
const MAX_DECLARATION_FILES = 50;

export interface Checked {
  misuses: Misuse[];
  /** The files that were past the limit. */
  left: string[];
}

function installedFor(code: Codebase, { target, file }: Import): InstalledPackage | undefined {
  return target.kind === 'package' && !isBuiltin(target.name)
    ? code.installed.find(splitSpecifier(target.name).name, dirOf(file))
    : undefined;
}

/** A client is usually made in one file and used in the next, perhaps through a barrel. */
function reachesInstalled(code: Codebase, file: string, hops: number): boolean {
  return code
    .importsOf(file)
    .some((each) =>
      each.target.kind === 'file'
        ? hops > 0 && isScript(each.target.file) && reachesInstalled(code, each.target.file, hops - 1)
        : installedFor(code, each) !== undefined,
    );
}

export function checkApis(code: Codebase, asked: readonly string[], onProgress?: OnProgress): Checked {
  const { workspace } = code;
  const sound = asked.filter((file) => code.lowered(file) && !code.lowered(file)?.error);
  const odd = sound.filter((file) => code.lowered(file)?.oddCalls.length);
  const hasPackages = (file: string): boolean => code.installed.anyAround(workspace.packageOf(file).dir);
  const typed = sound.filter((file) => !/\.[jt]sx$/.test(file) && hasPackages(file) && reachesInstalled(code, file, 2));
  const wanted = [...new Set([...odd, ...typed])];
  const files = wanted.slice(0, MAX_CHECKED_FILES);
  if (files.length === 0) return { misuses: [], left: [] };
  const packages = [...new Set(files.map((file) => workspace.packageOf(file).dir))];
  const declarations = workspace.files.filter(
    (file) => isDeclaration(file) && !workspace.isTest(file) && packages.some((dir) => isWithin(file, dir)),
  );
  const resolve = (specifier: string, from: string): string | boolean => {
    const target = workspace.resolve(specifier, from);
    return target.kind === 'file' ? target.file : target.kind === 'package';
  };
  const claimed = findMisuses(
    { root: workspace.root, read: (file) => workspace.peek(file), resolve },
    files,
    typed.length > 0 ? declarations.slice(0, MAX_DECLARATION_FILES) : [],
    onProgress,
  );
  const misuses = [
    ...claimed.filter((misuse) => holdsAtRunTime(code, misuse)),
    ...files.flatMap((file) => absentFromUntyped(code, file, claimed)),
  ];
  return { misuses: misuses.map((misuse) => withVersion(code, misuse)), left: wanted.slice(MAX_CHECKED_FILES) };
}

const untyped = (owner: string): string =>
  owner.replace(/^@types\/(?:(.*)__)?/, (_all, scope?: string) => (scope ? `@${scope}/` : ''));

function withVersion(code: Codebase, misuse: Misuse): Misuse {
  const name = untyped(misuse.owner).replace(/-serve-static-core$/, '');
  const version = code.installed.find(name, dirOf(misuse.file))?.version;
  return { ...misuse, owner: version && name !== 'node' ? `${name} ${version}` : name };
}

/** Types leave out what plug-ins, patches and newer versions add. */
function holdsAtRunTime(code: Codebase, { kind, name, subject, owner, file }: Misuse): boolean {
  if (kind === 'deprecated') return true;
  if (kind === 'arguments') return !owner.startsWith('@types/');
  const word = literally(name);
  const isTested = new RegExp(`typeof [\\w.]+\\.${word}\\b|\\.${word}\\s*(\\)|&&|\\?[^.])|['"]${word}['"] in `).test(
    code.workspace.peek(file),
  );
  if (isTested && kind === 'method') return false;
  if (owner === 'language' || owner === 'node') {
    const patched = new RegExp(
      `\\.${word}\\s*=[^=]|prototype,\\s*['"]${word}['"]|interface \\w*(String|Array|Number|Date|Promise|Map|Set|Object|Math|Console|Process)\\w*\\b[^}]*\\b${word}\\b|global\\.Promise\\s*=|promisifyAll`,
    );
    const modules = code
      .importsOf(file)
      .flatMap(({ specifier, uses }) => (uses.some((use) => use.name === name) ? (nodeModule(specifier) ?? []) : []));
    return (
      kind === 'option' ||
      !(
        modules.some((module) => name in module) ||
        (subject === 'process' && name in process) ||
        code.mentions(patched, isScript) ||
        isAddedByPackage(code, file, new RegExp(`prototype\\.${word}\\s*=`))
      )
    );
  }
  // A generated client may be older than its schema.
  if (code.mentions(new RegExp(`^\\s*(model |enum |view )?${word}\\b`, 'im'), (other) => other.endsWith('.prisma')))
    return false;
  const defined = new RegExp(
    `\\.${word}\\s*=[^=]|\\(\\s*(\\w+,\\s*)?['"]${word}['"]\\s*,|^\\s*((static|async|get) +)*${word}\\s*(\\??:|\\([^)]*\\)\\s*[{:])`,
    'm',
  );
  if (
    kind === 'method' &&
    (code.mentions(defined, isScript) ||
      isAddedByPackage(
        code,
        file,
        new RegExp(
          `\\b(req|res|request|reply|ctx|schema|statics|methods)\\.${word}\\s*=[^=]|decorate\\w*\\(\\s*['"]${word}['"]`,
        ),
      ))
  )
    return false;
  if (!owner.startsWith('@types/')) return true;
  const library = code.installed.find(untyped(owner).replace(/-serve-static-core$/, ''), dirOf(file));
  return (
    library !== undefined &&
    !code.installed.mention([library], kind === 'option' ? new RegExp(`\\b${word}\\b`) : defined, false)
  );
}

function isAddedByPackage(code: Codebase, file: string, pattern: RegExp): boolean {
  const dir = code.workspace.packageOf(file).dir;
  const imported = new Set(
    code.imports.flatMap((each) =>
      isWithin(each.file, dir) && each.loads !== 'never' ? (installedFor(code, each) ?? []) : [],
    ),
  );
  return [...imported].some((library) => code.installed.mention([library], pattern, false, false));
}

/** A package with no types cannot have a name that none of its code, or that of its dependencies, spells. */
function absentFromUntyped(code: Codebase, file: string, claimed: readonly Misuse[]): Misuse[] {
  return code.importsOf(file).flatMap((each) => {
    const library = installedFor(code, each);
    if (
      !library ||
      library.typed ||
      each.loads === 'never' ||
      code.installed.find(`@types/${splitSpecifier(each.specifier).name}`, dirOf(file))
    )
      return [];
    const isAbsent = ({ name, line }: Import['uses'][number]): boolean =>
      !claimed.some((other) => other.file === file && other.line === line) &&
      !/Async$|^[A-Z]/.test(name) &&
      !['fs', 'events', 'path', 'util'].some((builtIn) => name in (nodeModule(builtIn) ?? {})) &&
      !(name in Function.prototype) &&
      !code.installed.mention([library], new RegExp(`\\b${literally(name)}\\b|new Proxy\\(`, 'i'), true) &&
      !code.mentions(new RegExp(`\\.${literally(name)}\\s*=[^=]|['"]${literally(name)}['"]`), isScript);
    return each.uses.filter(isAbsent).map(({ name, line }): Misuse => ({
      kind: 'export',
      name,
      subject: each.specifier,
      owner: splitSpecifier(each.specifier).name,
      known: [],
      file,
      line,
    }));
  });
}

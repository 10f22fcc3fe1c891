/** Imports of files, packages and exports that are not there. Nothing has to be installed for these. */
import { isBuiltin } from 'node:module';
import { names } from '../analysis/index.js';
import type { Site } from '../syntax/ir.js';
import { isDeclaration, isScript } from '../workspace/file-kinds.js';
import { nearest } from '../workspace/nearest.js';
import { splitSpecifier } from '../workspace/packages.js';
import { ancestors, baseName, childOf, dirOf, isWithin } from '../workspace/paths.js';
import { type Codebase, type Import, literally } from './codebase.js';

const BUILD_CONFIG =
  /(?:^|\/)(?:\.?(?:vite|vitest|webpack|rollup|rspack|next|nuxt|svelte|astro|babel|craco|metro|tsup|esbuild|electron[\w.-]*)[\w.-]*\.(?:[cm]?[jt]s|json)|deno\.json|import[_-]?map\.json|package\.json)$/;
/** Modules that a framework, a runtime or a bundler supplies by itself. */
const SUPPLIED =
  /^(?:[\w-]+:|[$#~%/{]|@\/|virtual[:-]|(?:server|client)-only$|(?:bun|vscode|electron|k6|meteor|pnpapi)(?:\/|$)|@(?:docusaurus|theme(?:-\w+)?|site|generated|vite)\/|\.prisma\/)|!|^[^/]+\.css$/;

/** Code that is copied into other projects, or that is never run here. */
function isLive({ file, optional }: Import): boolean {
  return !optional && !names.isSampleFile(file);
}

/** Whether a bundler's config, or an ambient declaration, gives the specifier a meaning. */
function isAliased(code: Codebase, { specifier, file }: Import): boolean {
  const heads = [specifier, splitSpecifier(specifier).name, specifier.split('/')[0] ?? ''].map(literally).join('|');
  const alias = new RegExp(
    `alias[^]*?(?:(?:['"\`]|\\^)(?:${heads})(?:[$/*\\\\]*['"\`]|\\\\?/)|[\\s{,](?:${heads})\\s*:)`,
    'i',
  );
  const declared = new RegExp(`declare module ['"](?:${heads})(?:/?\\*)?['"]`);
  return (
    code.mentions(
      alias,
      (other) =>
        BUILD_CONFIG.test(other) &&
        !other.endsWith('package.json') &&
        isWithin(file, code.workspace.packageOf(other).dir),
    ) || code.mentions(declared, isDeclaration)
  );
}

function triedFor({ target }: Import): readonly string[] {
  return target.kind === 'missing' ? (target.tried ?? []) : [];
}

function mayDangle(each: Import): boolean {
  const { specifier } = each;
  return triedFor(each).length > 0 && isLive(each) && !/[!?]/.test(specifier) && !names.isGeneratedPath(specifier);
}

export function* danglingImports(code: Codebase): Iterable<Import & { nearest?: string }> {
  const { workspace } = code;
  for (const each of code.importsThat(mayDangle)) {
    const { specifier } = each;
    const tried = triedFor(each);
    const isElsewhere = (path: string): boolean =>
      /^\.\.(\/|$)|node_modules/.test(path) ||
      names.isGeneratedPath(path) ||
      workspace.mayHoldUnlisted(path.replace(/\.[cm]?js$/, ''));
    if (tried.some(isElsewhere) || isPlatformSpecific(code, tried) || isGeneratorOutput(code, tried)) continue;
    if (!specifier.startsWith('.') && isAliased(code, each)) continue;
    yield { ...each, nearest: nearestFile(code, tried[0] ?? '', each.file) };
  }
}

/** `./storage` may be `storage.native.ts` or `storage.web.ts`. */
function isPlatformSpecific({ workspace }: Codebase, tried: readonly string[]): boolean {
  return tried.some((path) =>
    ['web', 'native', 'ios', 'android'].some((platform) =>
      ['ts', 'tsx', 'js'].some((extension) => workspace.has(`${path}.${platform}.${extension}`)),
    ),
  );
}

function isGeneratorOutput(code: Codebase, tried: readonly string[]): boolean {
  const folders = tried
    .flatMap((path) => ancestors(path).slice(0, 3))
    .filter((dir) => dir !== '' && !code.workspace.sources.some((file) => isWithin(file, dir)));
  const output = new RegExp(
    `\\boutput\\s*=\\s*"[^"]*\\b(?:${folders.map((dir) => literally(baseName(dir))).join('|')})/?"`,
  );
  return folders.length > 0 && code.mentions(output, (file) => file.endsWith('.prisma'));
}

function nearestFile({ workspace }: Codebase, path: string, importer: string): string | undefined {
  const near = workspace.sources.filter(
    (file) => file !== importer && workspace.packageOf(file) === workspace.packageOf(importer),
  );
  const stem = (file: string): string => baseName(file).replace(/\.[cm]?[jt]sx?$/, '');
  const siblings = new Map(near.filter((file) => dirOf(file) === dirOf(path)).map((file) => [stem(file), file]));
  const namesakes = near.filter((file) => stem(file) === stem(path));
  return (
    siblings.get(nearest(stem(path), siblings.keys()) ?? '') ?? (namesakes.length === 1 ? namesakes[0] : undefined)
  );
}

export interface Undeclared extends Import {
  name: string;
  manifest: string;
  /** `installed`: something else brings it along, by the lock file or in fact. `sibling`: another package of the project declares it. */
  present?: 'installed' | 'sibling';
  nearest?: string;
}

function packageNamedBy({ target }: Import): string {
  return target.kind === 'package' ? splitSpecifier(target.name).name : '';
}

function isUndeclared(each: Import, { workspace }: Codebase): boolean {
  const { target, specifier, file, loads } = each;
  if (target.kind !== 'package' || isBuiltin(specifier) || specifier.startsWith('.') || SUPPLIED.test(specifier))
    return false;
  const name = packageNamedBy(each);
  const { dependencies, name: own } = workspace.packageOf(file);
  const isTyped = loads === 'never' && dependencies.has(`@types/${name.replace(/^@(.*)\//, '$1__')}`);
  return !dependencies.has(name) && name !== own && !isTyped && dependencies.size > 0 && isLive(each);
}

/** The first import of each such package, per package.json. */
export function* undeclaredPackages(code: Codebase): Iterable<Undeclared> {
  const { workspace } = code;
  const seen = new Set<string>();
  const typesLast = code
    .importsThat(isUndeclared)
    .sort((a, b) => Number(a.loads === 'never') - Number(b.loads === 'never'));
  for (const each of typesLast) {
    const { file } = each;
    const name = packageNamedBy(each);
    const { dir, dependencies } = workspace.packageOf(file);
    const manifest = childOf(dir, 'package.json');
    if (seen.has(`${dir} ${name}`)) continue;
    seen.add(`${dir} ${name}`);
    // `NODE_PATH` and bundlers let a top folder be imported by its name.
    if (isAliased(code, each) || ancestors(dirOf(file)).some((top) => workspace.holdsFiles(childOf(top, name))))
      continue;
    const manifests = workspace.recall('manifests', () =>
      workspace.files.filter((other) => baseName(other) === 'package.json'),
    );
    const present = manifests.some((other) => workspace.packageOf(other).dependencies.has(name))
      ? 'sibling'
      : code.installed.find(name, dirOf(file)) || code.installed.isLocked(name, dir)
        ? 'installed'
        : undefined;
    yield { ...each, name, manifest, present, nearest: nearest(name, dependencies.keys()) };
  }
}

export interface MissingExport extends Site {
  name: string;
  specifier: string;
  nearest?: string;
}

function takesNames(each: Import): boolean {
  const { target, uses, specifier } = each;
  return (
    target.kind === 'file' &&
    uses.length > 0 &&
    isLive(each) &&
    !specifier.includes('?') &&
    !names.isGeneratedPath(target.file)
  );
}

export function* missingExports(code: Codebase): Iterable<MissingExport> {
  const known = new Map<string, Set<string> | undefined>();
  for (const { target, uses, file, specifier } of code.importsThat(takesNames)) {
    if (target.kind !== 'file') continue;
    if (!known.has(target.file)) known.set(target.file, listedExports(code, target.file));
    const exported = known.get(target.file);
    for (const { name, line, ofDefault } of exported ? uses : []) {
      if (ofDefault || exported?.has(name) || name in Object.prototype) continue;
      const isAdded = code.mentions(
        new RegExp(`\\.${literally(name)}\\s*=[^=]|declare module ['"]${literally(specifier)}['"]`),
        isScript,
      );
      if (!isAdded) yield { file, line, name, specifier, nearest: nearest(name, exported ?? []) };
    }
  }
}

function listedExports(code: Codebase, file: string): Set<string> | undefined {
  const list = (): Set<string> | undefined => exportsOf(code, file, new Set());
  return code.lowered(file)?.starExports.length ? list() : code.workspace.recallOf(listedExports, file, list);
}

function exportsOf(code: Codebase, file: string, seen: Set<string>): Set<string> | undefined {
  if (seen.has(file)) return new Set();
  seen.add(file);
  const { workspace } = code;
  const module = isScript(file) && !isDeclaration(file) ? code.lowered(file) : undefined;
  if (!module?.exportedNames || module.error || workspace.has(file.replace(/\.\w+$/, '.d.ts'))) return undefined;
  const all = new Set(module.exportedNames);
  for (const specifier of module.starExports) {
    const target = workspace.resolve(specifier, file);
    const passedOn = target.kind === 'file' ? exportsOf(code, target.file, seen) : undefined;
    if (!passedOn) return undefined;
    for (const name of passedOn) all.add(name);
  }
  return all;
}

/** What a file is, judged by its path. */
import { ancestors, baseName, below, childOf, dirOf } from './paths.js';

export const CONFIG_FILE = 'selfaudit.config.json';

const SCRIPT = /\.(?:[cm]?[jt]s|[jt]sx)$/;
const DATA = /\.(?:json|prisma|sql|ya?ml)$/;
const DECLARATION = /\.d\.[cm]?ts$/;
const PLAIN_JAVASCRIPT = /\.[cm]?js$/;
const TEST_FILE = /\.(?:(?:[\w]+-)?(?:test|spec)|e2e|cy|test-d)\.[cm]?[jt]sx?$/;
const TEST_FOLDER = /(?:^|\/)__(?:tests?|mocks|fixtures|snapshots)__\//;
const TOP_TEST_FOLDER = /^(?:tests?|spec|e2e|fixtures|cypress|playwright)\//;
const SOURCE_TEST_FOLDER = /^src\/tests?(?=\/)/;
const FEATURE_FILE = /\.(?:controller|resolver|router|routes?)\.[jt]s$/;
const STORY = /\.stor(?:y|ies)\.[cm]?[jt]sx?$|(?:^|\/)\.storybook\//;
const BUNDLE = /[.-](?:min|bundle|chunk|umd)\.[cm]?js$|(?:^|\/)\.pnp\.[\w.]+$/;
const VENDORED = /^(?:vendor|third[-_]party)\/|(?:^|\/)(?:public|static|assets)\/(?:.+\/)?(?:vendors?|dist|libs?)\//;

export function isScript(file: string): boolean {
  return SCRIPT.test(file);
}

export function isDeclaration(file: string): boolean {
  return DECLARATION.test(file);
}

export function isPlainJavaScript(file: string): boolean {
  return PLAIN_JAVASCRIPT.test(file);
}

/** Scripts, and the data files that describe them. */
export function isProjectFile(file: string): boolean {
  return SCRIPT.test(file) || DATA.test(file);
}

export function looksMinified(text: string): boolean {
  return text.length / text.split('\n').length > 500;
}

/** Tells product code from what surrounds it. Folder names count only where convention gives them a meaning. */
export class Layout {
  private readonly packageDirs: ReadonlySet<string>;
  private readonly sourceTestDirs = new Set<string>();

  private knownCode?: string[];
  private knownSuites?: string[];

  constructor(readonly files: readonly string[]) {
    this.packageDirs = new Set(['', ...files.filter((file) => baseName(file) === 'package.json').map(dirOf)]);
    // `src/tests` is either a test suite or a feature about tests; what it holds decides.
    const features: string[] = [];
    for (const file of files) {
      const folder = file.includes('src/test') ? this.sourceTestDirOf(file) : undefined;
      if (folder === undefined) continue;
      if (TEST_FILE.test(file)) this.sourceTestDirs.add(folder);
      else if (FEATURE_FILE.test(file) && dirOf(file) === folder) features.push(folder);
    }
    for (const folder of features) this.sourceTestDirs.delete(folder);
  }

  get productCode(): readonly string[] {
    return (this.knownCode ??= this.files.filter((file) => this.otherKind(file) === undefined));
  }

  get suites(): readonly string[] {
    return (this.knownSuites ??= this.files.filter((file) => this.isSuite(file)));
  }

  /** What the file is instead of product code, as a noun phrase; undefined for product code. */
  otherKind(file: string): string | undefined {
    if (!isScript(file)) return 'not JavaScript or TypeScript';
    if (isDeclaration(file)) return 'a type declaration';
    if (this.isTest(file)) return 'test code';
    if (STORY.test(file)) return 'a story';
    const vendored = isPlainJavaScript(file) && this.pathsInPackages(file).some((inner) => VENDORED.test(inner));
    return vendored || BUNDLE.test(file) ? 'a bundle or vendored code' : undefined;
  }

  isTest(file: string): boolean {
    if (TEST_FILE.test(file) || TEST_FOLDER.test(file)) return true;
    if (this.pathsInPackages(file).some((inner) => TOP_TEST_FOLDER.test(inner))) return true;
    const folder = this.sourceTestDirs.size > 0 ? this.sourceTestDirOf(file) : undefined;
    return folder !== undefined && this.sourceTestDirs.has(folder);
  }

  /** Test code that a runner would pick up, rather than its helpers and data. */
  isSuite(file: string): boolean {
    if (!isScript(file) || isDeclaration(file) || /(?:^|\/)_*(?:fixtures?|mocks|snapshots)_*\//.test(file))
      return false;
    return this.isTest(file);
  }

  /** The file's path as seen from each package around it. */
  private pathsInPackages(file: string): string[] {
    return this.packagesAround(file).map((dir) => below(file, dir));
  }

  private sourceTestDirOf(file: string): string | undefined {
    const dir = this.packagesAround(file)[0] ?? '';
    const folder = SOURCE_TEST_FOLDER.exec(below(file, dir))?.[0];
    return folder === undefined ? undefined : childOf(dir, folder);
  }

  private packagesAround(file: string): string[] {
    return ancestors(dirOf(file)).filter((dir) => this.packageDirs.has(dir));
  }
}

/** `orders.test.ts`, as opposed to a helper that lies beside it. */
export function hasTestName(file: string): boolean {
  return TEST_FILE.test(file);
}

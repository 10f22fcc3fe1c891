import ignore, { type Ignore } from 'ignore';
import picomatch from 'picomatch';
import { remembering } from '../remembering.js';
import type { Skipped } from '../result.js';
import { decodeText } from './decode.js';
import { CONFIG_FILE, isProjectFile, isScript } from './file-kinds.js';
import type { DirEntry, FileSource, FileStat } from './file-source.js';
import { ancestors, below, childOf, isWithin } from './paths.js';

export interface Listing {
  files: Map<string, FileStat>;
  /** Files of other kinds, such as styles and images. They are never read. */
  assets: Set<string>;
  /** Those with a file or an asset somewhere below them. */
  folders: Set<string>;
  /** Symlinks that stay in the project. They are not followed, as their targets are listed anyway. */
  links: Map<string, string>;
  /** Files and folders left out on purpose, each with what it is. */
  excluded: Map<string, string>;
  skipped: Skipped[];
  /** Whether a path would be left out, even if nothing is there. */
  wouldIgnore(path: string): boolean;
}

const DEPENDENCY_FOLDERS = new Set([
  'node_modules',
  'bower_components',
  'jspm_packages',
  '.yarn',
  '.pnpm-store',
  '.venv',
]);
const TOOL_FOLDERS = new Set(
  '.git .hg .svn .cache .next .nuxt .output .svelte-kit .astro .angular .docusaurus .turbo .nx .vercel .netlify .wrangler .serverless .sst .open-next .parcel-cache .nyc_output'.split(
    ' ',
  ),
);
/** Build output only at the top of a package; deeper down these are ordinary names for a route or module. */
const OUTPUT_FOLDERS = new Set(['dist', 'build', 'out', 'cdk.out', 'storybook-static']);
const COVERAGE_REPORT = /^(?:lcov|clover\.xml|coverage-|cobertura|prettify\.js|tmp$)/;

interface GitIgnore {
  dir: string;
  rules: Ignore;
}

/** Kept between walks, since each remembers its verdicts. */
const rulesIn = remembering((text) => ignore({ ignorecase: false, allowRelativePaths: true }).add(text), 500);

/** Lists a project once, leaving out what git, the config and convention say is not its own code. */
export function walk(source: FileSource, ignoreGlobs: readonly string[]): Listing {
  const walker = new Walker(source, configIgnore(ignoreGlobs));
  walker.visit('', []);
  return walker.listing;
}

/** Entries match literally too, as `app/[id]` is a folder before it is a glob. One with no `/` matches at any depth. */
function configIgnore(globs: readonly string[]): (path: string) => boolean {
  const matchers = globs.map((written) => {
    const glob = written.replaceAll('\\', '/').replace(/\/$/, '');
    const anchored = glob.replace(/^\.?\//, '');
    const options = { dot: true, nonegate: true, basename: !glob.includes('/') };
    const matches = anchored === '' ? undefined : picomatch(anchored, options);
    return (path: string): boolean => path === anchored || (matches?.(path) ?? false);
  });
  return (path) => matchers.some((matches) => matches(path));
}

class Walker {
  readonly listing: Listing = {
    files: new Map(),
    assets: new Set(),
    folders: new Set(),
    links: new Map(),
    excluded: new Map(),
    skipped: [],
    wouldIgnore: (path) => this.wouldIgnore(path),
  };
  private readonly gitIgnores: GitIgnore[] = [];

  constructor(
    private readonly source: FileSource,
    private readonly ignoredByConfig: (path: string) => boolean,
  ) {}

  visit(dir: string, outerIgnores: readonly GitIgnore[]): void {
    const entries = this.entriesOf(dir);
    const holds = (name: string): boolean => entries.some((entry) => entry.name === name && entry.kind === 'file');
    if (dir !== '' && holds('.git') && /\/worktrees\/[^/]+$/.test(this.textOf(childOf(dir, '.git')).trim())) {
      this.listing.excluded.set(dir, 'another git worktree');
      return;
    }
    const ignores = holds('.gitignore') ? [this.gitIgnoreOf(dir), ...outerIgnores] : outerIgnores;
    if (ignores !== outerIgnores) this.gitIgnores.push(ignores[0] as GitIgnore);
    const atPackageTop = dir === '' || holds('package.json');
    const { files, assets, folders } = this.listing;
    const count = files.size + assets.size;

    for (const entry of entries) {
      const path = childOf(dir, entry.name);
      if (entry.kind === 'file' && !isProjectFile(path)) {
        this.listing.assets.add(path);
        continue;
      }
      const exclusion =
        (entry.kind === 'file' ? undefined : this.conventionalExclusion(path, entry, atPackageTop)) ??
        (this.ignoredByConfig(path) ? `ignored by ${CONFIG_FILE}` : undefined) ??
        (ignoredByGit(path, entry, ignores) ? 'ignored by .gitignore' : undefined);
      if (exclusion !== undefined) this.listing.excluded.set(path, exclusion);
      else if (entry.kind === 'dir') this.visit(path, ignores);
      else if (entry.kind === 'link') this.addLink(path);
      else this.addFile(path);
    }
    if (files.size + assets.size > count) folders.add(dir);
  }

  private conventionalExclusion(path: string, { name, kind }: DirEntry, atPackageTop: boolean): string | undefined {
    if (DEPENDENCY_FOLDERS.has(name)) return 'installed dependencies';
    if (name === 'worktrees' && `/${path}`.endsWith('/.claude/worktrees')) return 'another git worktree';
    if (TOOL_FOLDERS.has(name) || (atPackageTop && OUTPUT_FOLDERS.has(name))) return 'build or tool output';
    const isReport =
      name === 'coverage' &&
      kind === 'dir' &&
      atPackageTop &&
      this.entriesOf(path).some((entry) => COVERAGE_REPORT.test(entry.name));
    return isReport ? 'build or tool output' : undefined;
  }

  private wouldIgnore(path: string): boolean {
    const isOutput = (name: string): boolean => TOOL_FOLDERS.has(name) || OUTPUT_FOLDERS.has(name);
    return (
      path.split('/').slice(0, -1).some(isOutput) ||
      ancestors(path).some((each) => each !== '' && this.ignoredByConfig(each)) ||
      this.gitIgnores.some(({ dir, rules }) => path !== dir && isWithin(path, dir) && rules.ignores(below(path, dir)))
    );
  }

  private addFile(path: string): void {
    const stat = this.source.stat(path);
    if (stat) this.listing.files.set(path, stat);
    else if (isScript(path)) this.listing.skipped.push({ file: path, reason: 'unreadable' });
  }

  private addLink(path: string): void {
    const target = this.source.linkTarget(path);
    if (target?.inside) this.listing.links.set(path, target.path);
    else if (isScript(path) || target?.isDir) {
      this.listing.skipped.push({ file: path, reason: target ? 'symlink out of the project' : 'broken symlink' });
    }
  }

  private entriesOf(dir: string): DirEntry[] {
    try {
      return this.source.list(dir);
    } catch {
      this.listing.skipped.push({ file: dir || '.', reason: 'unreadable folder' });
      return [];
    }
  }

  private gitIgnoreOf(dir: string): GitIgnore {
    return { dir, rules: rulesIn(this.textOf(childOf(dir, '.gitignore'))) };
  }

  /** An unreadable ignore file ignores nothing, which errs towards auditing more. */
  private textOf(file: string): string {
    try {
      return decodeText(this.source.bytes(file)) ?? '';
    } catch {
      return '';
    }
  }
}

/** As in git, the nearest ignore file that mentions a path decides. */
function ignoredByGit(path: string, entry: DirEntry, nearestFirst: readonly GitIgnore[]): boolean {
  for (const { dir, rules } of nearestFirst) {
    const { ignored, unignored } = rules.test(below(path, dir) + (entry.kind === 'dir' ? '/' : ''));
    if (unignored) return false;
    if (!ignored) continue;
    // The walk got here, so a nearer file took the parent folder back in; only a match of the entry itself counts.
    const parent = below(path, dir).slice(0, -entry.name.length);
    if (parent === '' || !rules.ignores(parent)) return true;
  }
  return false;
}

import { createHash } from 'node:crypto';
import { isDeepStrictEqual } from 'node:util';
import { UsageError, type Skipped } from '../result.js';
import { parseConfig, type Config } from './config.js';
import { decodeText } from './decode.js';
import { CONFIG_FILE, hasTestName, isPlainJavaScript, isScript, Layout, looksMinified } from './file-kinds.js';
import type { FileSource } from './file-source.js';
import { asObject, parseJson, type JsonObject } from './json.js';
import { Memory } from './memory.js';
import { Packages, type PackageInfo } from './packages.js';
import { ancestors, dirOf } from './paths.js';
import { Resolver, type Resolution } from './resolver.js';
import { walk, type Listing } from './walk.js';
import { realFolder, WorkTree } from './work-tree.js';

export type { PackageInfo, Resolution };

const MAX_FILE_BYTES = 2 * 1024 * 1024;
/** Smaller scripts are not opened to see whether they are minified: auditing one costs less than looking. */
const BUNDLE_BYTES = 20 * 1024;

/** A project as it was when opened. Open another to see later edits. */
export class Workspace {
  readonly config: Config;
  /** Scripts and data files: sorted, relative to the root, with `/` separators. */
  readonly files: readonly string[];
  /** The scripts to audit. */
  readonly sources: readonly string[];
  /** Changes whenever any of `files` or the config does. */
  readonly fingerprint: string;

  private readonly listing: Listing;
  private readonly layout: Layout;
  private readonly skipReasons: Map<string, string>;
  private jsonFiles = new Map<string, JsonObject>();
  private packages = new Packages(this);
  private resolver: Resolver;
  private memory = new Memory();
  private readonly minified: Memory;

  /** `earlier` is any state of the project, and only saves time. */
  static open(root: string, earlier?: Workspace): Workspace {
    const real = realFolder(root);
    return new Workspace(real, new WorkTree(real), earlier);
  }

  constructor(
    /** Absolute and free of symlinks. */
    readonly root: string,
    private readonly source: FileSource,
    earlier?: Workspace,
  ) {
    this.config = parseConfig(configText(source));
    this.listing = walk(source, this.config.ignore);
    this.skipReasons = new Map(this.listing.skipped.map(({ file, reason }) => [file, reason]));
    const { files } = this.listing;
    const hasSameFiles = earlier?.files.length === files.size && earlier.files.every((file) => files.has(file));
    this.layout = hasSameFiles ? earlier.layout : new Layout([...files.keys()].sort());
    this.files = this.layout.files;
    this.minified = earlier?.minified ?? new Memory();
    this.sources = this.layout.productCode.filter((file) => !this.isMinified(file));
    this.resolver = new Resolver(this, this.listing.links, this.packages);
    this.fingerprint = createHash('sha256')
      .update(JSON.stringify([root, this.config, [...this.listing.links].sort(), this.skipped]))
      .update(this.files.map((file) => `${file}\0${this.stamp(file)}`).join('\0'))
      .digest('hex');
  }

  /**
   * The scripts whose contents differ from those of an earlier state, and the tests that have come or gone. Nothing if
   * anything else differs.
   */
  editsSince(earlier: Workspace): string[] | undefined {
    const setUp = ({ root, config, listing, sources }: Workspace): unknown[] => [root, config, listing.links, sources];
    if (!isDeepStrictEqual(setUp(this), setUp(earlier))) return undefined;
    const edited = [
      ...this.files.filter((file) => this.stamp(file) !== earlier.stamp(file)),
      ...earlier.files.filter((file) => !this.has(file)),
    ];
    const isEdit = (file: string): boolean =>
      this.has(file) && earlier.has(file) ? isScript(file) : hasTestName(file);
    return edited.every(isEdit) ? edited : undefined;
  }

  /** Takes over what has been worked out for an earlier state, which differs only by edits. */
  inherit(earlier: Workspace): void {
    if (!isDeepStrictEqual(this.files, earlier.files)) return;
    const { jsonFiles, packages, resolver, memory } = earlier;
    Object.assign(this, { jsonFiles, packages, resolver, memory });
  }

  /** Remembers what depends on the contents of no script. */
  recall<T>(topic: object | string, compute: () => T): T {
    return this.memory.recall(topic, compute);
  }

  /** Remembers what depends on the contents of no script but this one. */
  recallOf<T>(topic: object | string, file: string, compute: () => T): T {
    return this.memory.recallOf(topic, file, this.stamp(file), compute);
  }

  /** Of `skipped`, the files that are listed but could not be read. */
  get unread(): Skipped[] {
    return this.skipped.filter(({ file }) => !this.listing.skipped.some((each) => each.file === file));
  }

  /** What could not be listed, and the files that could not be read so far. Sorted by file. */
  get skipped(): Skipped[] {
    return [...this.skipReasons.keys()].sort().map((file) => ({ file, reason: this.skipReasons.get(file)! }));
  }

  /** For a file whose reader can make nothing of it. */
  noteUnread(file: string, reason: string): void {
    this.skipReasons.set(file, reason);
  }

  isTest(file: string): boolean {
    return this.layout.isTest(file);
  }

  /** `files`, and those of other kinds. */
  get everyFile(): string[] {
    return [...this.files, ...this.listing.assets].sort();
  }

  /** Whether it is a folder with a file of any kind somewhere below it. */
  holdsFiles(path: string): boolean {
    return this.listing.folders.has(path);
  }

  /** The files that may hold tests. */
  get suites(): readonly string[] {
    return this.layout.suites;
  }

  /** Whether an import of this path could be of something that is not listed: an asset, or a file that git ignores. */
  mayHoldUnlisted(path: string): boolean {
    const forms = ['', '.ts', '.js', '.json', '/index.ts', '/index.js'].map((ending) => path + ending);
    const { assets, wouldIgnore } = this.listing;
    return (
      forms.some((form) => wouldIgnore(form)) ||
      ancestors(path).some((each) => this.skipReasons.has(each) || this.listing.excluded.has(each)) ||
      [...assets].some((asset) => asset === path || asset.startsWith(`${path}.`) || asset.startsWith(`${path}/index.`))
    );
  }

  has(file: string): boolean {
    return this.listing.files.has(file);
  }

  /** The text of one of `files`. One that is too large, binary or unreadable gives undefined and joins `skipped`. */
  read(file: string): string | undefined {
    const stat = this.listing.files.get(file);
    if (!stat) return undefined;
    const outcome = readText(this.source, file, stat.size);
    if (typeof outcome === 'string') return outcome;
    this.skipReasons.set(file, outcome.problem);
    return undefined;
  }

  /** The text of a file that is only searched, so that failing to read it is no gap in coverage. */
  peek(file: string): string {
    const outcome = readText(this.source, file, this.listing.files.get(file)?.size ?? Infinity);
    return typeof outcome === 'string' ? outcome : '';
  }

  /** The object in a JSON file, comments allowed. A broken file gives what could be made out and joins `skipped`. */
  readJson(file: string): JsonObject {
    if (!this.has(file)) return {};
    let json = this.jsonFiles.get(file);
    if (!json) {
      const { value, problem } = parseJson(this.read(file) ?? '');
      if (problem && !this.layout.isTest(file)) this.skipReasons.set(file, problem);
      json = asObject(value);
      this.jsonFiles.set(file, json);
    }
    return json;
  }

  /** A cheap token that differs whenever the file's content may have; empty for a file that is not listed. */
  stamp(file: string): string {
    return this.listing.files.get(file)?.stamp ?? '';
  }

  resolve(specifier: string, fromFile: string): Resolution {
    return this.resolver.resolve(specifier, fromFile);
  }

  packageOf(file: string): PackageInfo {
    return this.packages.around(dirOf(file));
  }

  /** Why a file or folder is left out, to follow "it is": "test code". Undefined when nothing excludes it. */
  exclusionOf(path: string): string | undefined {
    for (const prefix of ancestors(path)) {
      const exclusion = this.listing.excluded.get(prefix);
      if (exclusion !== undefined) return exclusion;
    }
    return this.has(path) || this.listing.assets.has(path) ? this.otherKind(path) : undefined;
  }

  private otherKind(file: string): string | undefined {
    return this.layout.otherKind(file) ?? (this.isMinified(file) ? 'minified' : undefined);
  }

  private isMinified(file: string): boolean {
    const size = this.listing.files.get(file)?.size ?? 0;
    if (size < BUNDLE_BYTES || !isPlainJavaScript(file)) return false;
    return this.minified.recallOf(looksMinified, file, this.stamp(file), () => looksMinified(this.peek(file)));
  }
}

function readText(source: FileSource, file: string, size: number): string | { problem: string } {
  if (size > MAX_FILE_BYTES) return { problem: 'over 2 MB' };
  try {
    return decodeText(source.bytes(file)) ?? { problem: 'binary' };
  } catch {
    return { problem: 'unreadable' };
  }
}

function configText(source: FileSource): string {
  if (!source.stat(CONFIG_FILE)) return '';
  const target = source.linkTarget(CONFIG_FILE);
  if (!target?.inside) throw new UsageError(`${CONFIG_FILE} links to no file in the project. Replace it with a copy.`);
  const text = readText(source, target.path, source.stat(target.path)?.size ?? 0);
  if (typeof text !== 'string') throw new UsageError(`${CONFIG_FILE} is ${text.problem}. Fix or remove the file.`);
  return text;
}

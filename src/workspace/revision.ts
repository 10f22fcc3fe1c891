/** A project as it was at a commit, read from git's objects. */
import { createHash } from 'node:crypto';
import { UsageError } from '../result.js';
import { CONFIG_FILE, isProjectFile, isScript } from './file-kinds.js';
import type { DirEntry, FileSource, FileStat, LinkTarget } from './file-source.js';
import { git } from './git.js';
import { ancestors, baseName, dirOf, isWithin } from './paths.js';
import { Workspace } from './workspace.js';

interface Blob {
  hash: string;
  size: number;
}

/**
 * Files that are the same in the work tree are answered by it, so that they share their parsing. So are the config,
 * links and submodules: both sides are judged by the same settings. It stays true while the work tree changes.
 */
export class Revision implements FileSource {
  private readonly blobs = new Map<string, Blob>();
  private readonly folders = new Map<string, Map<string, DirEntry>>([['', new Map()]]);
  private readonly submodules: string[] = [];
  /** For the work tree's file as it was at that stamp. */
  private readonly verdicts = new Map<string, { stamp: string; isSame: boolean }>();
  /** By hash. */
  private readonly contents = new Map<string, Buffer>();
  private spareBytes = SPARE_BYTES;
  private known?: { config: string; workspace: Workspace };

  constructor(
    readonly root: string,
    readonly commit: string,
    private readonly now: FileSource,
  ) {
    const listing = git(root, ['ls-tree', '-r', '-z', '--long', commit]);
    if (!listing)
      throw new UsageError(`git cannot read commit ${commit.slice(0, 12)}. Fetch it, or give paths instead.`);
    for (const [, mode, hash = '', size, file = ''] of listing
      .toString()
      .matchAll(/(\d+) \w+ (\w+) +(\S+)\t([^\0]+)/g)) {
      if (mode === '160000') this.submodules.push(file);
      else this.blobs.set(file, { hash, size: Number(size) });
      this.add(file, mode === '160000' ? 'dir' : mode === '120000' ? 'link' : 'file');
    }
  }

  private add(path: string, kind: DirEntry['kind']): void {
    for (const each of ancestors(path).slice(0, -1)) {
      const entries = this.folders.get(dirOf(each)) ?? new Map<string, DirEntry>();
      if (entries.has(baseName(each))) return;
      this.folders.set(
        dirOf(each),
        entries.set(baseName(each), { name: baseName(each), kind: each === path ? kind : 'dir' }),
      );
    }
  }

  private inSubmodule(path: string): boolean {
    return this.submodules.some((dir) => isWithin(path, dir));
  }

  /** The project at this commit. `present` is the work tree's state. */
  workspace(present: Workspace): Workspace {
    const config = this.now.stat(CONFIG_FILE)?.stamp ?? '';
    if (this.known?.config !== config || this.submodules.length > 0)
      this.known = { config, workspace: new Workspace(this.root, this, present) };
    return this.known.workspace;
  }

  /** Whether the work tree has the file as this revision does. Git is not asked, as it would run the repository's filters. */
  isUnchanged(file: string, stamp = this.now.stat(file)?.stamp ?? ''): boolean {
    let verdict = this.verdicts.get(file);
    if (verdict?.stamp !== stamp)
      this.verdicts.set(file, (verdict = { stamp, isSame: this.inSubmodule(file) || this.matches(file) }));
    return verdict.isSame;
  }

  private matches(file: string): boolean {
    const [blob, stat] = [this.blobs.get(file), this.now.stat(file)];
    if (!blob || !stat || stat.size < blob.size || stat.size > blob.size * 2) return false;
    try {
      if (this.now.linkTarget(file)?.inside !== true) return false;
      const saved = this.now.bytes(file);
      // A checkout on Windows has other line ends.
      const bytes =
        stat.size === blob.size ? saved : Buffer.from(saved.toString('latin1').replaceAll('\r\n', '\n'), 'latin1');
      const hash = createHash(blob.hash.length > 40 ? 'sha256' : 'sha1')
        .update(`blob ${bytes.length}\0`)
        .update(bytes);
      if (hash.digest('hex') !== blob.hash) return false;
      if (isScript(file) && (this.spareBytes -= bytes.length) > 0) this.contents.set(blob.hash, bytes);
      return true;
    } catch {
      return false;
    }
  }

  has(file: string): boolean {
    return this.blobs.has(file);
  }

  list(dir: string): DirEntry[] {
    return this.inSubmodule(dir) ? this.now.list(dir) : [...(this.folders.get(dir)?.values() ?? [])];
  }

  stat(file: string): FileStat | undefined {
    const present = this.now.stat(file);
    if (file === CONFIG_FILE || this.isUnchanged(file, present?.stamp)) return present;
    const blob = this.blobs.get(file);
    return blob && { size: blob.size, stamp: blob.hash };
  }

  bytes(file: string): Buffer {
    return file === CONFIG_FILE || this.isUnchanged(file)
      ? this.now.bytes(file)
      : (this.stored(file) ?? Buffer.alloc(0));
  }

  linkTarget(link: string): LinkTarget | undefined {
    return this.now.linkTarget(link);
  }

  /** What the commit holds for a file that has changed since. */
  stored(file: string): Buffer | undefined {
    const blob = this.blobs.get(file);
    if (!blob || blob.size > MAX_BLOB) return undefined;
    if (!this.contents.has(blob.hash)) this.fetchChanged();
    return this.contents.get(blob.hash);
  }

  private fetchChanged(): void {
    const wanted = [...this.blobs].filter(
      ([file, { size, hash }]) =>
        (isProjectFile(file) || baseName(file) === '.gitignore') &&
        size <= MAX_BLOB &&
        !this.contents.has(hash) &&
        !this.isUnchanged(file),
    );
    const output =
      git(this.root, ['cat-file', '--batch'], wanted.map(([, { hash }]) => `${hash}\n`).join('')) ?? Buffer.alloc(0);
    let offset = 0;
    for (const [file, { size, hash }] of wanted) {
      const start = output.indexOf('\n', offset) + 1;
      if (!output.toString('latin1', offset, start).includes(' blob '))
        throw new UsageError(
          `git cannot read ${file} at ${this.commit.slice(0, 12)}. Fetch it, or give paths instead.`,
        );
      this.contents.set(hash, output.subarray(start, start + size));
      offset = start + size + 1;
    }
  }
}

const MAX_BLOB = 2 * 1024 * 1024;
/** Scripts that have been read anyway are kept up to this, since starting git from a large process is slow. */
const SPARE_BYTES = 32 * 1024 * 1024;

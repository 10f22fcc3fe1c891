import fs from 'node:fs';
import path from 'node:path';
import { UsageError } from '../result.js';
import type { DirEntry, FileSource, FileStat, LinkTarget } from './file-source.js';
import { relativeInside } from './paths.js';

/** The absolute, symlink-free form of a folder that the caller named. */
export function realFolder(folder: string): string {
  const real = realPath(path.resolve(folder));
  if (real === undefined) throw new UsageError(`Folder ${folder} does not exist. Give the project's folder.`);
  if (!fs.statSync(real).isDirectory()) throw new UsageError(`${folder} is not a folder. Give the project's folder.`);
  return real;
}

/** Undefined when nothing is there, or a symlink on the way dangles or loops. */
export function realPath(absolute: string): string | undefined {
  try {
    return fs.realpathSync.native(absolute);
  } catch {
    return undefined;
  }
}

/** The files under a folder on disk. */
export class WorkTree implements FileSource {
  constructor(private readonly root: string) {}

  list(dir: string): DirEntry[] {
    const entries: DirEntry[] = [];
    // Pipes, sockets and devices are left out: reading one could block for ever.
    for (const entry of fs.readdirSync(this.absolute(dir), { withFileTypes: true })) {
      if (entry.isFile()) entries.push({ name: entry.name, kind: 'file' });
      else if (entry.isDirectory()) entries.push({ name: entry.name, kind: 'dir' });
      else if (entry.isSymbolicLink()) entries.push({ name: entry.name, kind: 'link' });
    }
    return entries;
  }

  stat(file: string): FileStat | undefined {
    try {
      const { size, mtimeMs, ctimeMs, ino } = fs.lstatSync(this.absolute(file));
      return { size, stamp: `${size}:${mtimeMs}:${ctimeMs}:${ino}` };
    } catch {
      return undefined;
    }
  }

  bytes(file: string): Buffer {
    return fs.readFileSync(this.absolute(file));
  }

  linkTarget(link: string): LinkTarget | undefined {
    const real = realPath(this.absolute(link));
    if (real === undefined) return undefined;
    const inside = relativeInside(this.root, real);
    if (inside !== undefined) return { inside: true, path: inside };
    return { inside: false, isDir: fs.statSync(real, { throwIfNoEntry: false })?.isDirectory() ?? false };
  }

  private absolute(relative: string): string {
    return `${this.root}/${relative}`;
  }
}

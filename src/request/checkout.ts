import fs from 'node:fs';
import path from 'node:path';
import { quote } from '../report/plain.js';
import { UsageError } from '../result.js';
import { relativeInside } from '../workspace/paths.js';
import { repositoryAround } from '../workspace/repository.js';
import { realFolder, realPath } from '../workspace/work-tree.js';

export interface Checkout {
  /** The folder to audit: the project, or its twin in another worktree. */
  root: string;
  /** The project path that relative arguments start from. */
  base: string;
}

/** Decides which checkout a call's `cwd` means. */
export function locateCheckout(projectRoot: string, cwd: string | undefined): Checkout {
  const root = realFolder(projectRoot);
  if (!cwd) return { root, base: '' };
  const folder = realPath(path.resolve(root, cwd.replaceAll('\\', '/')));
  if (folder === undefined || !fs.statSync(folder).isDirectory()) {
    throw new UsageError(`cwd ${quote(cwd)} is not a folder. Give a folder in the project, or leave it out.`);
  }
  // Worktrees come first, as they often lie inside the project's own folder.
  const twin = rootInOtherWorktree(root, folder);
  if (twin !== undefined) return { root: twin, base: relativeInside(twin, folder) ?? '' };
  const base = relativeInside(root, folder);
  if (base !== undefined) return { root, base };
  throw new UsageError(`cwd ${quote(cwd)} is outside the project. Give a folder in ${root} or a git worktree of it.`);
}

function rootInOtherWorktree(root: string, folder: string): string | undefined {
  const [own, other] = [repositoryAround(root), repositoryAround(folder)];
  if (!own || !other || own.commonDir !== other.commonDir || own.top === other.top) return undefined;
  // The project may be one folder of its repository.
  const twin = realPath(path.join(other.top, path.relative(own.top, root)));
  return twin !== undefined && relativeInside(other.top, twin) !== undefined ? twin : undefined;
}

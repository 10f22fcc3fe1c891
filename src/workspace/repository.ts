/** Reads git's own pointer files, so that no program has to run. */
import fs from 'node:fs';
import path from 'node:path';
import { realPath } from './work-tree.js';

interface Repository {
  top: string;
  gitDir: string;
  /** The git folder that all worktrees of one repository share. */
  commonDir: string;
}

export function repositoryAround(folder: string): Repository | undefined {
  for (let top = folder; ; top = path.dirname(top)) {
    const marker = path.join(top, '.git');
    if (fs.existsSync(marker)) {
      const gitDir = path.resolve(top, pointerIn(marker)?.replace(/^gitdir: */, '') ?? '.git');
      const commonDir = realPath(path.resolve(gitDir, pointerIn(path.join(gitDir, 'commondir')) ?? '.'));
      return commonDir === undefined ? undefined : { top, gitDir, commonDir };
    }
    if (top === path.dirname(top)) return undefined;
  }
}

/** True only when it is plain that the revision still names the commit. */
export function stillNames(folder: string, revision: string, commit: string): boolean {
  const repository = revision === 'HEAD' ? repositoryAround(folder) : undefined;
  if (!repository) return revision === commit;
  const head = pointerIn(path.join(repository.gitDir, 'HEAD'));
  const branch = /^ref: (refs\/heads(?:\/[\w-][\w.-]*)+)$/.exec(head ?? '')?.[1];
  if (branch === undefined) return head === commit;
  const loose = pointerIn(path.join(repository.commonDir, branch));
  if (loose !== undefined) return loose === commit;
  return (
    pointerIn(path.join(repository.commonDir, 'packed-refs'))?.split('\n').includes(`${commit} ${branch}`) ?? false
  );
}

function pointerIn(file: string): string | undefined {
  try {
    return fs.statSync(file).isFile() ? fs.readFileSync(file, 'utf8').trim() : undefined;
  } catch {
    return undefined;
  }
}

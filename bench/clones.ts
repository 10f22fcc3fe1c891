/** Reads commits out of a folder of git clones, without touching their work trees. */
import { execFileSync } from 'node:child_process';
import { existsSync, mkdirSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';

/** Other files are unpacked empty: that they exist is all that matters. */
const READ_BY_AUDITS = /\.([cm]?[jt]sx?|json|prisma|sql|ya?ml|lock)$|(^|\/)\.gitignore$/;

function git(clone: string, args: string[], input?: string): Buffer {
  return execFileSync('git', ['-C', clone, ...args], { input, maxBuffer: 2 ** 31, stdio: 'pipe' });
}

export class Clones {
  private readonly unpacked = process.env['SELFAUDIT_BENCH_DIR'] ?? join(tmpdir(), 'selfaudit-bench');

  constructor(private readonly folder: string) {}

  /** A clone may be called `owner/name`, `owner+name`, `owner__name` or `name`. */
  find(repo: string): string | undefined {
    const names = [repo, repo.replace('/', '+'), repo.replace('/', '__'), repo.split('/')[1] ?? repo];
    return names.map((name) => join(this.folder, name)).find((path) => existsSync(path));
  }

  /** The files that the latest commits have edited, newest first, each as it was before its last edit. */
  *earlierVersions(repo: string, isWanted: (file: string) => boolean): Iterable<{ file: string; text: Buffer }> {
    const clone = this.find(repo) ?? '';
    const log = git(clone, ['log', '--no-merges', '--no-renames', '-n', '1000', '--raw', '--no-abbrev', '--format=']);
    const seen = new Set<string>();
    for (const [, blob = '', status, file = ''] of log.toString().matchAll(/^:\d+ \d+ (\w+) \w+ (\w)\t(.*)$/gm)) {
      if (status === 'M' && !seen.has(file) && isWanted(file))
        yield { file, text: git(clone, ['cat-file', 'blob', blob]) };
      seen.add(file);
    }
  }

  /** A folder with the files of that revision, kept for later runs. */
  checkout(repo: string, revision: string): string {
    const clone = this.find(repo);
    if (!clone) throw new Error(`No clone of ${repo} in ${this.folder}.`);
    const commit = git(clone, ['rev-parse', '--verify', `${revision}^{commit}`])
      .toString()
      .trim();
    const target = join(this.unpacked, commit);
    if (existsSync(target)) return target;
    const partial = `${target}.${process.pid}`;
    rmSync(partial, { recursive: true, force: true });
    mkdirSync(partial, { recursive: true });
    unpack(clone, commit, partial);
    renameSync(partial, target);
    return target;
  }
}

function unpack(clone: string, commit: string, target: string): void {
  const listing = git(clone, ['ls-tree', '-r', '-z', commit]).toString();
  const all = [...listing.matchAll(/(?:100\d+ blob|160000 commit|120000 blob) (\w+)\t([^\0]+)/g)];
  const isRead = ([line, , path = '']: RegExpMatchArray): boolean =>
    line.startsWith('100') && READ_BY_AUDITS.test(path);
  const files = all.filter(isRead);
  for (const [, , path = ''] of all.filter((each) => !isRead(each))) {
    mkdirSync(dirname(join(target, path)), { recursive: true });
    writeFileSync(join(target, path), '');
  }
  const blobs = git(clone, ['cat-file', '--batch'], files.map(([, hash]) => `${hash}\n`).join(''));
  let offset = 0;
  for (const [, , path = ''] of files) {
    const headerEnd = blobs.indexOf('\n', offset);
    const [, type, size] = blobs.toString('utf8', offset, headerEnd).split(' ');
    offset = headerEnd + 1;
    if (type !== 'blob') continue;
    mkdirSync(dirname(join(target, path)), { recursive: true });
    writeFileSync(join(target, path), blobs.subarray(offset, offset + Number(size)));
    offset += Number(size) + 1;
  }
}

/** Looks at installed packages, which may lie in a folder above the project. */
import fs from 'node:fs';
import path from 'node:path';
import { asObject, parseJson } from './json.js';
import { ancestors } from './paths.js';
import type { Workspace } from './workspace.js';

export interface InstalledPackage {
  dir: string;
  version: string;
  dependencies: string[];
  /** It ships type declarations. */
  typed: boolean;
}

const LOCK_FILES = ['package-lock.json', 'npm-shrinkwrap.json', 'pnpm-lock.yaml', 'yarn.lock', 'bun.lock'];
const MAX_SEARCHED_BYTES = 8 * 1024 * 1024;

export class Installed {
  private readonly found = new Map<string, InstalledPackage | undefined>();
  private readonly locks = new Map<string, string>();
  private readonly populated = new Map<string, boolean>();

  private readonly root: string;

  constructor(private readonly workspace: Pick<Workspace, 'root' | 'recall'>) {
    this.root = workspace.root;
  }

  /** `from` is a folder: absolute, or relative to the root. */
  find(name: string, from: string): InstalledPackage | undefined {
    const dir = path.resolve(this.root, from);
    const key = `${dir}\0${name}`;
    if (!this.found.has(key))
      this.found.set(
        key,
        read(dir, name) ?? (path.dirname(dir) === dir ? undefined : this.find(name, path.dirname(dir))),
      );
    return this.found.get(key);
  }

  /** Whether a lock file at or above a folder of the project lists the package. */
  isLocked(name: string, from: string): boolean {
    const files = ancestors(from).flatMap((dir) => LOCK_FILES.map((file) => path.join(this.root, dir, file)));
    return files.some((file) => {
      const stat = fs.lstatSync(file, { throwIfNoEntry: false });
      if (!stat?.isFile() || stat.size >= MAX_SEARCHED_BYTES) return false;
      return this.workspace.recall(`${name} in ${file} as of ${stat.ctimeMs}`, () => {
        const text = this.locks.get(file) ?? fs.readFileSync(file, 'latin1');
        this.locks.set(file, text);
        return [`node_modules/${name}"`, ...['\n', ' ', '"', "'", ' /'].map((before) => `${before}${name}@`)].some(
          (entry) => text.includes(entry),
        );
      });
    });
  }

  /** Whether anything at all is installed for a folder. */
  anyAround(from: string): boolean {
    const dir = path.resolve(this.root, from);
    if (!this.populated.has(dir))
      this.populated.set(
        dir,
        fs.existsSync(path.join(dir, 'node_modules')) ||
          (path.dirname(dir) !== dir && this.anyAround(path.dirname(dir))),
      );
    return this.populated.get(dir) === true;
  }

  /** Whether the scripts of these packages match. `ifUnread` is the answer when they are too large to read. */
  mention(packages: readonly InstalledPackage[], pattern: RegExp, withDependencies: boolean, ifUnread = true): boolean {
    let left = MAX_SEARCHED_BYTES;
    const search = (dir: string): boolean =>
      fs.readdirSync(dir, { withFileTypes: true }).some((entry) => {
        const file = path.join(dir, entry.name);
        if (entry.isDirectory()) return !/^(node_modules|tests?|examples?|docs)$/.test(entry.name) && search(file);
        if (!entry.isFile() || !/\.([cm]?js|node)$/.test(entry.name)) return false;
        left -= fs.statSync(file).size;
        return left < 0 || entry.name.endsWith('.node') ? ifUnread : pattern.test(fs.readFileSync(file, 'latin1'));
      });
    const all = new Map(packages.map((each) => [each.dir, each]));
    for (const { dir, dependencies } of all.values()) {
      if (search(dir)) return true;
      for (const inner of withDependencies ? dependencies.flatMap((name) => this.find(name, dir) ?? []) : [])
        all.set(inner.dir, inner);
    }
    return false;
  }
}

function read(parent: string, name: string): InstalledPackage | undefined {
  const dir = path.join(parent, 'node_modules', name);
  try {
    if (name.includes('..') || !fs.statSync(path.join(dir, 'package.json'), { throwIfNoEntry: false })?.isFile())
      return undefined;
    const manifest = fs.readFileSync(path.join(dir, 'package.json'), 'utf8');
    const { version, dependencies } = asObject(parseJson(manifest).value);
    const typed = /"(types|typings)"/.test(manifest) || fs.readdirSync(dir).some((file) => file.endsWith('.d.ts'));
    return {
      dir: fs.realpathSync(dir),
      version: String(version ?? ''),
      dependencies: Object.keys(asObject(dependencies)),
      typed,
    };
  } catch {
    return undefined;
  }
}

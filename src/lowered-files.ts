import type { ModuleIr } from './syntax/ir.js';
import { lowerFile } from './syntax/lower.js';
import { fromStoredForm, storedForm } from './syntax/stored.js';
import { readCacheBytes, writeCacheBytes } from './workspace/cache.js';
import { hasTestName, isScript } from './workspace/file-kinds.js';
import type { Workspace } from './workspace/workspace.js';

/** Gives the IR of a script that can be read. */
export type Lower = (file: string) => ModuleIr | undefined;

const STORE = 'ir';

/** The store is read and written whole, which costs about as much as lowering a tenth of the project. */
function isWorthStoring(files: readonly string[], { sources }: Workspace): boolean {
  return files.length > Math.max(20, sources.length / 10);
}

/** The IR of a project's files, kept for as long as each stays as it is. */
export class LoweredFiles {
  private readonly unsaved = new Set<string>();

  constructor(private readonly kept = new Map<string, { stamp: string; ir: ModuleIr }>()) {}

  /** For another revision, which borrows what has been parsed and leaves no trace. */
  fork(): LoweredFiles {
    return new LoweredFiles(new Map(this.kept));
  }

  retain(isWanted: (file: string) => boolean): void {
    for (const file of this.kept.keys()) if (!isWanted(file)) this.kept.delete(file);
  }

  /** Takes from the disk what it has for the project's sources as they are. */
  load(workspace: Workspace): void {
    const isMissing = (file: string): boolean => this.kept.get(file)?.stamp !== workspace.stamp(file);
    const bytes =
      isWorthStoring(workspace.sources.filter(isMissing), workspace) &&
      readCacheBytes(workspace.root, STORE, workspace.root);
    for (let start = 0; bytes && start < bytes.length;) {
      const middle = bytes.indexOf('\n', start);
      const end = bytes.indexOf('\n', middle + 1);
      const [file, stamp] = JSON.parse(bytes.toString('utf8', start, middle)) as [string, string];
      if (stamp === workspace.stamp(file) && isMissing(file))
        this.put(workspace, fromStoredForm(file, bytes.toString('utf8', middle + 1, end)));
      start = end + 1;
    }
  }

  /** Two lines for each file: its name and stamp, and its IR. */
  save(workspace: Workspace): void {
    const sources = new Set(workspace.sources);
    if (
      !isWorthStoring(
        [...this.unsaved].filter((file) => sources.has(file)),
        workspace,
      )
    )
      return;
    const records = [...this.kept].flatMap(([file, { stamp, ir }]) => {
      const text = sources.has(file) ? storedForm(ir) : undefined;
      return text === undefined ? [] : [Buffer.from(`${JSON.stringify([file, stamp])}\n${text}\n`)];
    });
    writeCacheBytes(workspace.root, STORE, workspace.root, Buffer.concat(records));
    this.unsaved.clear();
  }

  /** The IR is what the file now lowers to. */
  put(workspace: Workspace, ir: ModuleIr): void {
    this.kept.set(ir.file, { stamp: workspace.stamp(ir.file), ir });
  }

  of(workspace: Workspace): Lower {
    let latest: ModuleIr | undefined;
    return (file) => {
      if (latest?.file === file) return latest;
      const known = this.kept.get(file);
      if (known?.stamp === workspace.stamp(file)) return known.ir;
      const text = isScript(file) ? workspace.read(file) : undefined;
      const ir = text === undefined ? undefined : lowerFile(file, text);
      this.unsaved.add(file);
      // Tests can outweigh the code, and are read one at a time. Their helpers are read again and again.
      if (ir && !hasTestName(file)) this.put(workspace, ir);
      else latest = ir;
      return ir;
    };
  }
}

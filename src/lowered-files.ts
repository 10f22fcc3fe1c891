import type { ModuleIr } from './syntax/ir.js';
import { lowerFile } from './syntax/lower.js';
import { hasTestName, isScript } from './workspace/file-kinds.js';
import type { Workspace } from './workspace/workspace.js';

/** Gives the IR of a script that can be read. */
export type Lower = (file: string) => ModuleIr | undefined;

/** The IR of a project's files, kept for as long as each stays as it is. */
export class LoweredFiles {
  constructor(private readonly kept = new Map<string, { stamp: string; ir: ModuleIr }>()) {}

  /** For another revision, which borrows what has been parsed and leaves no trace. */
  fork(): LoweredFiles {
    return new LoweredFiles(new Map(this.kept));
  }

  retain(isWanted: (file: string) => boolean): void {
    for (const file of this.kept.keys()) if (!isWanted(file)) this.kept.delete(file);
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
      // Tests can outweigh the code, and are read one at a time. Their helpers are read again and again.
      if (ir && !hasTestName(file)) this.put(workspace, ir);
      else latest = ir;
      return ir;
    };
  }
}

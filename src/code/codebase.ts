/** What the text of a project says, as opposed to what running it does: its imports, its tests, its contract. */
import { readContracts, type Contract } from '../contract/openapi.js';
import type { ImportRef, ModuleIr, Site } from '../syntax/ir.js';
import { Installed } from '../workspace/installed.js';
import type { Resolution, Workspace } from '../workspace/workspace.js';

export interface Import extends ImportRef, Site {
  target: Resolution;
}

export class Codebase {
  readonly installed: Installed;
  private allImports?: Import[];

  constructor(
    readonly workspace: Workspace,
    readonly lowered: (file: string) => ModuleIr | undefined,
  ) {
    this.installed = new Installed(workspace);
  }

  get contracts(): Contract[] {
    return readContracts(this.workspace);
  }

  /** Those of the audited files. */
  get imports(): readonly Import[] {
    return (this.allImports ??= this.workspace.sources.flatMap((file) => this.importsOf(file)));
  }

  /** `test` may look at the project's layout, but at no script. Its verdicts are kept under its identity. */
  importsThat(test: (each: Import, code: Codebase) => boolean): Import[] {
    const found: Import[] = [];
    for (const file of this.workspace.sources)
      found.push(...this.workspace.recallOf(test, file, () => this.importsOf(file).filter((each) => test(each, this))));
    return found;
  }

  importsOf(file: string): Import[] {
    const { workspace } = this;
    return workspace.recallOf('imports', file, () =>
      (this.lowered(file)?.references ?? []).map(({ specifier, line, loads, optional, uses }) => {
        return { specifier, line, loads, optional, uses, file, target: workspace.resolve(specifier, file) };
      }),
    );
  }

  /** Whether the text of any project file that `among` accepts matches. */
  mentions(pattern: RegExp, among: (file: string) => boolean): boolean {
    const { workspace } = this;
    const topic = `mentions ${String(pattern)}`;
    return workspace.files.some(
      (file) => among(file) && workspace.recallOf(topic, file, () => pattern.test(workspace.peek(file))),
    );
  }
}

export function literally(text: string): string {
  return text.replace(/[.*+?^${}()|[\]\\]/g, '\\$&');
}

import { type OnProgress, stepping } from '../progress.js';
import { type Checked, checkApis, type Misuse } from './api-misuses.js';
import type { Codebase } from './codebase.js';
import { type WeakTest, weakTests } from './tests/assertions.js';

/** The files that a request is about, for the checks that cost too much to run on all the others as well. */
export class AskedFiles {
  readonly sources: string[];
  readonly suites: string[];
  private checked?: Checked;

  constructor(
    readonly code: Codebase,
    includes: (file: string) => boolean,
    private readonly onProgress?: OnProgress,
  ) {
    this.sources = code.workspace.sources.filter(includes);
    this.suites = code.workspace.suites.filter(includes);
  }

  /** The first call may load the type checker. */
  get misuses(): Misuse[] {
    return (this.checked ??= checkApis(this.code, this.sources, this.onProgress)).misuses;
  }

  *weakTests(): Iterable<WeakTest> {
    for (const file of stepping('reading tests', this.suites, this.onProgress)) yield* weakTests(this.code, file);
  }

  /** The files that the type checker had no time for. */
  get unchecked(): string[] {
    return this.checked?.left ?? [];
  }
}

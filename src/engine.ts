/** Answers for one checkout, from the cheapest source: the last analysis, the disk, an update, or a fresh analysis. */
import type { PlacedSuppression } from './change/silencing.js';
import { AskedFiles } from './code/asked.js';
import { Codebase } from './code/codebase.js';
import { findIn } from './findings.js';
import { type Analysis, LiveAnalysis, type Outcome, suppressionsIn } from './live-analysis.js';
import { LoweredFiles } from './lowered-files.js';
import type { OnProgress } from './progress.js';
import type { Finding, Skipped } from './result.js';
import { readCache, writeCache } from './workspace/cache.js';
import type { Workspace } from './workspace/workspace.js';

export type { Analysis, Outcome };

/** What looking closely at some files adds to an analysis. */
export interface Inspection {
  findings: Finding[];
  skipped: Skipped[];
  /** Those in test files, which an analysis does not read. */
  suppressions: PlacedSuppression[];
}

/** Which files, and which rules. */
export interface Question {
  includes(file: string): boolean;
  isWanted(rule: string): boolean;
}

export interface EngineOptions {
  cache?: boolean;
  /** The workspace is another revision, which is not worth giving up a live analysis for. */
  aside?: boolean;
  onProgress?: OnProgress;
}

const LATEST = 'latest';

/** Analyses a project again and again, redoing only what its edits call for. */
export class Engine {
  private readonly files = new LoweredFiles();
  private live?: LiveAnalysis;

  /** From memory or from disk, where the files are as they were. */
  async outcome(workspace: Workspace, options: EngineOptions = {}): Promise<Outcome> {
    const { root, fingerprint } = workspace;
    if (options.cache === false || this.live?.workspace.fingerprint === fingerprint)
      return this.analyse(workspace, options);
    const stored = readCache<Outcome>(root, LATEST, fingerprint);
    if (stored) return stored;
    const { findings, routes, coverage, suppressions } = await this.analyse(workspace, options);
    const outcome = { findings, routes, coverage, suppressions };
    writeCache(root, LATEST, fingerprint, outcome);
    return outcome;
  }

  async analyse(workspace: Workspace, options: EngineOptions = {}): Promise<Analysis> {
    const { cache = true, aside = false, onProgress } = options;
    const followed = cache ? this.follow(workspace, onProgress) : undefined;
    if (followed) return followed;
    if (aside && this.live)
      return (await LiveAnalysis.of(workspace, this.files.fork().of(workspace), onProgress)).analysis;
    this.live = undefined;
    this.files.retain((file) => cache && workspace.has(file));
    if (cache) this.files.load(workspace);
    this.live = await LiveAnalysis.of(workspace, this.files.of(workspace), onProgress);
    if (cache) this.files.save(workspace);
    return this.live.analysis;
  }

  /** Nothing if the project has to be analysed afresh. */
  follow(workspace: Workspace, onProgress?: OnProgress): Analysis | undefined {
    const { live, files } = this;
    if (live?.workspace.fingerprint === workspace.fingerprint) {
      workspace.inherit(live.workspace);
      return live.analysis;
    }
    const edit = live?.plan(workspace);
    if (!live || !edit) return undefined;
    this.live = undefined;
    for (const patch of edit.patches) {
      patch.apply();
      files.put(workspace, patch.module);
    }
    if (live.follow(edit, files.of(workspace), onProgress)) this.live = live;
    return this.live?.analysis;
  }

  /** Runs the rules that are too costly for files that nobody asked about. Installed packages may change unseen, so nothing is kept. */
  inspect(
    workspace: Workspace,
    { includes, isWanted }: Question,
    { aside, onProgress }: EngineOptions = {},
  ): Inspection {
    const lower = (aside ? this.files.fork() : this.files).of(workspace);
    const asked = new AskedFiles(new Codebase(workspace, lower), includes, onProgress);
    const findings = findIn(asked, isWanted);
    const [first, ...more] = asked.unchecked;
    const reason = `this and ${more.length} more files were not checked against installed types; name them in paths`;
    const marked = asked.suites.filter((file) => workspace.peek(file).includes('selfaudit-ignore'));
    return {
      findings,
      skipped: first === undefined ? [] : [{ file: first, reason }],
      suppressions: suppressionsIn(marked, lower),
    };
  }
}

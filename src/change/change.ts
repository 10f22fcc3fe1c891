/** The difference between a revision and the files as they are now, staged or not. */
import type { Inspection, Outcome } from '../engine.js';
import { quote } from '../report/plain.js';
import type { ChangeSummary } from '../request/types.js';
import { type Finding, UsageError } from '../result.js';
import { readCache, writeCache } from '../workspace/cache.js';
import { CONFIG_FILE } from '../workspace/file-kinds.js';
import { BEFORE_ANY_COMMIT, commitOf } from '../workspace/git.js';
import { Revision } from '../workspace/revision.js';
import { WorkTree } from '../workspace/work-tree.js';
import { Workspace } from '../workspace/workspace.js';
import { freshFindings, type Sighting, sightingsOf, unmatched } from './compare.js';
import { addedSuppressions, configChanges, hiddenFiles, type PlacedSuppression } from './silencing.js';

const BASELINE = 'baseline';

interface Baseline {
  sightings: Sighting[];
  suppressions: PlacedSuppression[];
}

/** How the project is audited as it was. */
export interface EarlierState {
  /** Called only when the result is not on disk. */
  analyse(before: Workspace): Promise<Outcome>;
  inspect(before: Workspace): Inspection;
}

export class Change {
  /** Added, edited or removed. */
  readonly files: string[];
  private readonly revision?: Revision;
  private readonly before?: Workspace;

  constructor(
    private readonly workspace: Workspace,
    private readonly since: string,
  ) {
    const { root } = workspace;
    const commit = since === BEFORE_ANY_COMMIT ? undefined : commitOf(root, since);
    if (!commit && since !== BEFORE_ANY_COMMIT && since !== 'HEAD' && commitOf(root, 'HEAD'))
      throw new UsageError(`since ${quote(since)} names no commit. Give a branch, tag or commit, such as HEAD.`);
    const revision = commit === undefined ? undefined : new Revision(root, commit, new WorkTree(root));
    this.revision = revision;
    this.before = revision && new Workspace(root, revision);
    const isEdited = (file: string): boolean => !revision?.isUnchanged(file) || !this.before?.has(file);
    const removed = this.before?.files.filter((file) => !workspace.has(file)) ?? [];
    this.files = [...workspace.files.filter(isEdited), ...removed];
    if (!workspace.has(CONFIG_FILE) && revision?.stored(CONFIG_FILE)) this.files.push(CONFIG_FILE);
  }

  summary(): ChangeSummary {
    return { since: this.revision ? this.since : undefined, files: this.files, fixed: 0, silenced: [] };
  }

  async baseline(cache: boolean, earlier: EarlierState): Promise<Baseline> {
    const { before } = this;
    const stored = await this.analysed(earlier.analyse, cache);
    if (!before) return stored;
    const { findings, suppressions } = earlier.inspect(before);
    return {
      sightings: [...stored.sightings, ...sightingsOf(findings, before)],
      suppressions: [...stored.suppressions, ...suppressions],
    };
  }

  compare(baseline: Baseline, now: Outcome): { findings: Finding[]; summary: ChangeSummary } {
    const { workspace, revision, before } = this;
    const { gone, fresh } = unmatched(baseline.sightings, sightingsOf(now.findings, workspace));
    const added = addedSuppressions(baseline.suppressions, now.suppressions);
    const hidden = before ? hiddenFiles(before, workspace) : [];
    const isSilenced = ({ file, rule }: Sighting): boolean =>
      hidden.some((each) => each.file === file) || added.some(({ rules }) => rules.includes(rule));
    const remaining = new Set(
      baseline.sightings
        .filter((sighting) => !gone.includes(sighting) || isSilenced(sighting) || sighting.severity === 'low')
        .map(({ id }) => id),
    );
    const comments = added.map(({ file, line, rules, reason }) => ({
      file,
      line,
      note: `ignores ${rules.join(', ')}: ${reason}`,
    }));
    return {
      findings: freshFindings(now.findings, fresh),
      summary: {
        ...this.summary(),
        fixed: new Set(gone.map(({ id }) => id).filter((id) => !remaining.has(id))).size,
        silenced: [...comments, ...configChanges(workspace, revision), ...hidden],
      },
    };
  }

  private async analysed(analyse: (before: Workspace) => Promise<Outcome>, cache: boolean): Promise<Baseline> {
    const { revision, before, workspace } = this;
    if (!revision || !before) return { sightings: [], suppressions: [] };
    const key = JSON.stringify([revision.commit, workspace.config]);
    const stored = cache ? readCache<Baseline>(workspace.root, BASELINE, key) : undefined;
    if (stored) return stored;
    const { findings, suppressions } = await analyse(before);
    const baseline = { sightings: sightingsOf(findings, before), suppressions };
    if (cache) writeCache(workspace.root, BASELINE, key, baseline);
    return baseline;
  }
}

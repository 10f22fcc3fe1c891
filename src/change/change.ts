/** The difference between a revision and the files as they are now, staged or not. */
import type { Inspection, Outcome } from '../engine.js';
import { quote } from '../report/plain.js';
import type { ChangeSummary } from '../request/types.js';
import { type Finding, UsageError } from '../result.js';
import { readCache, writeCache } from '../workspace/cache.js';
import { CONFIG_FILE } from '../workspace/file-kinds.js';
import { BEFORE_ANY_COMMIT, commitOf } from '../workspace/git.js';
import { stillNames } from '../workspace/repository.js';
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

interface Remembered {
  analysed?: Baseline;
  /** By what was looked for, and by file. */
  inspections: Map<string, Map<string, Baseline>>;
}

const memories = new WeakMap<Workspace, Remembered>();

function memoryOf(before: Workspace): Remembered {
  if (!memories.has(before)) memories.set(before, { inspections: new Map() });
  return memories.get(before) as Remembered;
}

/** How the project is audited as it was. */
export interface EarlierState {
  /** Called only when the result is not on disk. */
  analyse(before: Workspace): Promise<Outcome>;
  inspect(before: Workspace, files: ReadonlySet<string>): Inspection;
  /** Differs when `inspect` would look for other things. */
  inspectsFor: string;
}

export class Change {
  /** Added, edited or removed. */
  readonly files: string[];
  readonly revision?: Revision;
  private readonly before?: Workspace;

  /** `last` is the revision of an earlier change, and only saves time. */
  constructor(
    private readonly workspace: Workspace,
    private readonly since: string,
    last?: Revision,
  ) {
    const revision = (this.revision = revisionNamed(workspace.root, since, last));
    this.before = revision?.workspace(workspace);
    const isEdited = (file: string): boolean =>
      !revision?.isUnchanged(file, workspace.stamp(file)) || !this.before?.has(file);
    const removed = this.before?.files.filter((file) => !workspace.has(file)) ?? [];
    this.files = [...workspace.files.filter(isEdited), ...removed];
    if (!workspace.has(CONFIG_FILE) && revision?.has(CONFIG_FILE)) this.files.push(CONFIG_FILE);
  }

  summary(): ChangeSummary {
    return { since: this.revision ? this.since : undefined, files: this.files, fixed: 0, silenced: [] };
  }

  /** Adds what a closer look at the files finds in the earlier state. `now` is what it finds in the present one. */
  inspected(stored: Baseline, files: readonly string[], now: Inspection, earlier: EarlierState): Baseline {
    const { before } = this;
    if (!before) return stored;
    const { inspections } = memoryOf(before);
    const known = inspections.get(earlier.inspectsFor) ?? new Map<string, Baseline>();
    inspections.set(earlier.inspectsFor, known);
    // Installed packages change unseen, and a finding must not seem new for that.
    for (const { file } of now.findings) known.delete(file);
    const missing = new Set(files.filter((file) => !known.has(file)));
    const { findings, suppressions } = earlier.inspect(before, missing);
    const sightings = sightingsOf(findings, before);
    for (const file of missing) {
      const isOwn = (each: { file: string }): boolean => each.file === file;
      known.set(file, { sightings: sightings.filter(isOwn), suppressions: suppressions.filter(isOwn) });
    }
    const parts = [stored, ...files.flatMap((file) => known.get(file) ?? [])];
    return {
      sightings: parts.flatMap((part) => part.sightings),
      suppressions: parts.flatMap((part) => part.suppressions),
    };
  }

  compare(baseline: Baseline, now: Outcome): { findings: Finding[]; summary: ChangeSummary } {
    const { workspace, revision, before } = this;
    const { gone, fresh } = unmatched(baseline.sightings, sightingsOf(now.findings, workspace));
    const added = addedSuppressions(baseline.suppressions, now.suppressions);
    const hidden = before ? hiddenFiles(before, workspace) : [];
    const isSilenced = ({ file, rule }: Sighting): boolean =>
      hidden.some((each) => each.file === file) || added.some(({ rules }) => rules.includes(rule));
    const isGone = new Set(gone);
    const remaining = new Set(
      baseline.sightings
        .filter((sighting) => !isGone.has(sighting) || isSilenced(sighting) || sighting.severity === 'low')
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

  async baseline({ analyse }: EarlierState, cache: boolean): Promise<Baseline> {
    const { revision, before, workspace } = this;
    if (!revision || !before) return { sightings: [], suppressions: [] };
    const key = JSON.stringify([revision.commit, workspace.config]);
    const memory = memoryOf(before);
    const stored = cache ? (memory.analysed ??= readCache<Baseline>(workspace.root, BASELINE, key)) : undefined;
    if (stored) return stored;
    const { findings, suppressions } = await analyse(before);
    const baseline = (memory.analysed = { sightings: sightingsOf(findings, before), suppressions });
    if (cache) writeCache(workspace.root, BASELINE, key, baseline);
    return baseline;
  }
}

/** Nothing before the first commit. */
function revisionNamed(root: string, since: string, last: Revision | undefined): Revision | undefined {
  if (since === BEFORE_ANY_COMMIT) return undefined;
  const usable = last?.root === root ? last : undefined;
  const commit = usable && stillNames(root, since, usable.commit) ? usable.commit : commitOf(root, since);
  if (commit) return usable?.commit === commit ? usable : new Revision(root, commit, new WorkTree(root));
  if (since !== 'HEAD' && commitOf(root, 'HEAD'))
    throw new UsageError(`since ${quote(since)} names no commit. Give a branch, tag or commit, such as HEAD.`);
  return undefined;
}

/** Applies the rules to each entry, except where what they said last time is sure to stand. */
import { perEntry } from './access/per-entry.js';
import type { Project } from './access/project.js';
import type { Entry } from './analysis/index.js';
import { type OnProgress, stepping } from './progress.js';
import type { Report, Rule } from './rules/rule.js';

export interface EntryReport {
  entry?: Entry;
  report: Report;
}

interface Verdict {
  rule: Rule;
  reports: Report[];
  lookedAround: boolean;
}

const filesOf = perEntry((entry) => new Set([entry.site.file, ...[...entry.functions].map(({ file }) => file)]));

export class Checks {
  /** Those with neither a report nor a look around are left out. */
  private verdicts = new WeakMap<Entry, Verdict[]>();
  private context?: { ownership: object; outline: string };

  constructor(private readonly rules: readonly Rule[]) {}

  /** The reports of each rule, in the order of the entries. Reports may tell of lines in the `edited` files. */
  apply(project: Project, edited: readonly string[], onProgress?: OnProgress): Map<Rule, EntryReport[]> {
    const { ownership, outline } = project;
    if (this.context?.ownership !== ownership || this.context.outline !== outline) this.verdicts = new WeakMap();
    this.context = { ownership, outline };
    const all = new Map(this.rules.map((rule): [Rule, EntryReport[]] => [rule, []]));
    for (const entry of stepping('applying rules', project.entries, onProgress)) {
      const stands = ({ lookedAround }: Verdict): boolean =>
        !lookedAround && !edited.some((file) => filesOf(entry).has(file));
      const verdicts = (
        this.verdicts.get(entry)?.map((known) => (stands(known) ? known : check(known.rule, entry, project))) ??
        this.rules.map((rule) => check(rule, entry, project))
      ).filter(({ reports, lookedAround }) => lookedAround || reports.length > 0);
      this.verdicts.set(entry, verdicts);
      for (const { rule, reports } of verdicts) for (const report of reports) all.get(rule)?.push({ entry, report });
    }
    for (const [rule, own] of all) for (const report of rule.checkProject?.(project) ?? []) own.push({ report });
    return all;
  }
}

function check(rule: Rule, entry: Entry, project: Project): Verdict {
  const looks = project.looksAround;
  const reports = rule.check ? [...rule.check(entry, project)] : [];
  return { rule, reports, lookedAround: project.looksAround > looks };
}

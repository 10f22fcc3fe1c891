/** Applies the rules to each entry, but not where they had nothing to say last time and nothing has changed for them. */
import type { Project } from './access/project.js';
import type { Entry } from './analysis/index.js';
import { type OnProgress, stepping } from './progress.js';
import type { Report, Rule } from './rules/rule.js';

export interface EntryReport {
  entry?: Entry;
  report: Report;
}

export class Checks {
  /** The rules that reported something, whose lines may have moved since, or that looked beyond the entry. */
  private unsettled = new WeakMap<Entry, readonly Rule[]>();
  private context?: { ownership: object; outline: string };

  constructor(private readonly rules: readonly Rule[]) {}

  /** The reports of each rule, in the order of the entries. */
  apply(project: Project, onProgress?: OnProgress): Map<Rule, EntryReport[]> {
    const { ownership, outline } = project;
    if (this.context?.ownership !== ownership || this.context.outline !== outline) this.unsettled = new WeakMap();
    this.context = { ownership, outline };
    const reports = new Map(this.rules.map((rule): [Rule, EntryReport[]] => [rule, []]));
    for (const entry of stepping('applying rules', project.entries, onProgress)) {
      const unsettled = (this.unsettled.get(entry) ?? this.rules).filter((rule) => {
        const [own = [], looks] = [reports.get(rule), project.looksAround];
        const count = own.length;
        for (const report of rule.check?.(entry, project) ?? []) own.push({ entry, report });
        return own.length > count || project.looksAround > looks;
      });
      this.unsettled.set(entry, unsettled);
    }
    for (const [rule, own] of reports) for (const report of rule.checkProject?.(project) ?? []) own.push({ report });
    return reports;
  }
}

/** Runs the rules, and turns their reports into findings: one per cause, with a stable id. */
import { createHash } from 'node:crypto';
import { type Effect, type Entry, names, type Site } from './analysis/index.js';
import { type EntryReport } from './checks.js';
import { type AskedFiles } from './code/asked.js';
import { type Codebase } from './code/codebase.js';
import { byUrgency, type Finding, SEVERITIES, type Severity } from './result.js';
import { RULES } from './rules/index.js';
import type { Rule } from './rules/rule.js';
import type { ModuleIr } from './syntax/ir.js';
import { stepsTo } from './trace/steps.js';
import { type Config } from './workspace/config.js';

export interface Occurrence extends EntryReport {
  severity: Severity;
}

/** Beyond these, more routes to one cause tell nobody anything new. */
const MAX_ALSO = 20;

export function siteOf(at: Effect | Site): Site {
  return 'kind' in at && 'facts' in at ? at.site : (at as Site);
}

export interface Findings {
  /** Worst first. */
  findings: Finding[];
  /** By finding id: the reports behind it, the one that it tells of first. */
  occurrences: Map<string, Occurrence[]>;
}

/** The findings of the rules that look at the project as a whole. */
export function findAll(code: Codebase, reports: ReadonlyMap<Rule, EntryReport[]>): Findings {
  return collect(code, (rule) => reports.get(rule) ?? []);
}

export function activeRules({ rules }: Config): Rule[] {
  return RULES.filter(({ id, family }) => (rules[id] ?? rules[family]) !== 'off');
}

/** The findings of the rules that look only at the files asked about. */
export function findIn(asked: AskedFiles, isWanted: (rule: string) => boolean): Finding[] {
  return collect(asked.code, (rule) =>
    [...((isWanted(rule.id) && rule.checkFiles?.(asked)) || [])].map((report) => ({ report })),
  ).findings;
}

function collect(
  { workspace: { config }, lowered }: Codebase,
  reportsOf: (rule: Rule) => Iterable<EntryReport>,
): Findings {
  const findings: Finding[] = [];
  const behind = new Map<string, Occurrence[]>();
  const ids = new Set<string>();
  for (const rule of RULES) {
    const setting = config.rules[rule.id] ?? config.rules[rule.family];
    if (setting === 'off') continue;
    const causes = new Map<string, Occurrence[]>();
    for (const { entry, report } of reportsOf(rule)) {
      const site = siteOf(report.at);
      if (entry && isOneOff(entry, site)) continue;
      if (isSuppressed(rule, [site, entry?.point ? entry.site : site], lowered)) continue;
      const key = `${site.file}:${site.line} ${report.cause ?? ''}`;
      const occurrence = { entry, report, severity: setting ?? report.severity ?? rule.severity };
      if (!causes.get(key)?.push(occurrence)) causes.set(key, [occurrence]);
    }
    const ordered = [...causes.values()].map(
      (occurrences) => occurrences.sort(worstFirst) as [Occurrence, ...Occurrence[]],
    );
    ordered.sort(([a], [b]) => byPlace(siteOf(a.report.at), siteOf(b.report.at)));
    for (const occurrences of ordered) {
      const finding = toFinding(rule, occurrences, ids);
      findings.push(finding);
      behind.set(finding.id, occurrences);
    }
  }
  return { findings: findings.sort(byUrgency), occurrences: behind };
}

/** Scripts run once, with nobody hostile at the other end. A route is a route wherever its code lives. */
function isOneOff(entry: Entry, site: Site): boolean {
  return entry.point
    ? names.isTestHelperFile(entry.site.file)
    : names.isOneOffFile(entry.site.file) || names.isOneOffFile(site.file);
}

function rankOf(severity: Severity): number {
  return SEVERITIES.indexOf(severity);
}

/** An entry point says more than a function that was audited on its own. */
function worstFirst(a: Occurrence, b: Occurrence): number {
  return rankOf(b.severity) - rankOf(a.severity) || Number(Boolean(b.entry?.point)) - Number(Boolean(a.entry?.point));
}

function byPlace(a: Site, b: Site): number {
  return a.file < b.file ? -1 : a.file > b.file ? 1 : a.line - b.line;
}

/** A comment above the finding silences it for all routes; one above a route, for that route. */
function isSuppressed(rule: Rule, sites: Site[], lowered: (file: string) => ModuleIr | undefined): boolean {
  return sites.some((site) =>
    lowered(site.file)?.suppressions.some(
      ({ line, rules }) =>
        (line === site.line || line === site.statementLine) && (rules.includes(rule.id) || rules.includes(rule.family)),
    ),
  );
}

function toFinding(rule: Rule, [first, ...rest]: [Occurrence, ...Occurrence[]], ids: Set<string>): Finding {
  const { entry, report, severity } = first;
  const { file, line } = siteOf(report.at);
  const route = report.everywhere ? undefined : (entry?.route ?? report.route);
  const id = idOf(
    [
      rule.id,
      file,
      route ?? '',
      report.source?.name ?? (entry ? '' : (report.cause ?? '')),
      'frame' in report.at ? (report.at.frame?.fn.name ?? '') : '',
    ],
    ids,
  );
  const trace = report.everywhere ? [{ file, line, note: report.message }] : stepsTo(entry, report);
  const finding: Finding = {
    id,
    rule: rule.id,
    severity,
    file,
    line,
    route,
    message: report.message,
    fix: report.fix,
    trace,
  };
  const routes = new Set([route]);
  const others = report.everywhere
    ? []
    : rest.filter((other) => other.entry?.route && !routes.has(other.entry.route) && routes.add(other.entry.route));
  if (others.length > 0)
    finding.also = others
      .slice(0, MAX_ALSO)
      .map((other) => ({ route: other.entry?.route, trace: stepsTo(other.entry, other.report) }));
  return finding;
}

/** Made of names rather than lines. Findings that would share one are told apart by their order in the file. */
function idOf(parts: string[], taken: Set<string>): string {
  for (let ordinal = 0; ; ordinal++) {
    const digest = createHash('sha256')
      .update([...parts, ordinal].join('\0'))
      .digest();
    const id =
      String.fromCharCode(97 + ((digest[0] ?? 0) % 26)) +
      (digest.readUInt32BE(1) % 36 ** 5).toString(36).padStart(5, '0');
    if (!taken.has(id) && taken.add(id)) return id;
  }
}

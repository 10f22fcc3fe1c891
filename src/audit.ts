import { describeConventions } from './access/habits.js';
import { Change, type EarlierState } from './change/change.js';
import type { Analysis, Engine, Inspection, Outcome } from './engine.js';
import { toolsInGroups } from './groups.js';
import { quote } from './report/plain.js';
import { auditResult, flowTo, routesThrough, unchangedResult } from './request/answers.js';
import { locateCheckout } from './request/checkout.js';
import { reachedBy, touches } from './request/finding-filter.js';
import { selectPaths } from './request/path-selection.js';
import { routeLabel, selectRoutes } from './request/route-selection.js';
import { checkConfiguredRules, selectRules } from './request/rule-selection.js';
import { parseTarget } from './request/trace-target.js';
import {
  type AccessRequest,
  type AccessResult,
  type AuditResult,
  type LeaksRequest,
  type Overview,
  type ReportRequest,
  type ReportResult,
  type Request,
  type ScanRequest,
  type TestsRequest,
  type TestsResult,
  type TraceRequest,
  type TraceResult,
} from './request/types.js';
import { byUrgency, SEVERITIES, type Severity, UsageError } from './result.js';
import { RULES } from './rules/index.js';
import type { Revision } from './workspace/revision.js';
import { Workspace } from './workspace/workspace.js';

/** Each engine holds a whole checkout in memory, so only those of the latest few worktrees stay warm. */
const WARM_CHECKOUTS = 3;

/** Answers requests about one project, always from the files as they are now. Keep it to reuse earlier work. */
export class Auditor {
  private readonly engines = new Map<string, Engine>();
  private lastWorkspace?: Workspace;
  private lastRevision?: Revision;
  private lastRequest: Promise<unknown> = Promise.resolve();

  constructor(private readonly root: string) {}

  scan(request: ScanRequest = {}): Promise<AuditResult> {
    return this.withWorkspace(request, async (workspace, base) => {
      const rules = request.rules?.length ? selectRules(RULES, request.rules, workspace.config) : undefined;
      const minSeverity = checkedSeverity(request.minSeverity ?? (rules ? 'low' : 'medium'));
      const change =
        request.since === undefined ? undefined : this.changeSince(workspace, request.since, request.cache);
      const paths = selectPaths(workspace, base, request.paths ?? []);
      if (change?.files.length === 0) return unchangedResult(workspace, change.summary());
      const changed = change && new Set(change.files);
      const includes = (file: string): boolean => (changed?.has(file) ?? true) && paths.includes(file);
      const isWanted = (rule: string): boolean => rules?.has(rule) ?? true;
      const { cache = true, onProgress } = request;
      const engine = await this.engineFor(workspace);
      const earlier: EarlierState = {
        analyse: (before) => engine.analyse(before, { cache, aside: true, onProgress }),
        inspect: (before, files) =>
          engine.inspect(before, { includes: (file) => files.has(file), isWanted }, { aside: true, onProgress }),
        inspectsFor: [...(rules ?? [])].join(),
      };
      // The earlier state comes first, so that the engine is left with the present one.
      const baseline = await change?.baseline(earlier, cache);
      const outcome = await engine.outcome(workspace, { cache, onProgress });
      const inspection = engine.inspect(workspace, { includes, isWanted }, { onProgress });
      const analysis = extended(outcome, inspection);
      const compared =
        baseline &&
        change?.compare(change.inspected(baseline, change.files.filter(includes), inspection, earlier), analysis);
      const findings = reachedBy(
        (compared ?? analysis).findings.filter((finding) => rules?.has(finding.rule) ?? true),
        (reach, finding) => touches(reach, finding, paths.includes),
      );
      return {
        ...auditResult({ workspace, analysis, paths }, findings, minSeverity),
        ...(compared && { change: compared.summary }),
      };
    });
  }

  /** The findings of the access family, and who can call each route. */
  access(request: AccessRequest = {}): Promise<AccessResult> {
    return this.withWorkspace(request, async (workspace, base) => {
      const minSeverity = checkedSeverity(request.minSeverity ?? 'medium');
      const paths = selectPaths(workspace, base, request.paths ?? []);
      const analysis = await this.analyse(workspace, request);
      const named = request.route ? selectRoutes(analysis, request.route) : undefined;
      const labels = named && new Set<string | undefined>(named.map(routeLabel));
      const rules = new Set<string>(RULES.filter((rule) => rule.family === 'access').map((rule) => rule.id));
      const findings = reachedBy(
        analysis.findings.filter((finding) => rules.has(finding.rule)),
        (reach, finding) => (labels?.has(reach.route) ?? true) && touches(reach, finding, paths.includes),
      );
      const scope = { workspace, analysis, paths };
      return { ...auditResult(scope, findings, minSeverity), routes: routesThrough(scope, named ?? analysis.routes) };
    });
  }

  /** The findings of the leaks family: resources, and data that gets out. */
  leaks(request: LeaksRequest = {}): Promise<AuditResult> {
    return this.scan({ ...request, rules: ['leaks'], minSeverity: request.minSeverity ?? 'medium' });
  }

  trace(request: TraceRequest): Promise<TraceResult> {
    return this.withWorkspace(request, async (workspace, base) => {
      const target = parseTarget(workspace, base, request.target);
      return { ...flowTo(await this.analyseFor(workspace, request), target), budget: workspace.config.budget };
    });
  }

  overview(request: Request = {}): Promise<Overview> {
    return this.withWorkspace(request, async (workspace) => {
      const { routes, findings, subject } = await this.analyse(workspace, request);
      const shown = findings.filter(({ severity }) => severity !== 'low');
      return {
        routes,
        findings: shown,
        conventions: describeConventions(subject.project),
        layers: workspace.config.layers,
      };
    });
  }

  /** All that a report on the project tells: findings of every severity, routes, suppressions and provenance. */
  report(request: ReportRequest = {}): Promise<ReportResult> {
    return this.withWorkspace(request, async (workspace, base) => {
      const paths = selectPaths(workspace, base, request.paths ?? []);
      const analysis = await this.review(workspace, request, paths.includes);
      const { reportResult } = await import('./request/report.js');
      return reportResult({ workspace, analysis, paths }, request.paths ?? []);
    });
  }

  tests(request: TestsRequest): Promise<TestsResult> {
    return this.withWorkspace(request, async (workspace, base) => {
      const { generateTests } = await import('./testgen/generate.js');
      return generateTests(workspace, base, request, () => this.analyseFor(workspace, request));
    });
  }

  /** Requests take turns: they share an engine, and each must see the disk as it is when its turn comes. */
  private withWorkspace<T>({ cwd }: Request, answer: (workspace: Workspace, base: string) => Promise<T>): Promise<T> {
    const result = this.lastRequest.then(() => {
      const { root, base } = locateCheckout(this.root, cwd);
      const workspace = (this.lastWorkspace = Workspace.open(root, this.lastWorkspace));
      checkConfiguredRules(RULES, workspace.config);
      toolsInGroups(workspace.config.groups);
      const exclusion = workspace.exclusionOf(base);
      if (exclusion)
        throw new UsageError(`cwd ${quote(base)} is not audited: it is ${exclusion}. Give another folder.`);
      return answer(workspace, base);
    });
    this.lastRequest = result.catch(() => undefined);
    return result;
  }

  private changeSince(workspace: Workspace, since: string, cache = true): Change {
    const change = new Change(workspace, since.trim() || 'HEAD', cache ? this.lastRevision : undefined);
    this.lastRevision = change.revision;
    return change;
  }

  private async engineFor({ root }: Workspace): Promise<Engine> {
    // Imported here because it loads the TypeScript compiler, which start-up must not wait for.
    const engine = this.engines.get(root) ?? new (await import('./engine.js')).Engine();
    this.engines.delete(root);
    this.engines.set(root, engine);
    for (const stale of [...this.engines.keys()].slice(0, -WARM_CHECKOUTS)) this.engines.delete(stale);
    return engine;
  }

  private async analyse(workspace: Workspace, { cache, onProgress }: Request): Promise<Analysis> {
    return (await this.engineFor(workspace)).analyse(workspace, { cache, onProgress });
  }

  /** The analysis, with what a closer look at some files adds to it. */
  private async review(
    workspace: Workspace,
    { cache, onProgress }: Request,
    includes: (file: string) => boolean,
  ): Promise<Analysis> {
    const engine = await this.engineFor(workspace);
    const analysis = await engine.analyse(workspace, { cache, onProgress });
    return extended(analysis, engine.inspect(workspace, { includes, isWanted: () => true }, { onProgress }));
  }

  /** A finding that the analysis lacks may be one of those that only a closer look finds. */
  private async analyseFor(workspace: Workspace, request: TraceRequest): Promise<Analysis> {
    const analysis = await this.analyse(workspace, request);
    const id = /^#?([a-z][a-z\d]{5})$/.exec(request.target.trim())?.[1];
    return id === undefined || analysis.findings.some((finding) => finding.id === id)
      ? analysis
      : this.review(workspace, request, () => true);
  }
}

/** Audits the project in `cwd`, by default the working directory, once. */
export function audit({ cwd = '.', ...request }: ScanRequest = {}): Promise<AuditResult> {
  return new Auditor(cwd).scan(request);
}

function checkedSeverity(severity: Severity): Severity {
  if (SEVERITIES.includes(severity)) return severity;
  throw new UsageError(`Unknown severity ${quote(String(severity))}. Use ${SEVERITIES.join(', ')}.`);
}

function extended<T extends Outcome>(outcome: T, { findings, skipped, suppressions }: Inspection): T {
  return {
    ...outcome,
    findings: [...outcome.findings, ...findings].sort(byUrgency),
    coverage: { ...outcome.coverage, skipped: [...outcome.coverage.skipped, ...skipped] },
    suppressions: [...outcome.suppressions, ...suppressions],
  };
}

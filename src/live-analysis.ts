/** The whole pipeline for one project: IR, start-up, entry points, effects, findings. It follows edits where it can. */
import { learnColumns } from './access/columns.js';
import { Project } from './access/project.js';
import { accessRow } from './access/table.js';
import { Exploration, type Explored } from './analysis/exploration.js';
import { Program } from './analysis/program.js';
import { type Dependency } from './analysis/run.js';
import { StartUp } from './analysis/start-up.js';
import type { PlacedSuppression } from './change/silencing.js';
import { Checks } from './checks.js';
import { Codebase } from './code/codebase.js';
import { activeRules, findAll } from './findings.js';
import type { Lower } from './lowered-files.js';
import { unreadFrameworks } from './models/frameworks/unread.js';
import { MODELS } from './models/index.js';
import { type OnProgress, stepping } from './progress.js';
import type { Coverage, Finding, Flow, Place, Route, Skipped } from './result.js';
import { RULES } from './rules/index.js';
import { Databases } from './schema/migrations/databases.js';
import { Ownership } from './schema/ownership.js';
import { lowerFile } from './syntax/lower.js';
import { Patch } from './syntax/patch.js';
import type { Subject } from './testgen/subject.js';
import { traceFinding, traceLine, traceRoute } from './trace/flows.js';
import type { Workspace } from './workspace/workspace.js';

/** The part of an analysis that is plain data, and so can be kept on disk. */
export interface Outcome {
  /** Of every severity, worst first, after the config and suppressions. */
  findings: Finding[];
  routes: Route[];
  coverage: Coverage;
  suppressions: PlacedSuppression[];
}

export interface Analysis extends Outcome {
  traceFinding(finding: Finding): Flow;
  traceRoute(route: Route): Flow;
  traceLine(place: Place): Flow;
  /** What tests are generated from. */
  subject: Subject;
  /** How many entry points and functions had to be interpreted for it. */
  runs: number;
}

/** How to get from the state that was analysed to another. */
export interface Edit {
  workspace: Workspace;
  patches: Patch[];
  /** What they change of all that a run can depend on. */
  impact: Dependency[];
}

const ACCESS_RULES = new Set(RULES.filter(({ family }) => family === 'access').map(({ id }) => id));

export class LiveAnalysis {
  analysis: Analysis;
  private readonly startUp: StartUp;
  private readonly exploration: Exploration;
  private readonly checks: Checks;
  private ownership?: Ownership;
  /** The files that could not be read, which a later state does not find out again. */
  private unread: Skipped[] = [];

  static async of(workspace: Workspace, lower: Lower, onProgress?: OnProgress): Promise<LiveAnalysis> {
    for (const file of stepping('reading files', workspace.sources, onProgress)) lower(file);
    const program = new Program(workspace, MODELS, lower);
    for (const model of MODELS) await model.prepare?.(program);
    return new LiveAnalysis(program, onProgress);
  }

  private constructor(
    private readonly program: Program,
    onProgress?: OnProgress,
  ) {
    this.startUp = new StartUp(program, onProgress);
    this.exploration = new Exploration(program, this.startUp);
    this.checks = new Checks(activeRules(program.workspace.config));
    this.analysis = this.judge(this.exploration.explore([], onProgress) as Explored, [], onProgress);
  }

  get workspace(): Workspace {
    return this.program.workspace;
  }

  /** Changes nothing. Gives nothing if that state has to be analysed afresh. */
  plan(workspace: Workspace): Edit | undefined {
    const edited = workspace.editsSince(this.workspace);
    if (!edited || this.unread.some(({ file }) => edited.includes(file))) return undefined;
    const patches: Patch[] = [];
    for (const file of edited) {
      const earlier = this.program.linker.loaded(file)?.ir;
      if (!earlier) continue;
      const text = workspace.read(file);
      if (text === undefined) return undefined;
      patches.push(new Patch(earlier, lowerFile(file, text, earlier)));
    }
    const impact = this.startUp.impactOf(patches);
    return impact && { workspace, patches, impact };
  }

  /** Its patches must have been applied. After `false`, or an exception, this object is of no more use. */
  follow({ workspace, patches, impact }: Edit, lower: Lower, onProgress?: OnProgress): boolean {
    const { program } = this;
    const { schema } = program;
    workspace.inherit(program.workspace);
    for (const { file, reason } of this.unread) workspace.noteUnread(file, reason);
    Object.assign(program, { workspace, lowered: lower });
    schema.databases &&= new Databases(workspace, schema);
    const isAbsorbed = this.exploration.schemaLog.isUnchangedBy(() => this.startUp.absorb(patches, impact));
    const explored = isAbsorbed ? this.exploration.explore(impact, onProgress) : undefined;
    if (explored)
      this.analysis = this.judge(
        explored,
        patches.map(({ module }) => module.file),
        onProgress,
      );
    return explored !== undefined;
  }

  private judge(explored: Explored, edited: readonly string[], onProgress?: OnProgress): Analysis {
    const { workspace, schema, lowered } = this.program;
    const { entries, footprints, runs } = explored;
    if (learnColumns(entries, schema, this.exploration.schemaLog)) this.ownership = undefined;
    this.ownership ??= new Ownership(schema);
    const project = new Project(entries, schema, this.ownership, new Codebase(workspace, lowered));
    const { findings, occurrences } = findAll(project.code, this.checks.apply(project, edited, onProgress));
    const alarming = alarmsByRoute(findings);
    const endpoints = new Map(
      project.endpoints.map((endpoint) => {
        const { site, route } = endpoint.entry;
        return [accessRow(project, endpoint, alarming.get(`${site.file} ${route}`)), endpoint];
      }),
    );
    this.unread = workspace.unread;
    let settings: Set<string> | undefined;
    return {
      findings,
      routes: [...endpoints.keys()],
      coverage: coverageOf(workspace, lowered, explored),
      suppressions: suppressionsIn(workspace.sources, lowered),
      traceFinding: (finding) => traceFinding(finding, entries),
      traceRoute: (route) => {
        const endpoint = endpoints.get(route);
        return endpoint ? traceRoute(endpoint) : { title: `${route.method} ${route.path}`, sections: [] };
      },
      traceLine: (place) => traceLine(place, entries),
      subject: {
        workspace,
        project,
        occurrences,
        endpoints,
        lowered,
        get settings() {
          return (settings ??= new Set(footprints.flatMap((footprint) => [...footprint.settings])));
        },
      },
      runs,
    };
  }
}

/** The worst access finding of each route, by `file route`. */
function alarmsByRoute(findings: readonly Finding[]): Map<string, Finding> {
  const alarms = new Map<string, Finding>();
  for (const finding of findings.toReversed()) {
    if (!ACCESS_RULES.has(finding.rule) || finding.severity === 'low') continue;
    for (const { route, trace } of [finding, ...(finding.also ?? [])])
      alarms.set(`${trace[0]?.file} ${route}`, finding);
  }
  return alarms;
}

export function suppressionsIn(files: readonly string[], lower: Lower): PlacedSuppression[] {
  return files.flatMap((file) => lower(file)?.suppressions.map((each) => ({ ...each, file })) ?? []);
}

function coverageOf(workspace: Workspace, lower: Lower, { skipped, footprints }: Explored): Coverage {
  const modules = workspace.sources.flatMap((file) => lower(file) ?? []);
  const broken = modules.flatMap(({ file, error }) =>
    error ? [{ file, reason: `syntax error at line ${error.line}: ${error.message}` }] : [],
  );
  const [unresolved, imported] = [new Set<string>(), new Set<string>()];
  for (const footprint of footprints) for (const each of footprint.unresolved) unresolved.add(each);
  for (const { imports } of modules) for (const each of imports) imported.add(each);
  return {
    files: modules.length,
    lines: modules.reduce((sum, { lines }) => sum + lines, 0),
    skipped: [...broken, ...workspace.skipped, ...skipped],
    unresolvedImports: unresolved.size,
    unreadFrameworks: unreadFrameworks(imported, MODELS),
  };
}

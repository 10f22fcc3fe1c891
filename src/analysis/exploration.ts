/**
 * Runs every entry point, and then each function that nothing reached. After an edit it goes through the same order
 * again, but lets the record of a run stand in for it wherever that would do the same.
 */
import { type OnProgress, stepping } from '../progress.js';
import type { Skipped } from '../result.js';
import { SchemaLog } from '../schema/log.js';
import type { FunctionIr, Site } from '../syntax/ir.js';
import { BUDGETS } from './budget.js';
import type { Exit } from './effects.js';
import { Entry } from './entry.js';
import type { Experience } from './experience.js';
import { Lessons } from './lessons.js';
import type { EntryPoint } from './model.js';
import type { Program } from './program.js';
import { checkExits } from './resources.js';
import { callAlone, guarded, inTurn, receiverOf } from './roots.js';
import { type Dependency, type Footprint, type Provision, Run } from './run.js';
import { seal } from './seal.js';
import type { StartUp } from './start-up.js';
import type { Closure } from './values.js';

export interface Explored {
  entries: Entry[];
  skipped: Skipped[];
  footprints: Footprint[];
  /** How many entry points and functions had to be run. */
  runs: number;
}

type Subject = EntryPoint | Closure;

interface RunRecord {
  run: Run;
  lessons: Lessons;
  entry?: Entry;
  gaps: Skipped[];
  /** Its place in the schema's log, if it changes the schema. */
  step?: number;
}

export class Exploration {
  readonly schemaLog: SchemaLog;
  private readonly experience = new WeakMap<object, Experience>();
  private readonly provided = new WeakMap<Provision, Entry>();
  private records = new Map<Subject, RunRecord>();
  /** Each provision that has changed what was there before it, after the subject that first needed it. */
  private lasting?: object[];

  constructor(
    private readonly program: Program,
    private readonly startUp: StartUp,
  ) {
    this.schemaLog = new SchemaLog(program.schema);
  }

  /** Nothing if the runs would now leave another schema or memory, which those that are not repeated may have relied on. */
  explore(changed: readonly Dependency[], onProgress?: OnProgress): Explored | undefined {
    const { program, startUp, schemaLog, records: earlier } = this;
    const pass = new Pass(program, startUp, this.provided);
    const lasting: object[] = [];
    const visit = (subject: Subject): void => {
      const known = program.shown.length;
      let record = earlier.get(subject);
      if (record && !record.run.dependsOn(changed) && record.lessons.repeat()) this.repeat(record);
      else {
        record = this.perform(subject, record);
        pass.result.runs++;
      }
      this.records.set(subject, record);
      pass.add(record);
      for (const provision of program.shown.slice(known))
        if (provision.changes?.length) lasting.push(subject, provision);
    };
    this.records = new Map();
    for (const { lessons } of earlier.values()) lessons.forget();
    schemaLog.rewind();
    for (const point of stepping('following entry points', startUp.points, onProgress)) visit(point);
    for (const closure of pass.unreached(onProgress)) visit(closure);
    const before = (this.lasting ??= lasting);
    const isSame = lasting.length === before.length && lasting.every((each, index) => each === before[index]);
    return schemaLog.finish() && isSame ? pass.result : undefined;
  }

  private repeat({ run, step }: RunRecord): void {
    this.schemaLog.repeat(step);
    for (const provision of run.needs) this.program.show(provision);
  }

  private perform(subject: Subject, earlier: RunRecord | undefined): RunRecord {
    const { program } = this;
    const m = program.machine;
    const point = subject.kind === 'function' ? undefined : subject;
    const { site, name, budget, work } = this.taskOf(subject);
    const run = new Run(false, budget, 0);
    const lessons = (run.lessons = new Lessons(this.experience));
    run.serves = point !== undefined;
    // Nothing would tell that it needs these again.
    for (const provision of earlier?.run.needs ?? []) if (!provision.tracked) run.needs.add(provision);
    for (const provision of run.needs) program.show(provision);
    const exits: Exit[] = [];
    const runToEnd = (): void => {
      work();
      checkExits(m, 0, m.live && point ? [m.outcome()] : [], []);
      if (m.live) exits.push({ how: 'return', facts: m.facts });
      for (const thrown of m.throws) exits.push({ how: 'throw', site: thrown.site, facts: thrown.facts });
    };
    const gaps: Skipped[] = [];
    const step = this.schemaLog.record(() =>
      m.store.inRequest(() => {
        run.startedAt = m.store.clock;
        gaps.push(...guarded(site, name, () => program.inRun(run, runToEnd)));
      }),
    );
    seal(run, exits);
    if (point && run.steps > run.budget) gaps.push({ file: site.file, reason: `${name} cut short` });
    const entry = point || run.effects.length > 0 ? new Entry(site, run, point, exits) : undefined;
    return { run, lessons, entry, gaps, step };
  }

  private taskOf(subject: Subject): { site: Site; name: string; budget: number; work: () => void } {
    const { machine: m, models } = this.program;
    if (subject.kind !== 'function') {
      const name = `${subject.method} ${subject.path}`;
      return { site: subject.site, name, budget: BUDGETS.entry, work: () => subject.run(m) };
    }
    const { ir } = subject;
    const [serve] = models.flatMap((model) => model.unmounted?.(subject) ?? []);
    return serve
      ? { site: ir, name: ir.name, budget: BUDGETS.unmounted, work: () => serve(m, receiverOf(m, subject)) }
      : { site: ir, name: ir.name, budget: BUDGETS.unreached, work: () => callAlone(m, subject) };
  }
}

/** What the runs of one exploration add up to, whether they are new or repeated. */
class Pass {
  readonly result: Explored;
  private readonly reached: Set<FunctionIr>;
  /** Those that the program does not have from start-up. */
  private readonly closures = new Map<FunctionIr, Closure>();
  private readonly makers = new Map<FunctionIr, FunctionIr>();
  private readonly needed = new Set<Provision>();

  constructor(
    private readonly program: Program,
    private readonly startUp: StartUp,
    private readonly provided: WeakMap<Provision, Entry>,
  ) {
    const footprints = [program.footprint, ...[...startUp.trials].map(({ footprint }) => footprint)];
    this.result = { entries: [], skipped: [...program.skipped], footprints, runs: 0 };
    this.reached = new Set(startUp.reached);
    for (const provision of startUp.provisions) {
      this.addEntryOf(provision);
      if (provision.run.footprint !== program.footprint) footprints.push(provision.run.footprint);
    }
  }

  add({ run, entry, gaps }: RunRecord): void {
    this.addRun(run);
    if (entry) this.result.entries.push(entry);
    this.result.skipped.push(...gaps);
  }

  private addRun({ needs, entered, made, makers, footprint }: Run): void {
    for (const provision of needs) {
      if (provision.run.footprint === this.program.footprint || this.needed.has(provision)) continue;
      this.needed.add(provision);
      this.addRun(provision.run);
      this.addEntryOf(provision);
    }
    for (const fn of entered.keys()) this.reached.add(fn);
    for (const [fn, closure] of made) if (!this.closures.has(fn)) this.closures.set(fn, closure);
    for (const [fn, maker] of makers) if (!this.closures.has(fn)) this.makers.set(fn, maker);
    this.result.footprints.push(footprint);
  }

  private addEntryOf(provision: Provision): void {
    const { site, run } = provision;
    if (run.steps > BUDGETS.app) this.result.skipped.push({ file: site.file, reason: 'start-up code cut short' });
    if (run.effects.length === 0) return;
    if (!this.provided.has(provision)) this.provided.set(provision, new Entry(site, run));
    this.result.entries.push(this.provided.get(provision) as Entry);
  }

  /** Functions of the audited files that nothing has run so far, also those that come into being meanwhile. */
  *unreached(onProgress?: OnProgress): Generator<Closure> {
    const { reached, program, startUp } = this;
    // A callback that no request called is audited on its own, which takes running its maker once more.
    for (const [made, maker] of this.makers) if (!reached.has(made)) reached.delete(maker);
    const offered = new Set<FunctionIr>();
    const isDone = (fn: FunctionIr): boolean => reached.has(fn) || offered.has(fn);
    let batch = inTurn([...program.closures.values(), ...this.closures.values()], startUp.rank, isDone);
    for (; batch.length > 0; batch = inTurn(this.closures.values(), startUp.rank, isDone)) {
      for (const closure of stepping('following other functions', batch, onProgress)) {
        if (!isDone(closure.ir)) yield closure;
        offered.add(closure.ir);
      }
    }
  }
}

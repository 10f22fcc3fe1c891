/**
 * App factories and callbacks such as `connect(() => app.use(…))` register routes, though nothing visible calls them.
 * So each function that might is tried as start-up code, and is taken back if it registers nothing.
 */
import type { FunctionIr } from '../syntax/ir.js';
import { BUDGETS } from './budget.js';
import type { Program } from './program.js';
import { callAlone, guarded, inTurn } from './roots.js';
import { type Dependency, type Provision, Run } from './run.js';
import type { Closure } from './values.js';

export class Wiring {
  /** The functions that start-up code has entered. */
  readonly reached = new Set<FunctionIr>();
  /** The trials that registered nothing. */
  readonly failed = new Map<FunctionIr, Run>();
  private readonly kept: Run[] = [];
  private readonly packages: Set<string>;
  private readonly methods: Set<string>;
  private provisionsSeen = 0;

  constructor(private readonly program: Program) {
    this.packages = new Set(program.models.flatMap((model) => model.wiring?.packages ?? []));
    this.methods = new Set(program.models.flatMap((model) => model.wiring?.methods ?? []));
  }

  /** Also the functions that come into being meanwhile. */
  tryAll(rank: ReadonlyMap<string, number>): void {
    const offered = new Set<FunctionIr>();
    for (let more = true; more;) {
      const batch = inTurn(this.program.closures.values(), rank, (fn) => offered.has(fn));
      more = batch.length > 0;
      for (const closure of batch) {
        offered.add(closure.ir);
        this.catchUp();
        if (this.mayRegister(closure)) this.try(closure);
      }
    }
  }

  catchUp(): void {
    const { provisions } = this.program;
    for (; this.provisionsSeen < provisions.length; this.provisionsSeen++)
      for (const fn of provisions[this.provisionsSeen]?.run.entered.keys() ?? []) this.reached.add(fn);
  }

  /** The files of the code that has registered something, by rank. Another order might wire the app differently. */
  order(rank: ReadonlyMap<string, number>): string[] {
    const files = new Set(this.kept.flatMap(({ entered }) => [...entered.keys()].map(({ file }) => file)));
    return [...files].sort((a, b) => (rank.get(a) ?? -1) - (rank.get(b) ?? -1));
  }

  /** After an edit of the files: whether the trials still register nothing, and start what they did before. */
  retry(files: ReadonlySet<string>, changed: readonly Dependency[], rank: ReadonlyMap<string, number>): boolean {
    const { closures, skipped } = this.program;
    const [needed, gaps, kept] = [this.needed(), skipped.length, this.kept.length];
    for (const [fn, run] of Array.from(this.failed)) {
      const closure = closures.get(fn);
      const isOutdated = run.dependsOn(changed) || (files.has(fn.file) && !(closure && this.mayRegister(closure)));
      if (!isOutdated) continue;
      this.failed.delete(fn);
      if (closure && this.mayRegister(closure)) this.try(closure);
    }
    for (const closure of inTurn(closures.values(), rank, (fn) => !files.has(fn.file) || this.failed.has(fn)))
      if (this.mayRegister(closure)) this.try(closure);
    const now = this.needed();
    return (
      this.kept.length === kept &&
      skipped.length === gaps &&
      now.size === needed.size &&
      [...now].every((provision) => needed.has(provision))
    );
  }

  private needed(): Set<Provision> {
    const needed = new Set<Provision>();
    for (const { needs } of this.failed.values()) for (const each of needs) if (each.tracked) needed.add(each);
    return needed;
  }

  private usesFramework({ scope }: Closure): boolean {
    return scope.module.ir.imports.some((specifier) => this.packages.has(specifier));
  }

  private mayRegister(closure: Closure): boolean {
    const { ir } = closure;
    if (this.reached.has(ir) || this.program.handlers.has(ir)) return false;
    return this.usesFramework(closure) || ir.methodsCalled.some((method) => this.methods.has(method));
  }

  private try(closure: Closure): void {
    const { program } = this;
    const { machine: m, registrations } = program;
    const { ir } = closure;
    const run = new Run(true, this.usesFramework(closure) ? BUDGETS.wiring : BUDGETS.unreached, 0);
    const registers = m.store.tentatively(() => {
      run.startedAt = m.store.clock;
      program.skipped.push(...guarded(ir, ir.name, () => program.inRun(run, () => callAlone(m, closure))));
      return program.registrations > registrations;
    });
    if (registers) {
      this.kept.push(run);
      program.provisions.push({ site: ir, run, tracked: false, finishedAt: m.store.clock });
      return;
    }
    for (const inner of run.made.keys()) program.closures.delete(inner);
    run.discard();
    this.failed.set(ir, run);
  }
}

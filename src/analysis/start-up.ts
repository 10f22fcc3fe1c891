/** All that runs before the entry points are known, and which edits leave that as it is. */
import { isDeepStrictEqual } from 'node:util';
import { type OnProgress, stepping } from '../progress.js';
import type { FunctionIr } from '../syntax/ir.js';
import type { Patch } from '../syntax/patch.js';
import { BUDGETS } from './budget.js';
import type { EntryPoint } from './model.js';
import type { Module } from './modules.js';
import type { Program } from './program.js';
import { redeclare, redeclared } from './redeclare.js';
import { guarded } from './roots.js';
import type { Dependency, Provision, Run } from './run.js';
import { type ServerModules, serverModules } from './server-modules.js';
import { Wiring } from './wiring.js';

export class StartUp {
  readonly points: EntryPoint[] = [];
  /** Those that have entered a function or had an effect. */
  readonly provisions: Provision[];
  private readonly wiring: Wiring;
  private modules: ServerModules;

  constructor(
    private readonly program: Program,
    onProgress?: OnProgress,
  ) {
    const { toStart, rank, routeless } = (this.modules = serverModules(program));
    program.routeless = routeless;
    for (const module of toStart) module.isEager = true;
    for (const module of stepping('starting modules', toStart, onProgress))
      program.skipped.push(...guarded(module.site, 'start-up code', () => program.linker.start(module)));
    this.wiring = new Wiring(program);
    this.wiring.tryAll(rank);
    for (const model of program.models)
      this.points = this.points.concat(model.entryPoints?.(program.machine, this.points) ?? []);
    this.wiring.catchUp();
    this.provisions = [...program.provisions];
    program.settle();
  }

  get rank(): ReadonlyMap<string, number> {
    return this.modules.rank;
  }

  get reached(): ReadonlySet<FunctionIr> {
    return this.wiring.reached;
  }

  get trials(): Iterable<Run> {
    return this.wiring.failed.values();
  }

  /**
   * What the patches would change of all that runs can depend on. Nothing if start-up code depends on some of that, or
   * is changed itself.
   */
  impactOf(patches: readonly Patch[]): Dependency[] | undefined {
    const { linker, footprint, provisions } = this.program;
    if (!this.program.isRepeatable) return undefined;
    const changed: Dependency[] = [];
    for (const patch of patches) {
      const module = linker.loaded(patch.module.file) as Module;
      const own = patch.changesNature ? undefined : module.provision ? redeclared(module, patch) : [];
      if (!own) return undefined;
      changed.push(...own, ...patch.rewritten, ...patch.withdrawn);
      if (patch.changesExports) changed.push(module);
    }
    const isStartUps = (each: Dependency): boolean => footprint.used.has(each);
    return changed.some(isStartUps) || provisions.some(({ run }) => run.dependsOn(changed)) ? undefined : changed;
  }

  /** Takes in patches that have been applied. False if start-up would now go differently after all. */
  absorb(patches: readonly Patch[], changed: readonly Dependency[]): boolean {
    const { program } = this;
    const files = new Set(patches.map(({ module }) => module.file));
    program.rewind();
    return program.unsettled(() => {
      return (
        patches.every((patch) => redeclare(program, patch)) &&
        [...files].every((file) => program.answersHold(file)) &&
        (!patches.some(({ changesImports }) => changesImports) || this.reorder()) &&
        this.wiring.retry(files, changed, this.rank)
      );
    });
  }

  /** Imports decide which modules start, in which order and with what budget. */
  private reorder(): boolean {
    const { program, wiring, modules: before } = this;
    const now = (this.modules = serverModules(program));
    program.routeless = now.routeless;
    const hasOtherBudget = ({ site: { file }, run }: Provision): boolean =>
      run.steps > BUDGETS.module && before.routeless.has(file) !== now.routeless.has(file);
    return (
      now.toStart.length === before.toStart.length &&
      now.toStart.every((module, index) => module === before.toStart[index]) &&
      !program.provisions.some(hasOtherBudget) &&
      isDeepStrictEqual(wiring.order(now.rank), wiring.order(before.rank))
    );
  }
}

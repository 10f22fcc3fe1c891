/** All that runs before the entry points are known, and which edits leave that as it is. */
import { isDeepStrictEqual } from 'node:util';
import { type OnProgress, stepping } from '../progress.js';
import type { FunctionIr, Stmt } from '../syntax/ir.js';
import type { Patch } from '../syntax/patch.js';
import { BUDGETS } from './budget.js';
import type { EntryPoint } from './model.js';
import type { Module } from './modules.js';
import type { Program } from './program.js';
import { guarded } from './roots.js';
import type { Provision, Run } from './run.js';
import { isProviderKey } from './secrets.js';
import { type ServerModules, serverModules } from './server-modules.js';
import { Wiring } from './wiring.js';

type Declaration = Stmt & { op: 'declare' };

export class StartUp {
  readonly points: EntryPoint[];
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
    this.points = program.models.flatMap((model) => model.entryPoints?.(program.machine) ?? []);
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
  impactOf(patches: readonly Patch[]): object[] | undefined {
    const { linker, footprint, provisions } = this.program;
    const changed: object[] = [];
    for (const patch of patches) {
      const module = linker.loaded(patch.module.file) as Module;
      const statements = module.provision ? [...patch.removed, ...patch.added] : [];
      if (patch.changesNature || !statements.every(isInert)) return undefined;
      changed.push(...patch.rewritten, ...patch.withdrawn, ...(patch.changesExports ? [module] : []));
      changed.push(...statements.flatMap(({ slot }) => module.scope.cells[slot] ?? []));
    }
    const isStartUps = (each: object): boolean => footprint.used.has(each);
    return changed.some(isStartUps) || provisions.some(({ run }) => run.dependsOn(changed)) ? undefined : changed;
  }

  /** Takes in patches that have been applied. False if start-up would now go differently after all. */
  absorb(patches: readonly Patch[], changed: readonly object[]): boolean {
    const { program } = this;
    const files = new Set(patches.map(({ module }) => module.file));
    program.rewind();
    return program.unsettled(() => {
      for (const patch of patches) this.redeclare(patch);
      return (
        [...files].every((file) => program.answersHold(file)) &&
        (!patches.some(({ changesImports }) => changesImports) || this.reorder()) &&
        this.wiring.retry(files, changed, this.rank)
      );
    });
  }

  private redeclare({ module: ir, removed, added }: Patch): void {
    const { linker, closures } = this.program;
    const module = linker.loaded(ir.file) as Module;
    module.exports = new Map(ir.exports);
    if (!module.provision) return;
    for (const statement of removed.filter(isInert)) {
      module.scope.cells[statement.slot] = undefined;
      module.executed.delete(statement);
      if (statement.value.op === 'function') closures.delete(statement.value.fn);
    }
    for (const statement of added) this.program.atStartUp(module.site, () => linker.executeOnce(module, statement));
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

/** Running it does nothing but give a name to a function or a literal. */
function isInert(statement: Stmt): statement is Declaration {
  if (statement.op !== 'declare') return false;
  const { value } = statement;
  return value.op === 'function' || value.op === 'regex' || (value.op === 'const' && !isProviderKey(value.value));
}

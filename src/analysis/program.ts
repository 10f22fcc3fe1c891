/** One analysis of one project: what lasts from start-up, shared by every entry point. */
import { isDeepStrictEqual } from 'node:util';
import type { Skipped } from '../result.js';
import { Schema } from '../schema/schema.js';
import type { FunctionIr, ModuleIr, Site } from '../syntax/ir.js';
import type { Workspace } from '../workspace/workspace.js';
import { BUDGETS } from './budget.js';
import { NO_FACTS } from './facts.js';
import { Machine, NO_SURROUNDINGS } from './machine.js';
import type { Model } from './model.js';
import { Linker } from './modules.js';
import { NO_HOLDINGS } from './resources.js';
import { Footprint, type Provision, Run } from './run.js';
import type { ClassValue, Closure, Value } from './values.js';

export class Program {
  /** That of all the code that runs before the entry points are known. */
  readonly footprint = new Footprint();
  readonly machine = new Machine(this);
  readonly linker = new Linker(this);
  readonly schema = new Schema();
  /** What could not be read, or not to the end, before the entry points were known. */
  readonly skipped: Skipped[] = [];
  readonly guards: Map<string, string>;
  /** The first closure that was made of each function before then. */
  readonly closures = new Map<FunctionIr, Closure>();
  readonly classes: ClassValue[] = [];
  readonly instances = new Map<ClassValue, { instance: Value; provision: Provision }>();
  /** Those that have entered a function, had an effect or been brought about by a run, as they have finished. */
  readonly provisions: Provision[] = [];
  /** Those that runs have needed so far, in the same order. */
  readonly shown: Provision[] = [];
  /** Models count up when code registers a route or middleware, which marks that code as start-up code. */
  registrations = 0;
  /** Functions that are registered to see requests, and so are not start-up code. */
  readonly handlers = new Set<FunctionIr>();
  /** The files whose imports lead to no server framework, so that their start-up code cannot register routes. */
  routeless: ReadonlySet<string> = new Set();
  /** The entry points are known. What start-up code runs from now on counts only while some run needs it. */
  isSettled = false;
  /** No run has changed a model's state. */
  isRepeatable = true;
  /** Counts the calls, and the looks at a model's state, by which code may leave more behind than a value. */
  traces = 0;
  private readonly remembered = new WeakMap<object, Value>();
  private readonly questions = new Map<string, (() => boolean)[]>();

  constructor(
    public workspace: Workspace,
    readonly models: readonly Model[],
    public lowered: (file: string) => ModuleIr | undefined,
  ) {
    this.guards = new Map(Object.entries(workspace.config.guards));
  }

  /** Runs `work` as start-up code, whose results every later path and request sees. `onStart` makes it tracked. */
  atStartUp<T>(site: Site, work: () => T, onStart?: (provision: Provision) => void): T {
    const { store, run: needer } = this.machine;
    const budget = this.routeless.has(site.file) ? BUDGETS.module : BUDGETS.startUp;
    const changes = this.isSettled ? [] : undefined;
    return store.permanently(() => {
      const run = new Run(true, budget, store.clock, this.isSettled ? undefined : this.footprint);
      const provision = { site, run, tracked: onStart !== undefined, changes, finishedAt: Infinity };
      onStart?.(provision);
      needer.needs.add(provision);
      const result = this.inRun(run, work);
      provision.finishedAt = store.clock;
      if (provision.tracked) this.use(provision);

      if (changes || run.entered.size > 0 || run.effects.length > 0) this.provisions.push(provision);
      if (changes) this.shown.push(provision);
      return result;
    }, changes);
  }

  /** For a provision that has been run before. */
  need(provision: Provision): void {
    this.machine.run.needs.add(provision);
    this.use(provision);
    this.show(provision);
  }

  use({ finishedAt }: Provision): void {
    const { run } = this.machine;
    run.newestNeed = Math.max(run.newestNeed, finishedAt);
  }

  show(provision: Provision): void {
    if (!provision.hidden) return;
    provision.hidden = false;
    for (const inner of provision.run.needs) this.show(inner);
    const { changes = [] } = provision;
    if (changes.length > 0) this.machine.store.permanently(() => changes.forEach((change) => change.redo()));
    this.shown.push(provision);
  }

  /** Puts memory back to where it was before the first entry point. */
  rewind(): void {
    for (const provision of this.shown.splice(0).reverse()) {
      provision.hidden = true;
      for (const change of provision.changes?.toReversed() ?? []) change.undo();
    }
  }

  settle(): void {
    this.isSettled = true;
    this.machine.run.needs.clear();
  }

  /** Runs more of the code that comes before the entry points. */
  unsettled<T>(work: () => T): T {
    this.isSettled = false;
    const result = work();
    this.settle();
    return result;
  }

  /** Computes a lasting value once, such as what a decorator evaluates to. */
  once(key: object, compute: () => Value): Value {
    let value = this.remembered.get(key);
    if (!value) this.remembered.set(key, (value = this.atStartUp({ file: '', line: 0 }, compute)));
    return value;
  }

  /**
   * For what a model reads from a file's text or IR without running it. The answer must be plain data: it is asked for
   * again after each edit of the file, and a different one has the project analysed afresh.
   */
  ask<T>(file: string, question: () => T): T {
    const answer = question();
    const stillHolds = (): boolean => isDeepStrictEqual(question(), answer);
    if (!this.questions.get(file)?.push(stillHolds)) this.questions.set(file, [stillHolds]);
    return answer;
  }

  answersHold(file: string): boolean {
    return this.questions.get(file)?.every((stillHolds) => stillHolds()) ?? true;
  }

  /** Runs `work` from a clean slate of facts and frames, and then goes on with what it interrupted. */
  inRun<T>(run: Run, work: () => T): T {
    const m = this.machine;
    const interrupted = {
      run: m.run,
      live: m.live,
      facts: m.facts,
      holdings: m.holdings,
      frame: m.frame,
      surroundings: m.surroundings,
      throws: m.throws,
    };
    Object.assign(m, {
      run,
      live: true,
      facts: NO_FACTS,
      holdings: NO_HOLDINGS,
      frame: undefined,
      surroundings: NO_SURROUNDINGS,
      throws: [],
    });
    try {
      return work();
    } finally {
      Object.assign(m, interrupted);
    }
  }
}

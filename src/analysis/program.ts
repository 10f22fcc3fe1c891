/** One analysis of one project: what lasts from start-up, shared by every entry point. */
import type { Skipped } from '../result.js';
import { Schema } from '../schema/schema.js';
import type { FunctionIr, ModuleIr, Site } from '../syntax/ir.js';
import type { Workspace } from '../workspace/workspace.js';
import { BUDGETS } from './budget.js';
import { type Experience } from './experience.js';
import { NO_FACTS } from './facts.js';
import { Machine, NO_SURROUNDINGS, Run } from './machine.js';
import type { Model } from './model.js';
import { Linker } from './modules.js';
import { NO_HOLDINGS } from './resources.js';
import type { ClassValue, Closure, Value } from './values.js';

export class Program {
  readonly machine = new Machine(this);
  readonly linker = new Linker(this);
  readonly schema = new Schema();
  /** What could not be read, or not to the end. */
  readonly skipped: Skipped[] = [];
  readonly guards: Map<string, string>;
  /** The first closure that was made of each function, outside any request. */
  readonly closures = new Map<FunctionIr, Closure>();
  /** For async functions that are made during requests: the function that makes them. */
  readonly makers = new Map<FunctionIr, FunctionIr>();
  /** The environment variables that the code reads. */
  readonly settings = new Set<string>();
  readonly classes: ClassValue[] = [];
  readonly instances = new Map<ClassValue, Value>();
  readonly startUpRuns: { site: Site; run: Run }[] = [];
  /** Models count up when code registers a route or middleware, which marks that code as start-up code. */
  registrations = 0;
  /** Functions that are registered to see requests, and so are not start-up code. */
  readonly handlers = new Set<FunctionIr>();
  readonly experience = new Map<FunctionIr, Experience>();
  /** The calls of async functions that stand alone, and have been followed. */
  readonly followedDrops = new Set<Site>();
  /** The files whose imports lead to no server framework, so that their start-up code cannot register routes. */
  readonly routeless = new Set<string>();
  private readonly remembered = new Map<object, Value>();

  constructor(
    readonly workspace: Workspace,
    readonly models: readonly Model[],
    readonly lowered: (file: string) => ModuleIr | undefined,
  ) {
    this.guards = new Map(Object.entries(workspace.config.guards));
  }

  /** Runs `work` as start-up code, whose results every later path and request sees. */
  atStartUp<T>(site: Site, work: () => T): T {
    const { store } = this.machine;
    const run = new Run(true, this.routeless.has(site.file) ? BUDGETS.module : BUDGETS.startUp, store.clock);
    const result = store.permanently(() => this.inRun(run, work));
    if (run.entered.size > 0 || run.effects.length > 0) this.startUpRuns.push({ site, run });
    return result;
  }

  /** Computes a lasting value once, such as what a decorator evaluates to. */
  once(key: object, compute: () => Value): Value {
    let value = this.remembered.get(key);
    if (!value) this.remembered.set(key, (value = this.atStartUp({ file: '', line: 0 }, compute)));
    return value;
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

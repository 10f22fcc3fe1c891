import type { FunctionIr, Site } from '../syntax/ir.js';
import type { Usage } from './budget.js';
import type { Effect, Stage } from './effects.js';
import type { Lessons } from './lessons.js';
import { type Reversible } from './store.js';
import type { Closure } from './values.js';

/**
 * A function, the cell of a module variable, a class's method, the expression of an export, a module whose list of exports
 * mattered, or a name that was looked for among the methods of all classes.
 */
export type Dependency = object | string;

/** What code has relied on, besides the functions that it has entered. */
export class Footprint {
  readonly used = new Set<Dependency>();
  /** The environment variables that it has read. */
  readonly settings = new Set<string>();
  /** Imports that lead nowhere, each as `file:specifier`. */
  readonly unresolved = new Set<string>();
}

/** Start-up code that runs once, when it is first needed. */
export interface Provision {
  site: Site;
  run: Run;
  /** Later needs of it are noted too, so it can be told when nothing needs it any more. */
  tracked: boolean;
  /** For one that a run has brought about: what it has changed of all that was there before. */
  changes?: Reversible[];
  /** Those are undone, until a run needs it again. */
  hidden?: boolean;
  /** The clock when it ended. */
  finishedAt: number;
}

/** What one entry point, or one module's start-up code, does. */
export class Run {
  readonly effects: Effect[] = [];
  readonly stages: Stage[] = [];
  readonly entered = new Map<FunctionIr, Usage>();
  /** The first closure that it has made of each function that may have to be audited on its own. */
  readonly made = new Map<FunctionIr, Closure>();
  /** For the async functions that an entry point makes: the function that makes them. */
  readonly makers = new Map<FunctionIr, FunctionIr>();
  readonly needs = new Set<Provision>();
  readonly locals = new Map<object, unknown>();
  /** Missing for start-up code, which skips nothing for having seen it before. */
  lessons?: Lessons;
  /** Where the code keeps the verified caller, such as `req.user`. */
  caller?: string;
  /** It runs an entry point. */
  serves = false;
  drewRandom = false;
  /** When the last to finish of the modules and instances that it has used did so. */
  newestNeed = -1;
  /** Counts what start-up code has put together; code that adds to it is worth following again and again. */
  built = 0;
  /** Counts effects and throws. */
  deeds = 0;
  /** Counts effects alone. */
  acts = 0;
  /** Counts the looks at who is calling and in which role. */
  identityChecks = 0;
  refusals = 0;
  /** Counts the awaits on the present path. */
  pauses = 0;
  timers = 0;
  steps = 0;

  constructor(
    /** Start-up code builds what lasts; the rest runs again and again. */
    readonly startUp: boolean,
    public budget: number,
    public startedAt: number,
    readonly footprint = new Footprint(),
  ) {}

  /** Keeps only what tells when it would have to be run again. */
  discard(): void {
    this.effects.length = this.stages.length = 0;
    this.made.clear();
    this.locals.clear();
  }

  /** Whether it has entered or used any of these. */
  dependsOn(changed: readonly Dependency[]): boolean {
    return changed.some((each) => this.entered.has(each as FunctionIr) || this.footprint.used.has(each));
  }
}

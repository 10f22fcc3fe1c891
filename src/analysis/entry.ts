import type { FunctionIr, Site } from '../syntax/ir.js';
import type { Effect, EffectOf, Exit, Stage } from './effects.js';
import type { EntryPoint } from './model.js';
import type { Run } from './run.js';

/** An entry point, a module's start-up code or a function that nothing calls, with all that it does. */
export class Entry {
  private readonly byKind = new Map<Effect['kind'], Effect[]>();

  constructor(
    readonly site: Site,
    private readonly run: Run,
    /** Missing for start-up code and unreached functions. */
    readonly point?: Omit<EntryPoint, 'run'>,
    readonly exits: Exit[] = [],
  ) {}

  /** `GET /orders/:id`. */
  get route(): string | undefined {
    return this.point && `${this.point.method} ${this.point.path}`;
  }

  get all(): readonly Effect[] {
    return this.run.effects;
  }

  get stages(): readonly Stage[] {
    return this.run.stages;
  }

  get caller(): string | undefined {
    return this.run.caller;
  }

  /** Every function that it runs. */
  get functions(): Iterable<FunctionIr> {
    return this.run.entered.keys();
  }

  effects<K extends Effect['kind']>(kind: K): readonly EffectOf<K>[] {
    let found = this.byKind.get(kind);
    if (!found) this.byKind.set(kind, (found = this.run.effects.filter((effect) => effect.kind === kind)));
    return found as EffectOf<K>[];
  }
}

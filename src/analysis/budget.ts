/** Bounds on the work of one run. A step is about one expression. */
import { type FunctionIr, isShort } from '../syntax/ir.js';
import { Trait, worthOf } from './experience.js';
import { gainedSince } from './facts.js';
import type { Machine } from './machine.js';
import { flowsOf, isCaller, isRequest, reaches } from './origins.js';
import { type Run } from './run.js';
import { type Closure, type Value } from './values.js';

export const BUDGETS = {
  module: 30_000,
  startUp: 250_000,
  app: 2_000_000,
  wiring: 40_000,
  entry: 60_000,
  unmounted: 10_000,
  unreached: 3000,
};
export const MAX_CALL_DEPTH = 28;
/** What one function may use up over repeated calls before further ones are skipped, without and with effects. */
const INERT_ALLOWANCE = 600;
const REPEAT_ALLOWANCE = 4000;
/** Functions that cost less than this per call are always followed. */
const CHEAP = { atStartUp: 300, inRequest: 25 };
const MAX_NESTING = 5;
const UNUSED: Usage = { times: 0, cost: 0, inert: true, builds: false };
/** Past this many steps, deep calls are followed only when they are given something of the request. */
const THRIFT = { steps: 5000, depth: 5 };

/** What the calls of one function have come to so far in a run. */
export interface Usage {
  times: number;
  cost: number;
  /** It has had no effect and established no fact. */
  inert: boolean;
  /** At start-up: it has made instances, listed files or registered routes. */
  builds: boolean;
}

/** Measures one call. */
export class Meter {
  private readonly usage: Usage;
  private readonly before;

  constructor(
    private readonly m: Machine,
    private readonly fn: FunctionIr,
  ) {
    const { run, facts, program, store } = m;
    const usage = run.entered.get(fn) ?? { times: 0, cost: 0, inert: true, builds: false };
    run.entered.set(fn, (this.usage = usage));
    usage.times++;
    program.traces++;
    const { steps, built, deeds, acts, identityChecks } = run;
    this.before = {
      acts,
      identityChecks,
      knewCaller: run.identityChecks > 0,
      steps,
      built,
      deeds,
      facts,
      registrations: program.registrations,
      clock: store.clock,
      oldest: store.oldestWritten,
    };
    store.oldestWritten = Infinity;
  }

  stop(result: Value): void {
    const { m, usage, before } = this;
    const { run, program, store } = m;
    usage.cost += run.steps - before.steps;
    const learned =
      m.facts !== before.facts && gainedSince(m.facts, before.facts).some(({ fact }) => fact.kind !== 'decision');
    const acted = run.deeds > before.deeds || learned;
    if (acted) usage.inert = false;
    if (!run.startUp) {
      const authenticates =
        run.identityChecks > before.identityChecks ||
        (!before.knewCaller && flowsOf(result).some(({ origin }) => isCaller(origin)));
      const checks = !m.live || (learned && run.deeds - before.deeds > run.acts - before.acts);
      const traits =
        (run.acts > before.acts ? Trait.acts : 0) |
        (authenticates ? Trait.authenticates : 0) |
        (checks ? Trait.checks : 0) |
        (store.oldestWritten < before.clock ? Trait.mutates : 0);
      run.lessons?.teach(this.fn, run.steps - before.steps, traits | worthOf(result));
    } else if (program.registrations > before.registrations) {
      run.built++;
      run.budget = BUDGETS.app;
    }
    if (run.built > before.built) usage.builds = true;
    store.oldestWritten = Math.min(store.oldestWritten, before.oldest);
  }
}

export function mayEnter({ run, frame }: Machine, fn: Closure, args: readonly Value[]): boolean {
  const usage = run.entered.get(fn.ir) ?? UNUSED;
  const depth = frame?.depth ?? 0;
  if (run.steps > run.budget || depth >= MAX_CALL_DEPTH) return false;
  if (usage.times > 0 && isRecursion(fn, frame, run)) return false;
  const each = usage.cost / usage.times;
  if (run.startUp && !fn.ir.async) return usage.builds || usage.times < 4 || each < CHEAP.atStartUp;
  const allowance = usage.inert ? INERT_ALLOWANCE : REPEAT_ALLOWANCE;
  if (!usage.builds && usage.times > 1 && usage.cost > allowance && each > CHEAP.inRequest) return false;
  if (run.startUp || run.steps < THRIFT.steps || depth < THRIFT.depth) return true;
  if (run.steps > THRIFT.steps * 4 && depth > THRIFT.depth * 2) return false;
  return args.some((arg) => arg.kind === 'function' || reaches(flowsOf(arg), isRequest));
}

/** A wrapper that runs inside another use of itself is a different closure, and no recursion. */
function isRecursion(fn: Closure, frame: Machine['frame'], run: Run): boolean {
  // Small helpers such as `withLock(work)` nest too.
  let allowed = isShort(fn.ir) ? 2 : 1;
  let same = 0;
  let alike = 0;
  for (let at = frame; at; at = at.parent) {
    if (at.fn !== fn.ir) continue;
    alike++;
    if (at.scope === fn.scope) same++;
    if (run.built > at.built) allowed = MAX_NESTING;
  }
  return alike >= MAX_NESTING || same >= allowed;
}

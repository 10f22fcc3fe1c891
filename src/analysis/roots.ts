/** Running a function that nothing calls. */
import type { Skipped } from '../result.js';
import type { FunctionIr, Site } from '../syntax/ir.js';
import { call } from './calls.js';
import { sharedInstance } from './classes.js';
import type { Machine } from './machine.js';
import { awaitValue } from './promises.js';
import { type Closure, unknown, type Value } from './values.js';

/** Those in the ranked files that `isDone` does not rule out, callers likely before their callees. */
export function inTurn(
  closures: Iterable<Closure>,
  rank: ReadonlyMap<string, number>,
  isDone: (fn: FunctionIr) => boolean,
): Closure[] {
  const waiting: { closure: Closure; rank: number; line: number }[] = [];
  for (const closure of closures) {
    const { ir } = closure;
    const own = isDone(ir) ? undefined : rank.get(ir.file);
    if (own !== undefined) waiting.push({ closure, rank: own, line: ir.line });
  }
  return waiting.sort((a, b) => a.rank - b.rank || a.line - b.line).map(({ closure }) => closure);
}

export function receiverOf(m: Machine, closure: Closure): Value {
  const { ir, home } = closure;
  const isStatic = home?.ir.members.some((member) => member.static && member.fn === ir);
  return home ? (isStatic ? home : sharedInstance(m, home)) : (closure.owner ?? unknown());
}

export function callAlone(m: Machine, closure: Closure): void {
  const { ir } = closure;
  const self = receiverOf(m, closure);
  const args = ir.params.map(() => unknown());
  awaitValue(m, call(m, closure, args, ir, self), ir);
}

/** A fault in the engine costs one entry, and gives the gap in coverage that it leaves. */
export function guarded({ file }: Site, name: string, work: () => void): Skipped[] {
  try {
    work();
    return [];
  } catch (error) {
    if (process.env['SELFAUDIT_DEBUG']) throw error;
    const cause = error instanceof RangeError ? 'nested too deeply' : 'internal error';
    return [{ file, reason: `${name || 'a function'} not analysed: ${cause}` }];
  }
}

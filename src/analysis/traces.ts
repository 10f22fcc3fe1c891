import type { Machine } from './machine.js';
import type { Module } from './modules.js';

function tracesSoFar({ program, run: { effects, footprint } }: Machine): number {
  const { traces, registrations, classes, schema } = program;
  return (
    traces +
    registrations +
    classes.length +
    schema.changes +
    effects.length +
    footprint.settings.size +
    footprint.unresolved.size
  );
}

/**
 * Runs a top-level statement of the module, and tells whether all else would be the same without it: it has changed
 * nothing older than itself, and has used only modules that had finished before its own began.
 */
export function leavesNoTrace(m: Machine, { provision }: Module, work: () => void): boolean {
  const { store, run } = m;
  const [traces, began, oldest] = [tracesSoFar(m), ++store.clock, store.oldestWritten];
  store.oldestWritten = Infinity;
  run.newestNeed = -1;
  work();
  const isInert =
    tracesSoFar(m) === traces && store.oldestWritten >= began && run.newestNeed < (provision?.run.startedAt ?? 0);
  store.oldestWritten = Math.min(store.oldestWritten, oldest);
  return isInert;
}

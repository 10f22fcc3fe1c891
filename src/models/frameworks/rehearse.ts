import type { Effect, Machine, Site } from '../../analysis/index.js';

/** Runs a handler only to see which entry points it has, and gives what it did, of which no trace is left. */
export function rehearse(m: Machine, site: Site, work: () => void): Effect[] {
  let effects: Effect[] = [];
  m.program.atStartUp(site, () => {
    // As in a request, so that nothing it makes is taken to last.
    const run = Object.assign(m.run, { startUp: false, budget: 100_000 });
    m.imagine(work);
    effects = run.effects.splice(0);
    for (const fn of run.entered.keys()) run.footprint.used.add(fn);
    run.entered.clear();
  });
  return effects;
}

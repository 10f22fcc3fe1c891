import { type CollectionEffect, flowsOf, Hazard, names, type Entry, type Site } from '../../analysis/index.js';
import type { Project } from '../../access/project.js';
import { program } from '../example.js';
import { defineRule } from '../rule.js';
import { isFirstUse } from './first-use.js';

export const unboundedGrowth = defineRule({
  id: 'unbounded-growth',
  family: 'leaks',
  severity: 'medium',
  cwe: 770,
  summary: 'A collection that lasts for the process gains entries with requests, and nothing ever removes one.',
  why: 'Memory grows until the process is killed, and clients can hurry that along.',
  quietWhen:
    'Its keys come from a fixed set, or any code removes entries, replaces it or looks at its size. Dropping an expired entry only when its key is read again does not count.',
  examples: {
    bad: program(
      'const seen = new Map();',
      "app.get('/search', (req, res) => {",
      '  seen.set(req.query.q, Date.now());',
      '  res.end();',
      '});',
    ),
    good: program(
      'const seen = new Map();',
      "app.get('/search', (req, res) => {",
      '  if (seen.size > 1000) seen.clear();',
      '  seen.set(req.query.q, Date.now());',
      '  res.end();',
      '});',
    ),
  },
  *check(entry, project) {
    if (!entry.point) return;
    for (const change of entry.effects('collection')) {
      if (
        change.change !== 'add' ||
        !isOpenEnded(change) ||
        project.derived(tended).has(change.collection) ||
        isFirstUse(entry, change.frame)
      )
        continue;
      yield {
        at: change,
        message: 'adds to a shared collection that nothing evicts from',
        fix: 'give it a size or age limit',
      };
    }
  },
});

/** One entry per user or row is as bounded as the table is; one per text that a client makes up is not. */
function isOpenEnded({ key }: CollectionEffect): boolean {
  return (
    !key ||
    flowsOf(key).some(({ origin, safe, field = '' }) =>
      origin.kind === 'input'
        ? origin.part === 'request'
          ? origin.key !== 'url'
          : safe !== Hazard.all && !names.isFromSmallSet(origin.key)
        : origin.kind === 'remote' && names.isPassingId(field),
    )
  );
}

/** Dropping a stale entry just before it is loaded again frees nothing: keys that never come back stay. */
function expiriesOnRead(entry: Entry): Site[] {
  const changes = entry.effects('collection');
  const isRefilled = ({ collection, order }: CollectionEffect): boolean =>
    (changes.find((other) => other.change === 'add' && other.collection === collection)?.order ?? -1) > order;
  return changes
    .filter(
      (each) =>
        each.change === 'remove' && each.key && !each.loop && !each.timer && !each.inListener && isRefilled(each),
    )
    .map(({ site }) => site);
}

function tended({ entries }: Project): Set<object> {
  const changes = entries.flatMap((entry) => entry.effects('collection'));
  const lazy = new Set(entries.flatMap(expiriesOnRead));
  const tending = changes.filter(({ change, site }) => change !== 'add' && !lazy.has(site));
  return new Set(tending.map(({ collection }) => collection));
}

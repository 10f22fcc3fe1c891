import type { Entry } from '../../analysis/index.js';
import { program } from '../example.js';
import { defineRule } from '../rule.js';

const example = (...body: string[]): string =>
  program(
    'function shippingCost(weight) {',
    ...body,
    '}',
    "app.get('/shipping', (req, res) => res.json(shippingCost(Number(req.query.weight))));",
  );

export const placeholder = defineRule({
  id: 'placeholder',
  family: 'phantom',
  severity: 'medium',
  cwe: 546,
  summary: 'An entry point runs a function that does no work and says that it is yet to be written.',
  why: 'The feature looks finished from outside, and answers with made-up data or an error.',
  quietWhen:
    'No entry point reaches it, it does real work beside its note, or it is a default that subclasses replace.',
  examples: {
    bad: example('  // TODO: implement the real tariff', '  return 0;'),
    good: example('  return 490 + weight * 120;'),
  },
  *check(entry, project) {
    for (const { stub, file, name, method } of entry.point ? entry.functions : []) {
      if (!stub || (method && stub.throws && hasNamesake(project.entries, file, name))) continue;
      yield {
        at: { file, line: stub.line },
        message: `runs ${name || 'a handler'}, which is a stub${stub.throws ? ' that throws' : ''}`,
        fix: 'write it, or take it off this path',
      };
    }
  },
});

/** One of several implementations of an interface may well leave a method out. */
function hasNamesake(entries: readonly Entry[], file: string, name: string): boolean {
  return entries.some((entry) =>
    [...entry.functions].some((fn) => fn.name === name && fn.file !== file && fn.method && !fn.stub),
  );
}

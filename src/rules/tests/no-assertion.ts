import type { Weakness } from '../../code/tests/assertions.js';
import { defineRule } from '../rule.js';

const example = (line: string): string =>
  `export const total = (all) => all.reduce((a, b) => a + b, 0);\n// file: app.test.ts\nimport { total } from './app.js';\ntest('adds prices up', () => {\n  ${line}\n});`;

const WEAKNESSES: Record<Weakness, [message: string, fix: string]> = {
  nothing: ['asserts nothing', 'assert on the result'],
  'no-matcher': ['calls expect with no matcher', 'call one, such as toBe'],
  constants: ['asserts only on constants', 'assert on the result'],
  swallowed: ['catches its own failed assertions', 'remove the try, or throw again'],
  'own-mock': ['asserts only on its own mock', 'call the real code'],
};

export const noAssertion = defineRule({
  id: 'no-assertion',
  family: 'tests',
  severity: 'medium',
  cwe: 1164,
  summary: 'A test cannot fail for what the code gives, or asserts only on its own mock.',
  why: 'It counts as coverage, and stays green when the code is wrong.',
  quietWhen:
    "It or a helper that it calls asserts, also by supertest's expect; it waits for an event; or its title or a comment says that not throwing is the point.",
  examples: { bad: example('total([1, 2]);'), good: example('expect(total([1, 2])).toBe(3);') },
  *checkFiles(asked) {
    for (const test of asked.weakTests()) {
      const [message, fix] = WEAKNESSES[test.weakness];
      yield {
        at: { file: test.file, line: test.line },
        cause: test.title,
        message: `"${test.title.length > 50 ? `${test.title.slice(0, 49)}…` : test.title}" ${message}`,
        fix,
      };
    }
  },
});

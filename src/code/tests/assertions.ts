/** Decides whether a test can fail for what the code under test does. */
import { names } from '../../analysis/index.js';
import type { Expr, FunctionIr, Item, Site } from '../../syntax/ir.js';
import { forEachExpr } from '../../syntax/walk.js';
import { isScript } from '../../workspace/file-kinds.js';
import type { Codebase } from '../codebase.js';
import { suiteIn, type TestCase } from './cases.js';
import { type Chain, chainOf, type Contents, contentsOf } from './chains.js';

export type Weakness = 'nothing' | 'no-matcher' | 'constants' | 'swallowed' | 'own-mock';

export interface WeakTest extends Site {
  title: string;
  weakness: Weakness;
}

/** Calls by which a test fails itself, or leaves its verdict to subtests or to a mock server. */
const FAILS = /^(fail|reject|done|plan|test|verify|isDone|calledWith|throws|rejects|toMatch\w*Snapshot|step)$/;
const MOCKING = /^(vi|jest|sinon|mock)$/;
const STUBS = /^(mock(Return|Resolved|Rejected)Value|mockImplementation)(Once)?$|^(returns|resolves)$/;

export function* weakTests(code: Codebase, file: string): Iterable<WeakTest> {
  const module = code.lowered(file);
  if (!module || module.error) return;
  const { cases, afterEach, sharesState } = suiteIn(module);
  const helpers = new Helpers(code, file);
  const weaknesses = cases.map((test) => weaknessOf(test, helpers));
  for (const [index, test] of cases.entries()) {
    const weakness = weaknesses[index];
    // In a suite that tells one story, a step is checked by the tests after it, and fails when its request does.
    const isStep =
      weakness === 'nothing' &&
      test.fn.async &&
      (sharesState || assignsOuter(test.fn)) &&
      weaknesses.slice(index).includes(undefined);
    // A wrapper around `it` is given the title and the real test.
    if (isStep || test.title === '…') continue;
    if (!weakness || afterEach.some((hook) => helpers.asserts(contentsOf(hook)))) continue;
    const text = code.workspace
      .peek(file)
      .split('\n')
      .slice(test.line - 1, test.fn.lastLine)
      .join('\n');
    // The type checker is the judge of some tests, and others say that getting through is their point.
    const isDeliberate =
      /@ts-expect-error|\bsatisfies\b|(\/\/|\/\*).*\b(throws?|errors?|crash|hang|time ?out|compiles?)\b/i.test(text) ||
      test.contents.chains.some(
        ({ called, names: steps }) => called && names.soundsLikeValidator(steps.at(-1) ?? ''),
      ) ||
      (names.isSmokeTitle(test.title) &&
        test.contents.chains.some((chain) => chain.calls.length > 0 && !isAssertion(chain)));
    if (!isDeliberate || (weakness !== 'nothing' && weakness !== 'constants'))
      yield { file, line: test.line, title: test.title, weakness };
  }
}

function assignsOuter({ body }: FunctionIr): boolean {
  return body.some(
    (each) =>
      each.op === 'expression' &&
      each.value.op === 'assign' &&
      each.value.target.op === 'variable' &&
      each.value.target.up > 0,
  );
}

function isAssertion({ names: steps, calls }: Chain): boolean {
  return steps.some(names.soundsLikeAssertion) && (calls.length > 0 || steps.includes('should'));
}

/** `expect(x)` and `expect(x).toBe` check nothing; Chai's `expect(x).to.be.true` does. */
function lacksMatcher({ names: [root, ...rest], called }: Chain): boolean {
  return root === 'expect' && (rest.length === 0 || (!called && /^to[A-Z]/.test(rest.at(-1) ?? '')));
}

function comparesConstants({ names: steps, calls }: Chain): boolean {
  const given = calls.flatMap(({ args }) => args);
  const [first, second] = given;
  if (
    !/^(expect|assert)$/.test(steps[0] ?? '') ||
    steps.some((step) => /^(fail|not|unreachable|assertions)$/.test(step)) ||
    first?.op !== 'const' ||
    !given.every(({ op }) => op === 'const')
  )
    return false;
  return second?.op === 'const' ? first.value === second.value : Boolean(first.value);
}

function weaknessOf({ contents, fn }: TestCase, helpers: Helpers): Weakness | undefined {
  const assertions = contents.chains.filter(isAssertion);
  const isSound = (chain: Chain): boolean => !chain.swallowed && !lacksMatcher(chain) && !comparesConstants(chain);
  const others = contents.chains.filter((chain) => !isAssertion(chain));
  if (assertions.some(isSound) && !callsOnlyMocks(contents, others, assertions)) return undefined;
  const waitsForEvent =
    /^(done|cb|next|callback)$/.test(fn.params[0]?.name ?? '') ||
    others.some(
      (chain) =>
        chain.names.join() === 'Promise' &&
        fn.body.length > 0 &&
        !others.some(({ names: [root] }) => root === 'setTimeout'),
    );
  if (helpers.asserts({ ...contents, chains: others }) || (waitsForEvent && assertions.length === 0)) return undefined;
  if (assertions.length === 0) return 'nothing';
  if (assertions.every(lacksMatcher)) return 'no-matcher';
  if (assertions.every((chain) => lacksMatcher(chain) || comparesConstants(chain))) return 'constants';
  if (assertions.every(({ swallowed }) => swallowed)) return 'swallowed';
  return callsOnlyMocks(contents, others, assertions) ? 'own-mock' : undefined;
}

/** All that it calls is what it has just told how to answer. */
function callsOnlyMocks({ values }: Contents, others: readonly Chain[], assertions: readonly Chain[]): boolean {
  const pathOf = (item: Item | undefined): string =>
    item && item.op !== 'spread' ? chainOf(item).names.join('.') : '';
  const isMock = (expr: Expr): boolean => /^(vi|jest|sinon|(t\.)?mock)\.(fn|stub)\b/.test(pathOf(expr));
  const stubbed = new Set<string>();
  for (const [name, value] of values) {
    if (isMock(value)) stubbed.add(name);
    for (const each of value.op === 'object' ? value.properties : [])
      if ('key' in each && isMock(each.value)) stubbed.add(`${name}.${String(each.key)}`);
  }
  const setUp = others.filter(
    (chain) =>
      MOCKING.test(chain.names[0] ?? '') || chain.names.some((step) => STUBS.test(step)) || chain.names[1] === 'mock',
  );
  for (const { names: steps, calls } of setUp) {
    const position = steps.findIndex((step) => STUBS.test(step));
    const [target, method] = calls[0]?.args ?? [];
    if (position < 0) continue;
    if (steps[1] === 'spyOn' && method?.op === 'const') stubbed.add(`${pathOf(target)}.${String(method.value)}`);
    else stubbed.add(steps[1] === 'mocked' ? pathOf(target) : steps.slice(0, position).join('.'));
  }
  const called = others.filter((chain) => chain.calls.length > 0 && !setUp.includes(chain));
  // `expect(fn).toThrow()` calls what it is given.
  const callsSubject =
    assertions.some(({ names: steps }) => steps.some((step) => /throw|rejects|resolves/i.test(step))) &&
    called.length === 0;
  return !callsSubject && called.length > 0 && called.every(({ names: steps }) => stubbed.has(steps.join('.')));
}

/** The functions of a test file and of the test code that it imports, by name. */
class Helpers {
  private byName?: Map<string, FunctionIr[]>;
  private declared?: Map<string, Expr>;

  constructor(
    private readonly code: Codebase,
    private readonly file: string,
  ) {}

  asserts({ chains, throws }: Contents, seen = new Set<FunctionIr>()): boolean {
    const follows = (fn: FunctionIr): boolean =>
      !seen.has(fn) && seen.add(fn).size > 0 && this.asserts(contentsOf(fn), seen);
    const named = (name: string): boolean =>
      this.isAlias(name) || (this.byName ??= this.index()).get(name)?.some(follows) === true;
    const passedOn = ({ calls }: Chain): string[] =>
      calls.flatMap(({ args }) =>
        args.flatMap((arg) => (arg.op === 'variable' ? [arg.name] : arg.op === 'import' ? [arg.name] : [])),
      );
    const fails = (chain: Chain): boolean =>
      chain.calls.length > 0 && FAILS.test(chain.names.at(-1) ?? '') && !this.isUnderTest(chain.root);
    return (
      throws ||
      chains.some(
        (chain) =>
          isAssertion(chain) ||
          fails(chain) ||
          this.isUnreadHelper(chain) ||
          (chain.calls.length > 0 && !this.isUnderTest(chain.root) && [...chain.names, ...passedOn(chain)].some(named)),
      )
    );
  }

  /** As after `const same = assert.deepEqual`. */
  private isAlias(name: string): boolean {
    const value = (this.declared ??= contentsOf(this.code.lowered(this.file)?.body ?? []).values).get(name);
    return value !== undefined && value.op !== 'function' && chainOf(value).names.some(names.soundsLikeAssertion);
  }

  private isUnderTest(root: Expr): boolean {
    const target = root.op === 'import' ? this.code.workspace.resolve(root.specifier, this.file) : undefined;
    return target?.kind === 'file' && !this.isHelperFile(target.file);
  }

  private isHelperFile(file: string): boolean {
    return (
      isScript(file) &&
      (this.code.workspace.isTest(file) || /(^|[/.-])test(s|ing|-?(utils?|helpers?|kit))?[/.-]/i.test(file))
    );
  }

  /** A table of cases may hold each one's check, and a package may be a library of assertions. */
  private isUnreadHelper({ root, names: steps, calls }: Chain): boolean {
    if (calls.length === 0) return false;
    const states = (arg: Item): boolean =>
      arg.op === 'object' && arg.properties.some((each) => 'key' in each && String(each.key).startsWith('expect'));
    if (calls.some(({ args }) => args.some(states))) return true;
    if (root.op === 'import')
      return /assert|expect|^(nock|fast-check|@fast-check|tsd|eslint)|rule-tester/.test(root.specifier);
    return (
      !this.isUnderTest(root) &&
      root.op === 'variable' &&
      /^(check|verify|validate|run|test)(?![a-z])/.test(steps[0] ?? '')
    );
  }

  private index(): Map<string, FunctionIr[]> {
    const byName = new Map<string, FunctionIr[]>();
    const add = (fn: FunctionIr | undefined): void =>
      void (fn?.name && byName.set(fn.name, [...(byName.get(fn.name) ?? []), fn]));
    const files = new Set([this.file]);
    for (const file of files) {
      forEachExpr(this.code.lowered(file)?.body, (expr) => {
        if (expr.op === 'function') add(expr.fn);
        for (const { fn } of expr.op === 'class' ? expr.class.members : []) add(fn);
      });
      for (const { target } of this.code.importsOf(file))
        if (target.kind === 'file' && this.isHelperFile(target.file)) files.add(target.file);
    }
    return byName;
  }
}

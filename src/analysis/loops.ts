/** Loops run once over a stand-in for their elements; only short, fully known lists are unrolled. */
import { type Expr, type Site, type Stmt } from '../syntax/ir.js';
import { split } from './conditions.js';
import { type Loop, type RetryEffect } from './effects.js';
import { evaluate } from './expressions.js';
import type { Machine, Outcome } from './machine.js';
import { revised, innerScope } from './makers.js';
import { entriesOf, peek } from './members.js';
import { ANY_FIELD, dependent, derive, ELEMENT, KEYS } from './origins.js';
import { hasWaited } from './retries.js';
import { type Body, execute, type Jump, land, takeJumps } from './statements.js';
import { oneOf } from './unions.js';
import {
  alternatives,
  constant,
  extrasOf,
  isNullish,
  type Items,
  items,
  itemsOf,
  type Scope,
  UNDEFINED,
  unknown,
  type Value,
} from './values.js';
import { writeVariable } from './variables.js';

/** Start-up code registers routes from tables, so it is unrolled much further. */
const UNROLL = { startUp: 500, table: 64, request: 16, inexact: 6 };

export function elementsOf(m: Machine, value: Value, site: Site): Items {
  switch (value.kind) {
    case 'array':
      return itemsOf(value);
    case 'union': {
      const lists = alternatives(value)
        .filter((option) => !isNullish(option))
        .map((option) => elementsOf(m, option, site));
      return lists.length === 1 && lists[0]
        ? lists[0]
        : items([...new Set(lists.flatMap((list) => list.values))], false);
    }
    case 'data':
      return items([value.origin ? peek(m, value, ELEMENT, site) : derive([value])], false);
    case 'native':
      return value.iterate?.(m) ?? items([dependent([value])], false);
    default:
      return isNullish(value) ? items([]) : items([derive([value])], false);
  }
}

/** The keys of an object, each with its value. */
export function pairsOf(m: Machine, value: Value, site: Site): { pairs: [Value, Value][]; exact: boolean } {
  if (value.kind === 'union') {
    const lists = alternatives(value).map((option) => pairsOf(m, option, site));
    return { pairs: lists.flatMap((list) => list.pairs), exact: false };
  }
  if (value.kind === 'const') return { pairs: [], exact: true };
  if (value.kind === 'data' && value.origin?.kind === 'input') {
    const declared = value.shape?.unknownKeys === 'allow' ? undefined : value.shape?.fields;
    if (declared)
      return { pairs: [...declared.keys()].map((key) => [constant(key), peek(m, value, key, site)]), exact: false };
    return { pairs: [[peek(m, value, KEYS, site), peek(m, value, ANY_FIELD, site)]], exact: false };
  }
  if (value.kind === 'native' && value.keys) {
    return { pairs: value.keys().map((key) => [constant(key), peek(m, value, key, site)]), exact: true };
  }
  if (value.kind === 'array')
    return { pairs: itemsOf(value).values.map((item) => [unknown('string'), item]), exact: false };
  if (value.kind !== 'object') return { pairs: [[dependent([value], 'string'), derive([value])]], exact: false };
  const pairs = entriesOf(value).map(([key, field]): [Value, Value] => [constant(key), field]);
  for (const extra of extrasOf(value)) {
    if (extra.kind === 'array') pairs.push(itemsOf(extra).values as [Value, Value]);
    else pairs.push(...pairsOf(m, extra, site).pairs);
  }
  return { pairs, exact: extrasOf(value).length === 0 };
}

/** Runs `visit` for the elements of `over`. Unless the list is exact, each visit may also not happen. */
export function forEachOf(
  m: Machine,
  list: Items,
  over: Value,
  site: Site,
  visit: (element: Value, index: Value) => void,
  isSearch = false,
): void {
  const generous = m.run.startUp && (list.exact || !m.surroundings.loop);
  // Whether a path is in a list of open ones has to be answered exactly.
  const isTable = isSearch && list.values.every(({ kind }) => kind === 'const' || kind === 'regex');
  const most = generous ? UNROLL.startUp : isTable ? UNROLL.table : list.exact ? UNROLL.request : UNROLL.inexact;
  const unrolled = list.values.length <= most;
  m.run.steps += list.values.length;
  const values = unrolled ? list.values : [oneOf(list.values)];
  const exact = list.exact && unrolled;
  const loop = exact ? m.surroundings.loop : { site, over, since: m.run.effects.length, parent: m.surroundings.loop };
  m.within({ loop }, () => {
    values.forEach((element, index) => {
      if (!m.live || (index > 0 && m.run.steps > m.run.budget)) return;
      const skipped = exact ? [] : [m.outcome()];
      visit(element, exact ? constant(index) : revised(unknown('number'), { guess: index }));
      land(m, skipped);
    });
  });
}

function targets(op: Jump['op'], label: string | undefined): (jump: Jump) => boolean {
  return (jump) => jump.op === op && (!jump.label || jump.label === label);
}

export function executeEach(m: Machine, scope: Scope, statement: Stmt & { op: 'each' }, body: Body): void {
  const over = evaluate(m, scope, statement.over);
  const keys = statement.keys && pairsOf(m, over, statement);
  const list = keys
    ? items(
        keys.pairs.map(([key]) => key),
        keys.exact,
      )
    : elementsOf(m, over, statement);
  const since = body.jumps.length;
  forEachOf(m, list, over, statement, (element) => {
    const inner = innerScope(scope, [m.store.cell(element)], m.store.clock);
    execute(m, inner, statement.body, body);
    land(m, takeJumps(body, since, targets('continue', statement.label)));
  });
  land(m, takeJumps(body, since, targets('break', statement.label)));
}

export function executeLoop(m: Machine, scope: Scope, statement: Stmt & { op: 'loop' }, body: Body): void {
  const { test, update, label } = statement;
  const since = body.jumps.length;
  const endless = !test || test.op === 'const';
  const counter = update?.op === 'sequence' && update.steps[0]?.op === 'expression' ? update.steps[0].value : update;
  if (!m.run.startUp && counter?.op === 'assign' && counter.target.op === 'variable') {
    writeVariable(m, scope, counter.target, unknown('number'), statement);
  }
  const exits: Outcome[] = [];
  for (let round = 0; m.live; round++) {
    const sides =
      test && !(statement.testLast && round === 0) ? split(m, scope, test, statement) : { yes: m.outcome(UNDEFINED) };
    if (sides.no) exits.push(sides.no);
    m.live = false;
    if (!sides.yes) break;
    m.restore(sides.yes);
    const loop: Loop = { site: statement, since: m.run.effects.length, parent: m.surroundings.loop, frame: m.frame };
    const [firstEffect, firstThrow, factsBefore] = [m.run.effects.length, m.throws.length, m.facts];
    m.within({ loop }, () => execute(m, scope, statement.body, body));
    land(m, takeJumps(body, since, targets('continue', label)));
    if (loop.retries && !walksList(test)) {
      const givesUp = m.throws.slice(firstThrow).some(({ implicit }) => !implicit) || leavesFromCatch(statement.body);
      m.record<RetryEffect>({
        kind: 'retry',
        since: firstEffect,
        endless: endless && !givesUp,
        paced: hasWaited(m, factsBefore),
        site: statement,
      });
    }
    if (update && m.live) evaluate(m, scope, update);
    const countable = m.run.startUp && update && !endless && !sides.no && round < UNROLL.startUp;
    if (!countable || m.run.steps > m.run.budget) break;
  }
  const breaks = takeJumps(body, since, targets('break', label));
  if (endless && breaks.length > 0) m.live = false;
  land(m, [...exits, ...breaks]);
}

/** Trying one address after another is no retry. */
function walksList(test: Expr | undefined): boolean {
  return test?.op === 'binary' && test.right.op === 'member' && test.right.key === 'length';
}

/** A counter that starts as a constant hides the attempt on which the code gives up, so this goes by the text. */
function leavesFromCatch(statements: readonly Stmt[], mayLeave = false): boolean {
  return statements.some((statement) => {
    if (statement.op === 'try') return leavesFromCatch(statement.handler?.body ?? [], true);
    if (statement.op === 'if') return leavesFromCatch([...statement.consequent, ...statement.alternate], true);
    return mayLeave && (statement.op === 'throw' || statement.op === 'return' || statement.op === 'break');
  });
}

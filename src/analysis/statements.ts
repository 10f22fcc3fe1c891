import { describeExpr } from '../syntax/describe.js';
import { type Site, type Stmt } from '../syntax/ir.js';
import { typedIfBlank } from './classes.js';
import { follow, split } from './conditions.js';
import { noteDropped } from './dropped.js';
import { type RecoveryEffect } from './effects.js';
import { evaluate } from './expressions.js';
import { freeze } from './freeze.js';
import { executeEach, executeLoop } from './loops.js';
import type { Machine, Outcome } from './machine.js';
import { releaseAll, setStatus } from './resources.js';
import { type Scope, UNDEFINED, type Value } from './values.js';
import { noteName } from './variables.js';

type Statement<Op extends Stmt['op']> = Stmt & { op: Op };

export interface Jump {
  outcome: Outcome;
  op: 'break' | 'continue';
  label?: string;
}

/** The ways out of a function body that have been taken so far. */
export interface Body {
  returns: Outcome[];
  jumps: Jump[];
}

export function newBody(): Body {
  return { returns: [], jumps: [] };
}

export function execute(m: Machine, scope: Scope, statements: readonly Stmt[], body: Body): Value {
  for (const statement of statements) {
    // Past the budget calls are skipped, so that the code at hand can finish. Far past it, that stops too.
    if (m.run.steps > m.run.budget * 2) m.live = false;
    if (!m.live) break;
    executeOne(m, scope, statement, body);
  }
  return UNDEFINED;
}

export function executeOne(m: Machine, scope: Scope, statement: Stmt, body: Body): void {
  switch (statement.op) {
    case 'expression': {
      const expr = statement.value;
      const firstEffect = m.run.effects.length;
      const value = evaluate(m, scope, expr);
      const inner = expr.op === 'await' ? expr.value : expr;
      if (inner.op === 'call' && m.live) noteDropped(m, value, () => describeExpr(inner.callee), inner, firstEffect);
      return;
    }
    case 'declare': {
      const value = typedIfBlank(m, scope, evaluate(m, scope, statement.value), statement.type, statement);
      scope.cells[statement.slot] = m.store.cell(value);
      if (statement.disposed) releaseAll(m, value);
      noteName(m, statement.name, value, statement);
      return;
    }
    case 'return': {
      const value = evaluate(m, scope, statement.value);
      if (!m.live) return;
      const outcome = m.outcome(value, statement);
      outcome.returned = { site: statement, inCatch: m.surroundings.inCatch === true };
      body.returns.push(outcome);
      m.live = false;
      return;
    }
    case 'throw':
      m.throw(evaluate(m, scope, statement.value), statement);
      return;
    case 'if': {
      const { test, consequent, alternate } = statement;
      const sides = split(m, scope, test, statement);
      follow(
        m,
        sides,
        () => execute(m, scope, consequent, body),
        () => execute(m, scope, alternate, body),
      );
      return;
    }
    case 'try':
      return executeTry(m, scope, statement, body);
    case 'each':
      return executeEach(m, scope, statement, body);
    case 'loop':
      return executeLoop(m, scope, statement, body);
    case 'switch':
      return executeSwitch(m, scope, statement, body);
    case 'labelled':
      execute(m, scope, statement.body, body);
      return land(
        m,
        takeJumps(body, 0, (jump) => jump.label === statement.label),
      );
    default:
      body.jumps.push({ op: statement.op, label: statement.label, outcome: m.outcome() });
      m.live = false;
  }
}

/** Removes and gives the jumps, from index `since` on, that end here. */
export function takeJumps(body: Body, since: number, endsHere: (jump: Jump) => boolean): Outcome[] {
  if (body.jumps.length <= since) return [];
  const recent = body.jumps.splice(since);
  body.jumps.push(...recent.filter((jump) => !endsHere(jump)));
  return recent.filter(endsHere).map(({ outcome }) => outcome);
}

/** Joins the present path, if there is one, with others that arrive here. */
export function land(m: Machine, arrivals: readonly Outcome[]): void {
  if (arrivals.length > 0) m.join(m.live ? [...arrivals, m.outcome()] : arrivals);
}

function executeSwitch(m: Machine, scope: Scope, statement: Statement<'switch'>, body: Body): void {
  const since = body.jumps.length;
  let unmatched: Outcome | undefined = m.outcome();
  const starts = statement.cases.map(({ test }) => {
    if (!test || !unmatched) return undefined;
    m.restore(unmatched);
    const { yes, no } = split(m, scope, test, statement);
    unmatched = no;
    return yes;
  });
  m.live = false;
  statement.cases.forEach((clause, index) => {
    const start = clause.test ? starts[index] : unmatched;
    if (start) land(m, [start]);
    execute(m, scope, clause.body, body);
  });
  const breaks = takeJumps(body, since, (jump) => jump.op === 'break' && !jump.label);
  if (m.live) breaks.push(m.outcome());
  if (unmatched && statement.cases.every(({ test }) => test)) breaks.push(unmatched);
  m.join(breaks);
}

function executeTry(m: Machine, scope: Scope, statement: Statement<'try'>, body: Body): void {
  const { finalizer } = statement;
  if (!finalizer) {
    executeCatch(m, scope, statement, body);
    return;
  }
  const firstReturn = body.returns.length;
  const { throws } = m.catching(() => executeCatch(m, scope, statement, body));
  const normal = m.live ? [m.outcome()] : [];
  const leave = (outcomes: Outcome[], into: Outcome[]): void => {
    const value = m.join(outcomes);
    keepHeld(m, outcomes);
    m.within({ inFinally: true }, () => execute(m, scope, finalizer, body));
    if (!m.live) return;
    const [first] = outcomes;
    const outcome = m.outcome(value, first?.site);
    outcome.exit = first?.exit;
    outcome.worthCatching = first?.worthCatching;
    outcome.implicit = outcomes.every((each) => each.implicit);
    outcome.awaited = outcomes.some((each) => each.awaited);
    into.push(outcome);
  };
  const after: Outcome[] = [];
  leave(body.returns.splice(firstReturn), body.returns);
  leave(throws, m.throws);
  leave(normal, after);
  m.join(after);
}

function executeCatch(m: Machine, scope: Scope, statement: Statement<'try'>, body: Body): void {
  const { handler } = statement;
  if (!handler) {
    execute(m, scope, statement.body, body);
    return;
  }
  const since = m.run.effects.length;
  const exits = (): number => body.returns.length + body.jumps.filter(({ op }) => op === 'break').length;
  const exitsBefore = exits();
  const { throws } = m.catching(() => execute(m, scope, statement.body, body));
  if (throws.length === 0) return;
  const normal = m.live ? [m.outcome()] : [];
  const leavesOnSuccess = exits() > exitsBefore;
  const [returns, jumps] = [body.returns.length, body.jumps.length];
  handleFailure(m, throws, since, statement, (error) => {
    scope.cells[handler.slot] = m.store.cell(error);
    execute(m, scope, handler.body, body);
    return body.returns[returns]?.value;
  });
  const { loop } = m.surroundings;
  const goesRound = m.live || body.jumps.slice(jumps).some(({ op }) => op === 'continue');
  if (loop && !loop.over && loop.frame === m.frame && leavesOnSuccess && goesRound) loop.retries = true;
  if (normal.length > 0) m.join(m.live ? [...normal, m.missing('catch', statement)] : normal);
}

/** Runs a `catch` block or callback on the failures of the effects from `since` on. `handle` gives what it returns early. */
export function handleFailure(
  m: Machine,
  throws: readonly Outcome[],
  since: number,
  site: Site,
  handle: (error: Value) => Value | undefined,
): void {
  const until = m.run.effects.length;
  // A failure that comes before a release skips it, whatever other failures come after it.
  const error = m.join(throws);
  keepHeld(m, throws);
  const { facts } = m;
  const thrownBefore = m.throws.length;
  const returned = m.within({ inCatch: true, caughtIn: m.frame, caughtWith: facts }, () => handle(error));
  if (!m.live && !returned) return;
  const inspects = m.throws.slice(thrownBefore).some(({ implicit }) => !implicit) || (m.live && returned !== undefined);
  m.record<RecoveryEffect>({
    kind: 'recovery',
    since,
    until,
    returned: returned && freeze(m, returned),
    inspects,
    site,
  });
}

function keepHeld(m: Machine, outcomes: readonly Outcome[]): void {
  for (const { holdings, implicit, awaited, worthCatching } of outcomes)
    if (holdings.size > 0 && (!implicit || awaited || worthCatching))
      for (const [resource, status] of holdings) if (status === 'held') setStatus(m, resource, status);
}

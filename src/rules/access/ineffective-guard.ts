import { perEntry } from '../../access/per-entry.js';
import { isWrite, VERBS } from '../../access/selection.js';
import {
  type Effect,
  type Entry,
  type Fact,
  type Facts,
  factsOf,
  isCaller,
  names,
  reaches,
} from '../../analysis/index.js';
import { program } from '../example.js';
import { defineRule, type Report } from '../rule.js';
import { unscopedQueries } from './unscoped.js';

const ROUTE = "app.delete('/coupons/:id', auth, async (req, res) => {";
const DELETE = '  await db.coupon.delete({ where: { id: req.params.id } });';

export const ineffectiveGuard = defineRule({
  id: 'ineffective-guard',
  family: 'access',
  severity: 'critical',
  cwe: 285,
  summary: 'A check cannot stop the action: it comes after it, or its outcome is lost.',
  why: 'The code looks guarded, and a test may even see the 403, but the action happens all the same.',
  quietWhen: 'A failed check returns or throws before anything is changed, or a transaction rolls the change back.',
  examples: {
    bad: program(ROUTE, "  if (req.auth.role !== 'admin') res.sendStatus(403);", DELETE, '  res.end();', '});'),
    good: program(ROUTE, "  if (req.auth.role !== 'admin') return res.sendStatus(403);", DELETE, '  res.end();', '});'),
  },
  *check(entry, project) {
    const lost = lostGuard(entry);
    if (lost) yield lost;
    const endpoint = project.endpoint(entry);
    if (!endpoint || lost) return;
    for (const { query, input, checkedTooLate } of unscopedQueries(project, endpoint)) {
      if (checkedTooLate)
        yield {
          at: query,
          source: input,
          message: `${VERBS[query.operation]} ${query.table} before checking whose it is`,
          fix: 'move the check above the write',
        };
    }
  },
});

/** Other access rules stay quiet about an entry whose guard is there but broken. */
export function hasLostGuard(entry: Entry): boolean {
  return lostGuard(entry) !== undefined;
}

function isAction(effect: Effect): boolean {
  return (
    !effect.inCatch &&
    !effect.inFinally &&
    (effect.kind === 'query' ? isWrite(effect) : effect.kind === 'sink' && effect.writes === true)
  );
}

function isAccessCheck(fact: Fact): boolean {
  return fact.kind === 'tie'
    ? (fact.compared || fact.flows.some(({ origin }) => origin.kind === 'row')) &&
        reaches(fact.flows, isCaller) &&
        reaches(fact.flows, ({ kind }) => kind === 'input')
    : fact.kind === 'authenticated' || fact.kind === 'role' || fact.kind === 'password';
}

function unheededRefusals(facts: Facts): Fact[] {
  const settled = [...factsOf(facts, 'denied', true), ...factsOf(facts, 'heeded')];
  return factsOf(facts, 'denied').filter(({ site }) => !settled.some((other) => other.site === site));
}

const lostGuard = perEntry(findLostGuard);

function findLostGuard(entry: Entry): Report | undefined {
  if (entry.point?.kind !== 'route') return undefined;
  for (const effect of entry.all) {
    // Only where some path was let through: work that follows every refusal is logging it.
    const continues =
      effect.stage?.role === 'handler' && (isAction(effect) || (effect.kind === 'query' && !effect.inCatch));
    const [denial] = continues ? unheededRefusals(effect.facts) : [];
    if (
      denial &&
      (isAction(effect) || entry.stages.some(({ after }) => after && unheededRefusals(after).includes(denial)))
    ) {
      return { at: denial.site, message: 'sends a refusal and carries on', fix: 'return after sending it' };
    }
    if (effect.kind !== 'dropped' || !effect.checks.some(isAccessCheck)) continue;
    const following = entry.all.slice(effect.order + 1);
    if (effect.how === 'condition')
      return { at: effect, message: `tests the promise from ${effect.name}, which is always truthy`, fix: 'await it' };
    const verb = effect.name.split('.').at(-1) ?? '';
    const isGate =
      (effect.how === 'result' &&
        effect.checks.some((fact) => fact.kind !== 'tie' || fact.flows.some(({ origin }) => origin.kind === 'row'))) ||
      names.soundsLikeCheck(verb) ||
      names.soundsLikeGuard(verb);
    if (
      !isGate ||
      effect.acts ||
      effect.inFinally ||
      names.soundsLikeCleanUp(verb) ||
      !following.some((later) => isAction(later) || (later.kind === 'respond' && !later.refusal))
    )
      continue;
    return effect.how === 'promise'
      ? { at: effect, message: `does not wait for the check in ${effect.name}`, fix: 'await it' }
      : { at: effect, message: `ignores what ${effect.name} answers`, fix: 'stop the request when it fails' };
  }
  return undefined;
}

/**
 * Asynchronous code is interpreted at once, in order. A promise keeps how that ended, so that only code which awaits it
 * learns its facts and meets its exceptions.
 */
import type { Site } from '../syntax/ir.js';
import { type Call, call } from './calls.js';
import { extend, gainedSince, recall } from './facts.js';
import { makePromise } from './makers.js';
import { opened } from './opened.js';
import { handOut, type Holdings } from './resources.js';
import { handleFailure, land } from './statements.js';
import { copyOutcome, type Machine } from './machine.js';
import { keepOptions } from './narrowing.js';
import { mark } from './origins.js';
import { noteWait } from './retries.js';
import { gated, optionsOf, withValue } from './unions.js';
import {
  type Data,
  type Handler,
  isCallable,
  nativeFunction,
  NULL,
  type PromiseValue,
  UNDEFINED,
  unknown,
  type Value,
} from './values.js';

/** What an operation outside the process gives: it ends with `value`, or fails. */
export function promised(value: Value): PromiseValue {
  return makePromise(value);
}

/** Runs `work` as the body of an async function. */
export function promiseOf(m: Machine, site: Site, work: () => Value): Value {
  const { facts, holdings } = m;
  const firstEffect = m.run.effects.length;
  const pausesBefore = m.run.pauses;
  const { result, throws } = m.catching(() => awaitValue(m, work(), site));
  const ok = m.live ? m.snapshot() : undefined;
  if (!ok) {
    const failure = throws.at(-1);
    if (!failure) return UNDEFINED;
    m.restore(failure);
  }
  m.facts = facts;
  return makePromise(ok && result, { ok, throws, before: holdings, firstEffect, pausesBefore, after: m.snapshot() });
}

export function awaitValue(m: Machine, value: Value, site: Site): Value {
  if (!m.live) return value;
  switch (value.kind) {
    case 'promise':
      return awaitPromise(m, value, site);
    case 'native':
      return value.settle ? awaitValue(m, value.settle(m, site), site) : value;
    case 'data':
      if (!value.pending) return value;
      m.run.pauses++;
      if (value.made?.by === 'delay') noteWait(m, site);
      else m.mayThrow(site, m.isWorking);
      return value.opens ? opened(m, value, value.opens, site) : value;
    case 'union':
      if (!value.options.some((option) => isThenable(option.value))) return value;
      return m.branch(
        value.options.map((option) => () => {
          m.facts = recall(m.facts, option.gate);
          return awaitValue(m, option.value, site);
        }),
      );
    default:
      return value;
  }
}

export function isThenable(value: Value): boolean {
  return value.kind === 'promise' || (value.kind === 'native' && value.settle !== undefined);
}

function awaitPromise(m: Machine, { run, value, delay }: PromiseValue, site: Site): Value {
  m.run.pauses++;
  if (!run) {
    if (delay) noteWait(m, site);
    else m.mayThrow(site, m.isWorking);
    return value ?? UNDEFINED;
  }
  const { ok, after } = run;
  const throws = run.throws.map((thrown) => {
    const here = copyOutcome(thrown);
    here.exit = site;
    here.pauses = m.run.pauses;
    here.awaited = m.isWorking && (thrown.awaited || thrown.holdings === run.before);
    return here;
  });
  if (m.facts === after.facts && m.holdings === after.holdings && m.store.unchangedSince(after.memory)) {
    m.throws.push(...throws);
    if (ok) m.facts = ok.facts;
  } else {
    const { facts } = m;
    for (const thrown of throws) {
      thrown.holdings = heldOnFailure(m.holdings, thrown.holdings, run.before, after.holdings);
      thrown.memory = m.store.snapshot();
      thrown.facts = extend(facts, gainedSince(thrown.facts, after.facts));
      m.throws.push(thrown);
    }
    if (ok) m.facts = recall(facts, gainedSince(ok.facts, after.facts));
  }
  if (!ok) m.live = false;
  if (delay) noteWait(m, site);
  return value ?? UNDEFINED;
}

/** What is held now, less what only the promise's success acquired, plus what its failure left. */
function heldOnFailure(now: Holdings, failed: Holdings, before: Holdings, succeeded: Holdings): Holdings {
  if (failed === succeeded) return now;
  const held = new Map([...now].filter(([resource]) => before.has(resource) || !succeeded.has(resource)));
  return new Map([...held, ...[...failed].filter(([resource, status]) => before.get(resource) !== status)]);
}

function then(it: Call, onValue: Value, onError: Value): Value {
  const promise = chain(it, onValue, onError);
  const onlyFollowsUp =
    it.self.kind === 'promise' && it.self.tended && onValue.kind === 'function' && !onValue.ir.async;
  if (promise.kind === 'promise' && (onError.kind !== 'const' || onlyFollowsUp)) promise.tended = true;
  return promise;
}

function chain({ m, self, site }: Call, onValue: Value, onError: Value): Value {
  const since = m.run.effects.length;
  return promiseOf(m, site, () => {
    const { result, throws } = m.catching(() => awaitValue(m, self, site));
    const handle = (handler: Value, value: Value): Value => awaitValue(m, call(m, handler, [value], site), site);
    const value = m.live && onValue.kind !== 'const' ? handle(onValue, result) : result;
    if (onError.kind === 'const' || throws.length === 0) {
      m.throws.push(...throws);
      return value;
    }
    const outcomes = m.live ? [m.outcome(value)] : [];
    let recovered: Value = UNDEFINED;
    handleFailure(
      m,
      throws,
      (self.kind === 'promise' ? self.run?.firstEffect : undefined) ?? Math.max(0, since - 1),
      site,
      (error) => {
        recovered = handle(onError, error);
        return undefined;
      },
    );
    return m.join(m.live ? [...outcomes, m.missing('catch', site, recovered)] : outcomes);
  });
}

export const PROMISE_METHODS: Record<string, Handler> = {
  then: (it) => then(it, it.arg(0), it.arg(1)),
  catch: (it) => then(it, UNDEFINED, it.arg(0)),
  finally: (it) => {
    const { m, self, site } = it;
    const finish = (): Value => m.within({ inFinally: true }, () => awaitValue(m, call(m, it.arg(0), [], site), site));
    const promise = promiseOf(m, site, () => {
      const { result, throws } = m.catching(() => awaitValue(m, self, site));
      const normal = m.live ? [m.outcome()] : [];
      const error = m.join(throws);
      finish();
      m.throw(error, throws[0]?.site ?? site);
      land(m, normal);
      finish();
      return result;
    });
    if (promise.kind === 'promise' && self.kind === 'promise') promise.tended = self.tended;
    return promise;
  },
};

const PENDING: Data = unknown();

/** `new Promise(executor)`. The first call of `resolve` or `reject` on each path decides. */
export function constructPromise(it: Call): Value {
  const { m, site } = it;
  const state = m.store.cell(PENDING);
  const rejections = new Map<Value, Site>();
  const settleWith = (value: Value): Value => {
    const current = state.value;
    if (current === PENDING) m.store.write(state, value);
    else if (current.kind === 'union') {
      m.store.write(
        state,
        gated(current.options.map((option) => (option.value === PENDING ? withValue(option, value) : option))),
      );
    }
    return UNDEFINED;
  };
  const { timer } = m.surroundings;
  let isResolvedByTimer = false;
  const resolve = nativeFunction('resolve', (inner) => {
    isResolvedByTimer ||= m.surroundings.timer !== timer && inner.args.length === 0;
    handOut(m, inner.arg(0), it.scope);
    return settleWith(inner.arg(0));
  });
  const reject = nativeFunction('reject', (inner) => {
    const box = m.object({ error: inner.arg(0) });
    rejections.set(box, inner.site);
    return settleWith(box);
  });
  const { timers } = m.run;
  const promise = promiseOf(m, site, () => {
    call(m, it.arg(0), [resolve, reject], site);
    if (!m.live) return UNDEFINED;
    const outcome = state.value;
    const options = optionsOf(outcome);
    const { facts } = m;
    for (const { value, gate } of options) {
      const at = rejections.get(value);
      const error = value.kind === 'object' ? value.fields.get('error')?.value : undefined;
      if (at)
        m.throws.push(
          Object.assign(m.outcome(error ?? mark('error', 'error', at), at), { facts: recall(facts, gate) }),
        );
    }
    const resolved = options.filter(({ value }) => value !== PENDING && !rejections.has(value));
    if (resolved.length > 0) return outcome.kind === 'union' ? keepOptions(m, outcome, resolved, site, true) : outcome;
    if (!options.some(({ value }) => value === PENDING)) m.live = false;
    return unknown();
  });
  if (
    promise.kind === 'promise' &&
    m.run.timers > timers &&
    (isResolvedByTimer || !promise.run?.throws.some(({ implicit }) => !implicit))
  )
    promise.delay = true;
  return promise;
}

/** For APIs that take a Node-style callback or else return a promise. */
export function answer(it: Call, value: Value): Value {
  return isCallable(it.args.at(-1) ?? UNDEFINED) ? answerWith(it, () => value) : promised(value);
}

/** The same, where only success brings the value about, as with a connection. */
export function answerWith(it: Call, succeed: () => Value): Value {
  const { m, site } = it;
  const callback = it.args.at(-1);
  if (!callback || !isCallable(callback)) {
    return promiseOf(m, site, () => {
      m.mayThrow(site);
      return succeed();
    });
  }
  m.run.pauses++;
  // Bad arguments are thrown rather than passed to the callback.
  if (m.live)
    m.throws.push(
      Object.assign(m.outcome(mark('error', 'error', site), site), { implicit: true, worthCatching: true }),
    );
  const start = m.snapshot();
  call(m, callback, [NULL, succeed()], site);
  const outcomes = m.live ? [m.outcome()] : [];
  m.restore(start);
  m.within({ inCatch: true }, () => call(m, callback, [mark('error', 'error', site, 'object')], site));
  m.join(m.live ? [...outcomes, m.missing('throw', site)] : outcomes);
  return UNDEFINED;
}

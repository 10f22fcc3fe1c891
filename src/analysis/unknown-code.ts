/** Calls into code that cannot be read: packages with no model, and values that could not be traced. */
import { describeExpr } from '../syntax/describe.js';
import type { Site } from '../syntax/ir.js';
import { type Call, invoke } from './calls.js';
import type { ExternalEffect } from './effects.js';
import { sure } from './facts.js';
import { vetFlows } from './limits.js';
import type { Machine } from './machine.js';
import { revised, madeBy, makePromise } from './makers.js';
import {
  isCredentialName,
  soundsLikeCheck,
  soundsLikeDelay,
  soundsLikeGuard,
  soundsLikeVerification,
  soundsLikeConnecting,
  soundsLikeOpening,
} from './names.js';
import { dependent, isCaller, reaches } from './origins.js';
import { awaitValue, promiseOf } from './promises.js';
import { handOn } from './resources.js';
import { emitterCall } from './subscriptions.js';
import { type Closure, type Data, isBlank, isCallable, isNullish, type Value } from './values.js';

export function callUnknown(callee: Value, it: Call, method?: string): Value {
  const { m, args, site } = it;
  if (callee.kind === 'data' && callee.wraps) {
    if (callee.made?.by === 'guard') m.learn({ kind: 'authenticated', credential: 'unknown', site });
    return invoke(callee.wraps, it);
  }
  const external = callee.kind === 'data' ? callee.external : undefined;
  if (method) {
    for (const model of m.program.models) {
      const recognised = model.untracedCall?.(it, method);
      if (recognised) return recognised;
    }
  }
  const subscribed = method && emitterCall(it, method);
  if (subscribed) return subscribed;
  for (const arg of args) handOn(m, arg);
  const name = method ?? (it.expr ? describeExpr(it.expr.callee) : '');
  // The receiver, rather than the method read from it, is what the result depends on.
  const result = dependent([it.self.kind === 'data' ? it.self : callee, ...args]);
  result.pending = true;
  result.lasting = m.run.startUp;
  if (!m.run.startUp)
    result.opens = soundsLikeConnecting(name) ? 'connection' : soundsLikeOpening(name) ? 'handle' : undefined;
  if (soundsLikeDelay(name)) madeBy(result, 'delay', it.arg(0));
  if (external) {
    result.external = { package: external.package, name: `${external.name}()` };
    m.emit<ExternalEffect>({ kind: 'external', ...external, flows: vetFlows(result.flows, m.facts), site });
  }
  m.mayThrow(site);
  configuredGuard(m, name, site);
  if (soundsLikeCheck(name) && reaches(result.flows, isCaller)) assumeChecked(m, result, name, site);
  if (checksSignature(name, result)) m.learn({ kind: 'authenticated', credential: 'signature', site });
  const next = args.find((arg) => arg.kind === 'native' && arg.resumes);
  if (next) {
    if (soundsLikeGuard(name)) m.learn({ kind: 'authenticated', credential: 'unknown', site });
    return it.invoke(next);
  }
  const callbacks = args.filter(isCallable);
  const callback = callbacks.at(-1);
  if (!callback) return result;
  result.wraps = callback;
  if (m.run.startUp && soundsLikeGuard(name)) madeBy(result, 'guard', callback);
  // At start-up a function handed over is usually wrapped or registered; it is audited when it is called, or on its own.
  if (m.run.startUp || callback.kind !== 'function') return result;
  return runAsPartOf(callback, it, result);
}

/** A provider's SDK is given the headers and a secret from the settings. */
function checksSignature(name: string, { flows }: Data): boolean {
  return (
    soundsLikeVerification(name) &&
    flows.some(({ origin }) => origin.kind === 'setting' && isCredentialName(origin.name)) &&
    flows.some(({ origin }) => origin.kind === 'input' && origin.part === 'headers') &&
    flows.some(({ origin }) => origin.kind === 'input' && origin.part === 'body')
  );
}

/** `authorize(user, 'edit', post)`: unreadable, but plainly a check. */
function assumeChecked(m: Machine, result: Data, name: string, site: Site): void {
  const tie = { kind: 'tie', flows: result.flows, site } as const;
  const role = { kind: 'role' as const, names: [], admin: false, site };
  if (/^(can|has|is)/.test(name)) result.test = { op: 'proves', facts: [tie, role].map(sure) };
  else for (const fact of [tie, role]) m.learn(fact);
}

function runCallback(callback: Closure, it: Call, from: Data): Value {
  return it.invoke(
    callback,
    callback.ir.params.map(() => dependent([from])),
  );
}

/** Locks, spans, retries and the like run their callback and give what it gives. */
function runAsPartOf(callback: Closure, it: Call, result: Data): Value {
  const { m, site } = it;
  const start = m.snapshot();
  const value = callback.ir.async
    ? promiseOf(m, site, () => awaitValue(m, runCallback(callback, it, result), site))
    : runCallback(callback, it, result);
  if (!m.live) m.restore(start);
  if (value.kind === 'promise')
    return value.value ? Object.assign(makePromise(undefined), value, { tended: true }) : result;
  return isNullish(value) || isBlank(value) ? result : revised(dependent([result, value]), { wraps: callback });
}

/** A function that the config names as a guard is taken at its word. */
export function configuredGuard(m: Machine, name: string, site: Site): boolean {
  const level = m.program.guards.get(name);
  if (level && m.live) {
    m.learn({ kind: 'authenticated', credential: level === 'key' ? 'key' : 'user', site });
    if (level === 'role') m.learn({ kind: 'role', names: [name], admin: true, site });
  }
  return level !== undefined;
}

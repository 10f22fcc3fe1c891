/** Notices outcomes that the code never looks at. */
import { type Site, type CallExpr } from '../syntax/ir.js';
import type { DroppedEffect, Effect } from './effects.js';
import { type Fact, gainedSince } from './facts.js';
import type { Machine } from './machine.js';
import { soundsLikeChange, soundsLikeStoring } from './names.js';
import { assume } from './narrowing.js';
import { awaitValue } from './promises.js';
import { alternatives, type ClassValue, type PromiseValue, type Value } from './values.js';

function checksFrom(m: Machine, heed: () => void): Fact[] {
  const { facts } = m;
  return m.imagine(() => {
    heed();
    return gainedSince(m.facts, facts).flatMap(({ fact }) => (fact.kind === 'decision' ? [] : [fact]));
  });
}

export function changesState(effect: Effect): boolean {
  if (effect.kind === 'query') return effect.operation !== 'read';
  if (effect.kind === 'request') return effect.creates || soundsLikeChange(effect.api);
  return effect.kind === 'sink' ? effect.writes === true : effect.kind === 'external' && soundsLikeChange(effect.name);
}

function isVerdict(value: Value): boolean {
  if (value.kind !== 'union') return value.kind === 'data' && value.test !== undefined && !value.pending;
  return alternatives(value).every(
    (option) => isVerdict(option) || (option.kind === 'const' && typeof option.value === 'boolean'),
  );
}

export function notePromiseAsCondition(m: Machine, promise: PromiseValue, name: string, site: Site): void {
  const checks = checksFrom(m, () => assume(m, awaitValue(m, promise, site), true, site));
  m.emit<DroppedEffect>({ kind: 'dropped', how: 'condition', name, checks, acts: false, site });
}

export function notePromiseAsValue(m: Machine, promise: PromiseValue, name: string, site: Site): void {
  if (promise.run && !promise.tended)
    m.emit<DroppedEffect>({ kind: 'dropped', how: 'value', name, checks: [], acts: false, site });
}

/** Any call might throw, but only one that is waited for is likely to. */
function mayReject({ run, delay, tended }: PromiseValue): boolean {
  return !tended && (run ? run.throws.some(({ implicit, awaited }) => !implicit || awaited) : !delay);
}

/** The receiver could not be traced, but every method of that name in the project is async. */
export function isAsyncByName({ program, run }: Machine, name: string, from?: string): boolean {
  run.footprint.used.add(name);
  // What a package hands out can be one of the project's classes only if that extends one of the package's.
  const fits = ({ parent }: ClassValue): boolean =>
    from === undefined || (parent?.kind === 'data' && `${parent.external?.package}/`.startsWith(`${from}/`));
  const methods = program.classes.filter(fits).flatMap(({ ir }) => ir.members.filter((member) => member.name === name));
  return methods.length > 0 && methods.every(({ fn, kind }) => kind === 'method' && fn?.async);
}

/** For the value of a call that stands as a statement of its own. */
export function noteDropped(m: Machine, value: Value, name: () => string, site: CallExpr, firstEffect: number): void {
  const acts = (): boolean =>
    m.run.effects
      .slice(firstEffect)
      .some((effect) => changesState(effect) || (effect.kind === 'respond' && !effect.refusal));
  if (value.kind === 'promise' && mayReject(value)) {
    const checks = checksFrom(m, () => awaitValue(m, value, site));
    m.emit<DroppedEffect>({
      kind: 'dropped',
      how: 'promise',
      name: name(),
      checks,
      tried: site.tried,
      refuses: value.run?.throws.some(({ implicit }) => !implicit),
      immediate: value.run?.throws.every(({ pauses }) => pauses <= (value.run?.pausesBefore ?? 0)),
      acts: acts() || soundsLikeStoring(name().split('.').at(-1) ?? ''),
      site,
    });
  } else if (isVerdict(value)) {
    const checks = checksFrom(m, () => assume(m, value, true, site));
    if (checks.length > 0)
      m.emit<DroppedEffect>({ kind: 'dropped', how: 'result', name: name(), checks, acts: acts(), site });
  }
}

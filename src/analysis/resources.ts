/**
 * Things that must be given back: connections, handles, timers, listeners. Each path knows which it holds. A function
 * that leaves with one that it neither released nor handed on has leaked it.
 */
import type { Site } from '../syntax/ir.js';
import type { Call } from './calls.js';
import { type Frame, type LeakEffect } from './effects.js';
import type { Machine, Outcome } from './machine.js';
import { extrasOf, itemsOf, type Native, type Scope, UNDEFINED, type Value } from './values.js';

export interface Resource {
  kind: 'connection' | 'transaction' | 'handle' | 'timer' | 'listener';
  /** What to call it: `client`, `file`, `'change' listener`. */
  name: string;
  /** How it is given back: `release()`. */
  releasedBy: string;
  site: Site;
  /** The call that acquired it. */
  frame?: Frame;
  /** Functions entered after this time are not responsible for it: something further out holds it. */
  heldSince: number;
  /** Some path releases it. */
  everReleased?: boolean;
  /** Only a name says that it must be given back. */
  presumed?: boolean;
  reported?: boolean;
}

/** How a path came to keep a resource that others release. */
export interface Miss {
  how: 'throw' | 'return' | 'catch' | 'event';
  site: Site;
  event?: string;
}

export type Status = 'held' | 'released' | Miss;
export type Holdings = ReadonlyMap<Resource, Status>;

export const NO_HOLDINGS: Holdings = new Map();

export function setStatus(m: Machine, resource: Resource, status: Status): void {
  if (m.live) m.holdings = new Map(m.holdings).set(resource, status);
}

/** Beyond this many, those that have been released are forgotten. */
const MAX_REMEMBERED = 4;

/** What start-up code opens lasts for the process, and is not tracked. */
export function acquire(
  { m, site }: Pick<Call, 'm' | 'site'>,
  what: Pick<Resource, 'kind' | 'name' | 'releasedBy'>,
): Resource {
  const resource: Resource = { ...what, site, frame: m.frame, heldSince: m.store.clock };
  if (m.holdings.size > MAX_REMEMBERED)
    m.holdings = new Map([...m.holdings].filter(([, status]) => status !== 'released'));
  if (!m.run.startUp) setStatus(m, resource, 'held');
  m.run.deeds++;
  return resource;
}

/** Acquires a resource that `value` stands for, so that returning or storing the value hands it on. */
export function holding(
  it: Pick<Call, 'm' | 'site'>,
  value: Native,
  what: Pick<Resource, 'kind' | 'name' | 'releasedBy'>,
): Native {
  // A client that is stored first and connected later is its keeper's.
  if (value.handedOn || value.lasting) return value;
  value.resources = [...(value.resources ?? []), acquire(it, what)];
  return value;
}

export function release(m: Machine, resource: Resource): void {
  m.run.deeds++;
  if (!m.holdings.has(resource)) return;
  resource.everReleased = true;
  setStatus(m, resource, 'released');
}

/** Releases what the value holds, or only what is of one kind. */
export function releaseAll(m: Machine, value: Value, kind?: Resource['kind']): void {
  for (const resource of resourcesIn(value)) if (!kind || resource.kind === kind) release(m, resource);
}

const MAX_DEPTH = 3;

export function resourcesIn(value: Value, depth = 0): Resource[] {
  const inside = (values: readonly Value[]): Resource[] =>
    depth < MAX_DEPTH ? values.flatMap((each) => resourcesIn(each, depth + 1)) : [];
  switch (value.kind) {
    case 'native':
      return value.resources ?? [];
    case 'union':
      return value.options.flatMap((option) => resourcesIn(option.value, depth));
    case 'promise':
      return value.value ? resourcesIn(value.value, depth) : [];
    case 'array':
      return value.lasting ? [] : inside(itemsOf(value).values);
    case 'object':
      return value.lasting
        ? []
        : inside([
            ...[...value.fields.values()].map((cell) => cell.value),
            ...extrasOf(value),
            value.base ?? UNDEFINED,
          ]);
    default:
      return [];
  }
}

/** The value now belongs to an object or to unreadable code, which may well release it. */
export function handOn(m: Machine, value: Value): void {
  if (value.kind === 'native') value.handedOn = true;
  if (m.holdings.size === 0) return;
  for (const resource of resourcesIn(value)) if (m.holdings.has(resource)) setStatus(m, resource, 'released');
}

/** The value has been given to code further out, which is now responsible for it. */
export function handOut(m: Machine, value: Value, to: Scope | undefined): void {
  if (value.kind === 'native' && to && to.born < (m.frame?.enteredAt ?? 0)) value.handedOn = true;
  if (m.holdings.size === 0) return;
  if (!to?.parent) handOn(m, value);
  else for (const resource of resourcesIn(value)) resource.heldSince = Math.min(resource.heldSince, to.born);
}

/**
 * What is held where two paths meet. A release under a plain condition is taken to be right, since the condition is
 * usually whether there is anything to release. With a miss, the path that skips it is a real way around it.
 */
export function meetHoldings(left: Holdings, right: Holdings, leftMiss?: Miss, rightMiss?: Miss): Holdings {
  if (left === right || right.size === 0) return left;
  if (left.size === 0) return right;
  const met = new Map(left);
  for (const [resource, theirs] of right) {
    const ours = left.get(resource);
    if (ours === undefined || typeof theirs === 'object') met.set(resource, theirs);
    else if (ours !== theirs && typeof ours !== 'object')
      met.set(resource, (ours === 'held' ? leftMiss : rightMiss) ?? 'released');
  }
  return met;
}

/** Reports what the function that was entered at `since` leaves behind on each way out. */
export function checkExits(m: Machine, since: number, returns: readonly Outcome[], throws: readonly Outcome[]): void {
  const check = (outcome: Outcome, thrown: boolean): void => {
    for (const [resource, status] of outcome.holdings) {
      if (status === 'released' || resource.reported || resource.heldSince < since) continue;
      if (!thrown && status === 'held' && carries(outcome.value, resource, since)) continue;
      // What a constructor starts lasts as long as its object.
      if (!thrown && m.frame?.constructs) {
        resource.reported = true;
        continue;
      }
      const site = outcome.exit ?? outcome.site;
      const acquired = acquiredAt(resource, m.frame);
      // Of a call that may get it in several ways, one way's failure does not leave another's success behind.
      if (thrown && site?.file === acquired.file && site.line === acquired.line) {
        outcome.holdings = new Map(outcome.holdings).set(resource, 'released');
        continue;
      }
      const here: Miss | undefined =
        site && (resource.everReleased || thrown) ? { how: thrown ? 'throw' : 'return', site } : undefined;
      resource.reported = true;
      m.record<LeakEffect>({
        kind: 'leak',
        resource,
        miss: typeof status === 'object' ? status : here,
        site: acquired,
      });
    }
  };
  for (const outcome of returns) check(outcome, false);
  // Only a call that is waited for is likely enough to fail, and one in a `catch` fails only after another has.
  for (const outcome of throws) {
    if (!outcome.implicit || outcome.awaited) check(outcome, true);
    // What the function is not blamed for, its callers are not blamed for either.
    else if (outcome.holdings.size > 0)
      outcome.holdings = new Map([...outcome.holdings].filter(([resource]) => resource.heldSince < since));
  }
}

/** Where the function that leaks it gets it, which may be the call of a helper. */
function acquiredAt({ kind, site, frame }: Resource, leaking: Frame | undefined): Site {
  const isInside = ({ file, line }: Site): boolean =>
    file === leaking?.fn.file && line >= leaking.fn.line && line <= leaking.fn.lastLine;
  if (!leaking || kind === 'listener' || isInside(site)) return site;
  for (let at = frame; at && at !== leaking; at = at.parent) if (isInside(at.site)) return at.site;
  return site;
}

/** A function made during the call may be the one that releases. */
function carries(value: Value, resource: Resource, since: number): boolean {
  const isFresh = (each: Value): boolean => each.kind === 'function' && (each.born ?? -1) >= since;
  const parts =
    value.kind === 'object'
      ? [...value.fields.values()].map((cell) => cell.value)
      : value.kind === 'union'
        ? value.options.map((option) => option.value)
        : [];
  return resourcesIn(value).includes(resource) || isFresh(value) || parts.some(isFresh);
}

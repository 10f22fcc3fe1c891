/**
 * What earlier calls of a function have shown, across all runs. The faults inside a function are found the first few
 * times that it runs. After that, a costly call is followed only if it can tell something about the request at hand.
 */
import type { Machine } from './machine.js';
import { soundsLikeLogging } from './names.js';
import { flowsOf, Hazard, isCaller, reaches } from './origins.js';
import { mayHoldSecret } from './secrets.js';
import { alternatives, type Closure, isCallable, itemsOf, type Value } from './values.js';

export interface Experience {
  calls: number;
  cost: number;
  traits: number;
}

/** What any of its calls has done, as bits. */
export const Trait = {
  /** It has given more than text or numbers that nothing is known about. */
  givesStructure: 1,
  /** It has given a client, a table or a function. */
  givesEquipment: 2,
  /** It has had an effect that a rule looks at. */
  acts: 4,
  /** It has looked at who is calling. */
  authenticates: 8,
  /** Its caller has gone on knowing more about an input. */
  checks: 16,
  /** It has changed something that it did not make. */
  mutates: 32,
} as const;
export const TRAITS = 64;

/** The traits that a result earns. */
const Worth = { opaque: 0, structure: Trait.givesStructure, equipment: Trait.givesStructure | Trait.givesEquipment };

/** How many calls it takes to know a function, and the cost in steps from which that is worth using. */
const KNOWN_AFTER = 3;
const COSTLY = { quiet: 25, quietWithStructure: 150, acting: 300, forCaller: 1200, forInput: 3000 };
/** Handlers and what they call directly are always followed when they are given input. */
const SHALLOW = 3;

const THRESHOLDS = Object.values(COSTLY);
/** The lowest grade. */
export const ALWAYS_FOLLOWED = 2;

/** Experiences of one grade lead to the same decisions. */
export function gradeOf({ calls, cost, traits }: Experience): number {
  if (calls < KNOWN_AFTER || traits & Trait.authenticates || cost < COSTLY.quiet * calls) return ALWAYS_FOLLOWED;
  let band = 0;
  for (const threshold of THRESHOLDS) band += cost > threshold * calls ? 2 : cost === threshold * calls ? 1 : 0;
  return band * TRAITS + traits;
}

export function worthOf(value: Value, depth = 0): number {
  let worth: number = Worth.structure;
  switch (value.kind) {
    case 'const':
      return value.value === undefined || value.value === null ? Worth.opaque : Worth.structure;
    case 'data':
      return value.wraps ? Worth.equipment : value.origin || value.test ? Worth.structure : Worth.opaque;
    case 'union':
      return value.options.reduce<number>((most, option) => most | worthOf(option.value, depth), Worth.opaque);
    case 'promise':
      return value.delay ? Worth.equipment : value.value ? worthOf(value.value, depth) : Worth.opaque;
    case 'array':
      if (depth < 2) for (const item of itemsOf(value).values.slice(0, 4)) worth |= worthOf(item, depth + 1);
      return worth;
    case 'object':
      if (value.maker || value.lasting) return Worth.equipment;
      if (depth < 2) for (const cell of value.fields.values()) worth |= worthOf(cell.value, depth + 1);
      return worth;
    case 'text':
    case 'regex':
      return Worth.structure;
    default:
      return Worth.equipment;
  }
}

/** Whether following the call would only show again what earlier ones have. */
export function isOldNews(m: Machine, fn: Closure, self: Value, args: readonly Value[], discarded: boolean): boolean {
  const known = m.run.lessons?.consult(fn.ir);
  if (!known) return false;
  const [acts, checks, mutates] = [
    known.traits & Trait.acts,
    known.traits & Trait.checks,
    known.traits & Trait.mutates,
  ];
  const each = known.cost / known.calls;
  const gives = discarded ? Worth.opaque : known.traits & Worth.equipment;
  if ((gives === Worth.equipment && each < COSTLY.forInput) || args.some(isHandle)) return false;
  if (!acts && discarded && !checks && (!mutates || soundsLikeLogging(fn.ir.name)))
    return each > COSTLY.quietWithStructure || !args.some(mayHoldSecret);
  // What it closes over may be the request.
  if (fn.scope.born >= m.run.startedAt) return false;
  const flows = [self, ...args].flatMap(flowsOf);
  if (reaches(flows, ({ kind }) => kind === 'input')) {
    const isLive = flows.some(({ origin, safe }) => origin.kind === 'input' && safe !== Hazard.all);
    if (!acts && !isLive && gives === Worth.opaque && !checks) return true;
    return each > COSTLY.forInput && (m.frame?.depth ?? 0) >= SHALLOW;
  }
  if (acts) return each > (reaches(flows, isCaller) ? COSTLY.forCaller : COSTLY.acting);
  return gives === Worth.opaque || each > COSTLY.quietWithStructure;
}

/** A callback, a response or a connection: what the callee does with it is the point of the call. */
function isHandle(value: Value): boolean {
  const isOne = (each: Value): boolean => isCallable(each) || (each.kind === 'native' && !each.lasting);
  return alternatives(value).some(
    (option) =>
      isOne(option) ||
      (option.kind === 'object' &&
        !option.lasting &&
        !option.maker &&
        [...option.fields.values()].some((cell) => isOne(cell.value))),
  );
}

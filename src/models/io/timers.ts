/** Timers. A callback is run at once, since only its effects matter. */
import {
  alternatives,
  type Call,
  type Handler,
  holding,
  isNullish,
  type Model,
  native,
  type Native,
  nativeFunction,
  type PendingTimer,
  PerRun,
  promised,
  releaseAll,
  UNDEFINED,
  type Value,
} from '../../analysis/index.js';
import { releasing } from '../resources.js';

const schedule: Handler = (it) => {
  it.m.run.timers++;
  const { m, site } = it;
  // One that follows a cancellation replaces the earlier one.
  const chain = firing.of(m).cancelled ? undefined : { site, frame: m.frame };
  const handle = timer();
  if (chain) firing.of(m).pending.set(handle, chain);
  return m.within({ timer: chain, inCatch: false }, () => runLater(it, handle));
};

const repeat: Handler = (it) =>
  runLater(
    it,
    firing.of(it.m).clearsLater
      ? timer()
      : holding(it, timer(), { kind: 'timer', name: 'interval', releasedBy: 'clearInterval()' }),
  );

function timer(): Native {
  return native('timer', { members: { unref: ({ self }) => self, ref: ({ self }) => self } });
}

/** The callback may clear its own timer, by a variable that is assigned only after this call. */
function runLater(it: Call, handle: Native): Value {
  const { m } = it;
  if (m.run.startUp) return handle;
  const outer = firing.of(m).timer;
  firing.of(m).timer = handle;
  m.detached(() => it.invoke(it.arg(0)));
  firing.of(m).timer = outer;
  return handle;
}

/** `clearsLater`: a listener clears a timer by a variable that is not assigned yet. */
const firing = new PerRun<{
  timer?: Native;
  cancelled?: boolean;
  clearsLater?: boolean;
  pending: Map<Value, PendingTimer>;
}>(() => ({ pending: new Map() }));

const clear: Handler = (it) => {
  firing.of(it.m).cancelled = true;
  for (const handle of alternatives(it.arg(0))) {
    const pending = firing.of(it.m).pending.get(handle);
    if (pending) pending.cleared = true;
  }
  if (it.m.surroundings.inListener && isNullish(it.arg(0))) firing.of(it.m).clearsLater = true;
  releaseAll(it.m, isNullish(it.arg(0)) ? (firing.of(it.m).timer ?? UNDEFINED) : it.arg(0));
  return UNDEFINED;
};

const soon: Handler = (it) => runLater(it, timer());
const TIMERS = {
  setTimeout: schedule,
  setInterval: repeat,
  setImmediate: soon,
  queueMicrotask: soon,
  clearInterval: clear,
  clearTimeout: clear,
};
const sleep: Handler = () => Object.assign(promised(UNDEFINED), { delay: true });

/** The `delay` package. Its `reject` is raced against work as a time-out, and has to be cleared afterwards. */
function delayPackage(): Native {
  const reject: Handler = (it) => {
    const timeOut = native('time-out', { members: { clear: releasing }, settle: () => promised(UNDEFINED) });
    return holding(it, timeOut, { kind: 'timer', name: 'time-out', releasedBy: 'clear()' });
  };
  return native('delay', { call: sleep, members: { reject, range: sleep } });
}

export const timers: Model = {
  packages: {
    delay: delayPackage,
    timers: () => native('timers', { members: TIMERS }),
    'timers/promises': () => native('timers', { members: { setTimeout: sleep } }),
  },
  globals: Object.fromEntries(
    Object.entries(TIMERS).map(([name, handler]) => [name, () => nativeFunction(name, handler)]),
  ),
};

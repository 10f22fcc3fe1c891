import { describeExpr } from '../syntax/describe.js';
import type { CallExpr, Site } from '../syntax/ir.js';
import { mayEnter, Meter } from './budget.js';
import { builtinMethod } from './builtins/index.js';
import { construct, typedIfBlank } from './classes.js';
import { isOldNews } from './experience.js';
import { recall } from './facts.js';
import { type Machine, type Outcome } from './machine.js';
import { revised } from './makers.js';
import { peek } from './members.js';
import { soundsLikeDelay } from './names.js';
import { dependent } from './origins.js';
import { askPolicy } from './policies.js';
import { promiseOf } from './promises.js';
import { checkExits, handOn } from './resources.js';
import { noteRecursion, noteWait } from './retries.js';
import { type Body, execute, newBody } from './statements.js';
import { mapOptions } from './unions.js';
import { callUnknown, configuredGuard } from './unknown-code.js';
import {
  type Closure,
  constant,
  isNullish,
  type Option,
  type Scope,
  stringOf,
  UNDEFINED,
  unknown,
  type Value,
} from './values.js';
import { noteName } from './variables.js';

/** How many of the functions that a value may be are followed. */
const MAX_CALLEES = 4;

/** One call, as a callee sees it. */
export class Call {
  constructor(
    readonly m: Machine,
    readonly args: readonly Value[],
    readonly site: Site,
    readonly self: Value = UNDEFINED,
    /** Missing when a model makes the call. */
    readonly expr?: CallExpr,
    readonly scope?: Scope,
  ) {}

  get isNew(): boolean {
    return this.expr?.op === 'new';
  }

  /** The literal pieces of a tagged template. */
  get strings(): string[] | undefined {
    return this.expr?.strings;
  }

  arg(index: number): Value {
    return this.args[index] ?? UNDEFINED;
  }

  text(index: number): string | undefined {
    return stringOf(this.args[index]);
  }

  /** `value?.key`, for reading options. */
  read(value: Value, key: string): Value {
    return peek(this.m, value, key, this.site);
  }

  option(index: number, key: string): Value {
    return this.read(this.arg(index), key);
  }

  /** How the code spells an argument. */
  spelling(index: number): string {
    const arg = this.expr?.args.length === this.args.length ? this.expr.args[index] : undefined;
    return arg && arg.op !== 'spread' ? describeExpr(arg) : '';
  }

  with(args: readonly Value[], self = this.self): Call {
    return new Call(this.m, args, this.site, self, this.expr, this.scope);
  }

  /** Calls a function on behalf of this call, as a model does with a callback. */
  invoke(callee: Value, args: readonly Value[] = [], self?: Value): Value {
    return call(this.m, callee, args, this.site, self);
  }
}

export function call(m: Machine, callee: Value, args: readonly Value[], site: Site, self?: Value): Value {
  return invoke(callee, new Call(m, args, site, self));
}

export function callMethod(m: Machine, self: Value, name: string, args: readonly Value[], site: Site): Value {
  return invokeMethod(name, new Call(m, args, site, self));
}

export function invoke(callee: Value, it: Call, method?: string): Value {
  const { m } = it;
  if (!m.live) return UNDEFINED;
  switch (callee.kind) {
    case 'function':
      return it.isNew ? construct(callee, it) : callClosure(callee, it);
    case 'class':
      return construct(callee, it);
    case 'union':
      return eachOption(m, callable(callee.options), (option) => invoke(option, it, method));
    case 'native':
      if (callee.call) return lastingIfStartUp(m, callee.call(it));
      return callUnknown(revised(unknown(), { external: { package: callee.name, name: '' } }), it, method);
    default:
      return isNullish(callee) && it.expr?.optional ? UNDEFINED : callUnknown(callee, it, method);
  }
}

function lastingIfStartUp(m: Machine, value: Value): Value {
  if (m.run.startUp && value.kind === 'native') value.lasting = true;
  return value;
}

function callable(options: readonly Option[]): readonly Option[] {
  const present = options.filter((option) => option.value.kind !== 'const');
  const known = present.filter((option) => option.value.kind !== 'data' || option.value.wraps);
  return (known.length > 0 ? known : present.length > 0 ? present : options).slice(0, MAX_CALLEES);
}

function eachOption(m: Machine, options: readonly Option[], work: (value: Value) => Value): Value {
  if (options.length === 1) return work((options[0] as Option).value);
  return m.branch(
    options.map((option) => () => {
      m.facts = recall(m.facts, option.gate);
      return work(option.value);
    }),
  );
}

/** Calls the member `name` of `it.self`. */
export function invokeMethod(name: string, it: Call): Value {
  const { m, self } = it;
  if (!m.live) return UNDEFINED;
  if (self.kind === 'union') {
    const on = (option: Value): Value => (isNullish(option) ? UNDEFINED : invokeMethod(name, it.with(it.args, option)));
    const present = self.options.filter((option) => !isNullish(option.value));
    const isPlain = present.every(
      ({ value }) => value.kind === 'const' || value.kind === 'text' || value.kind === 'data',
    );
    const takesCode = it.args.some((arg) => arg.kind === 'function');
    // Methods of strings have no effects, so there is no need to fork for them.
    if (isPlain && !takesCode && present.every(({ value }) => builtinMethod(value, name, it)))
      return mapOptions(self, on);
    return eachOption(
      m,
      [...present.slice(0, MAX_CALLEES), ...self.options.filter((option) => isNullish(option.value)).slice(0, 1)],
      on,
    );
  }
  const builtin = builtinMethod(self, name, it);
  return builtin ? builtin(it) : invoke(peek(m, self, name, it.site), it, name);
}

export function callClosure(fn: Closure, it: Call): Value {
  const { m, site } = it;
  const { ir } = fn;
  const { frame } = m;
  const given = it.strings ? [m.array(it.strings.map(constant)), ...it.args] : it.args;
  const args = fn.bound ? [...fn.bound.args, ...given] : given;
  const verdict = ir.async ? undefined : askPolicy(ir.name, it);
  if (verdict) return verdict;
  noteRecursion(m, ir, args, site);
  const isDiscarded = it.expr?.discarded === true;
  // Whether dropping its promise is a fault is a question about each place that does.
  const isNewDrop = isDiscarded && ir.async && frame?.fn.async && m.run.lessons?.isUntried(site);
  if ((!isNewDrop && isOldNews(m, fn, it.self, args, isDiscarded)) || !mayEnter(m, fn, args)) return skip(it, fn, args);
  if (isNewDrop) m.run.lessons?.teach(site);

  const meter = new Meter(m, ir);
  // A tick of the clock sets what this call acquires apart from what its caller does.
  const enteredAt = ++m.store.clock;
  m.frame = {
    enteredAt,
    fn: ir,
    before: m.facts,
    constructs: fn.home?.ir.construct === ir,
    scope: fn.scope,
    args,
    built: m.run.built,
    firstEffect: m.run.effects.length,
    site,
    parent: frame,
    depth: (frame?.depth ?? 0) + 1,
  };

  const own = m.frame;
  const scope = enter(fn, args, it);
  const work = (): Value => {
    const body = newBody();
    const firstThrow = m.throws.length;
    execute(m, scope, ir.body, body);
    leave(it, scope, body, firstThrow);
    if (m.live && body.returns.length > 0) body.returns.push(m.outcome());
    const value = body.returns.length > 0 ? m.join(body.returns) : UNDEFINED;
    configuredGuard(m, ir.name, site);
    noteName(m, ir.name, value, site);
    meter.stop(value);
    return scope.yields && ir.generator ? m.array(scope.yields, false) : value;
  };
  const result = ir.async && !ir.generator ? promiseOf(m, site, work) : work();
  own.scope = own.args = undefined;
  m.frame = frame;
  return result;
}

/** A call that is not followed may have released what it was given. */
function skip({ m, site }: Call, fn: Closure, args: readonly Value[]): Value {
  for (const arg of args) handOn(m, arg);
  const result = dependent(args);
  result.pending = fn.ir.async;
  // For all that is known, it is what spaces the attempts out.
  if (m.surroundings.inCatch && (fn.ir.async || soundsLikeDelay(fn.ir.name) || fn.ir.params[0]?.name === 'resolve'))
    noteWait(m, site);
  return result;
}

/** Settles what the function holds on each way out. */
function leave({ m, site, expr }: Call, scope: Scope, { returns }: Body, firstThrow: number): void {
  const holds = (outcome: Outcome): boolean => outcome.holdings.size > 0;
  if (
    m.holdings.size === 0 &&
    !returns.some(holds) &&
    !(m.throws.length > firstThrow && m.throws.slice(firstThrow).some(holds))
  )
    return;

  const throws = m.throws.slice(firstThrow);
  checkExits(m, scope.born, m.live ? [...returns, m.outcome()] : returns, throws);
  for (const outcome of throws) outcome.exit = site;
  // An early return from a callback is how callback code fails. One from a helper that a `catch` calls is not.
  if (expr && m.surroundings.inCatch) return;
  for (const outcome of returns)
    if (outcome.site && outcome.returned?.inCatch) outcome.miss = { how: 'return', site: outcome.site };
}

function enter(fn: Closure, args: readonly Value[], { m, self, site }: Call): Scope {
  const { ir, scope: outer } = fn;
  const scope: Scope = {
    cells: [],
    parent: outer,
    module: outer.module,
    born: m.store.clock,
    self: ir.arrow ? outer.self : (fn.bound?.self ?? self),
    home: ir.arrow ? outer.home : fn.home,
    args: ir.arrow ? outer.args : args,
    yields: ir.generator ? [] : undefined,
  };
  ir.params.forEach((param, index) => {
    const value = param.rest
      ? m.array(args.slice(index))
      : typedIfBlank(m, outer, args[index] ?? UNDEFINED, param.type, site);
    scope.cells[index] = m.store.cell(value);
  });
  if (ir.selfSlot !== undefined) scope.cells[ir.selfSlot] = m.store.cell(fn);
  return scope;
}

/** Functions, classes and their instances, also those that only a type annotation speaks of. */
import type { ClassIr, ClassMember, FunctionIr, Site, TypeRef } from '../syntax/ir.js';
import { Call, callClosure, invoke } from './calls.js';
import { evaluate } from './expressions.js';
import type { Machine } from './machine.js';
import { makeClosure } from './makers.js';
import { lookUp, set } from './members.js';
import { type Provision } from './run.js';
import {
  type ClassValue,
  type Closure,
  isBlank,
  type Obj,
  type Scope,
  UNDEFINED,
  unknown,
  type Value,
} from './values.js';
import { WatchedFields } from './watched-fields.js';

export function createClosure(m: Machine, scope: Scope, ir: FunctionIr, home?: ClassValue): Closure {
  const closure = makeClosure(ir, scope, home, m.store.clock);
  const { run, program, frame } = m;
  if (program.closures.has(ir) || (!run.startUp && !ir.async)) return closure;
  if (!program.isSettled) program.closures.set(ir, closure);
  if (!run.serves && !run.made.has(ir)) run.made.set(ir, closure);
  else if (run.serves && frame) run.makers.set(ir, frame.fn);
  return closure;
}

export function createClass(m: Machine, scope: Scope, ir: ClassIr): ClassValue {
  const parent = ir.parent && evaluate(m, scope, ir.parent);
  const prototype = m.object();
  prototype.fields = new WatchedFields(m);
  const fields = new WatchedFields(m);
  const created: ClassValue = { kind: 'class', ir, scope, prototype, parent, fields, born: m.store.clock };
  if (parent?.kind === 'class') {
    prototype.proto = parent.prototype;
    parent.extended = true;
  } else if (parent?.kind === 'function') prototype.proto = lookUp(m, parent, 'prototype', ir, parent);
  if (ir.selfSlot !== undefined) scope.cells[ir.selfSlot] = m.store.cell(created);
  for (const member of ir.members) defineMethod(m, created, member);
  initialiseFields(m, created, created, true);
  if (m.run.startUp) {
    m.program.classes.push(created);
    for (const model of m.program.models) model.classDefined?.(m, created);
  }
  return created;
}

export function holderOf(owner: ClassValue, member: ClassMember): WatchedFields {
  return (member.static ? owner.fields : owner.prototype.fields) as WatchedFields;
}

export function defineMethod(m: Machine, owner: ClassValue, member: ClassMember): void {
  if (member.kind === 'field' || !member.fn) return;
  const method = createClosure(m, owner.scope, member.fn, owner);
  if (member.kind === 'getter') method.isGetter = true;
  holderOf(owner, member).set(member.name, m.store.cell(method));
}

function initialiseFields(m: Machine, owner: ClassValue, target: Value, statics: boolean): void {
  for (const member of owner.ir.members) {
    if (member.kind !== 'field' || !member.fn || Boolean(member.static) !== statics) continue;
    const initialiser = makeClosure(member.fn, owner.scope, owner);
    set(m, target, member.name, callClosure(initialiser, new Call(m, [], member, target)), member);
  }
}

export function construct(maker: ClassValue | Closure, it: Call): Value {
  const { m } = it;
  if (m.run.startUp && !m.surroundings.inCatch) m.run.built++;
  const instance = m.object();
  instance.maker = maker;
  instance.proto = lookUp(m, maker, 'prototype', it.site, maker);
  const returned = initialise(maker, instance, it);
  return returned.kind === 'object' || returned.kind === 'native' || returned.kind === 'function' ? returned : instance;
}

function initialise(maker: Value, instance: Obj, it: Call): Value {
  const { m, args, site } = it;
  if (maker.kind === 'function') return callClosure(maker, new Call(m, args, site, instance));
  if (maker.kind !== 'class') {
    instance.base = invoke(maker, it.with(args, instance));
    return UNDEFINED;
  }
  const { construct: body } = maker.ir;
  if (!body && maker.parent) initialise(maker.parent, instance, it);
  // Field initialisers may use parameter properties, which the constructor's own body has not stored yet.
  body?.params.forEach((param, index) => {
    if (param.property)
      set(m, instance, param.name, typedIfBlank(m, maker.scope, it.arg(index), param.type, site), site);
  });
  if (!body || !maker.parent) initialiseFields(m, maker, instance, false);
  if (!body) return UNDEFINED;
  return callClosure(makeClosure(body, maker.scope, maker), new Call(m, args, site, instance));
}

export function callSuper({ home, self }: Scope, it: Call): Value {
  if (!home?.parent || self.kind !== 'object') return UNDEFINED;
  initialise(home.parent, self, it);
  initialiseFields(it.m, home, self, false);
  return UNDEFINED;
}

/** The members of a class and of the project classes above it, nearest first. */
export function membersOf(owner: ClassValue): { member: ClassMember; owner: ClassValue }[] {
  const own = owner.ir.members.map((member) => ({ member, owner }));
  return owner.parent?.kind === 'class' ? [...own, ...membersOf(owner.parent)] : own;
}

/** A field that nothing visible assigns, as with property injection, holds what its type says. */
export function declaredField(m: Machine, maker: ClassValue, key: string, site: Site): Value | undefined {
  for (let owner: Value | undefined = maker; owner?.kind === 'class'; owner = owner.parent) {
    const member = owner.ir.members.find((candidate) => candidate.name === key && candidate.kind === 'field');
    if (member && (member.decorators || !m.run.startUp)) return injected(m, owner.scope, member, site);
  }
  return undefined;
}

/** What a container would hand to a parameter or field: what a decorator provides, or else an instance of its type. */
function injected(
  m: Machine,
  scope: Scope,
  target: Pick<ClassMember, 'decorators' | 'type'>,
  site: Site,
): Value | undefined {
  for (const expr of target.decorators ?? []) {
    const decorator = m.program.once(expr, () => evaluate(m, scope, expr));
    const provided = decorator.kind === 'native' ? decorator.provides?.(m, site) : undefined;
    if (provided) return provided;
  }
  return target.type && fromType(m, scope, target.type, site);
}

export function typedIfBlank(m: Machine, scope: Scope, value: Value, type: TypeRef | undefined, site: Site): Value {
  return (type?.value && isBlank(value) && fromType(m, scope, type, site)) || value;
}

export function fromType(m: Machine, scope: Scope, type: TypeRef, site: Site): Value | undefined {
  if (!type.value) return undefined;
  const named = evaluate(m, scope, type.value);
  if (type.name === 'typeof') return named;
  if (named.kind === 'native') {
    const typeArguments = (type.args ?? []).map((arg) => (arg.value ? evaluate(m, scope, arg.value) : UNDEFINED));
    return named.instance?.(m, typeArguments, site);
  }
  for (const model of named.kind === 'class' ? m.program.models : []) {
    const bound = model.provides?.(m, named as ClassValue);
    if (bound) return bound;
  }
  const implementation = m.program.linker.implementationOf(type.name, named);
  const hasBehaviour =
    implementation &&
    (implementation.parent ||
      implementation.ir.members.some(({ kind }) => kind === 'method') ||
      implementation.ir.construct);
  if (hasBehaviour) return sharedInstance(m, implementation);
  // `Readonly<Service>`, `Pick<Stores, 'users'>`, `WithTransaction<Service>`.
  const [wrapped] = type.args ?? [];
  return wrapped && !/^(Array|Promise|Map|Set|Record)$/.test(type.name) ? fromType(m, scope, wrapped, site) : undefined;
}

/** The one instance of a class that a dependency-injection container would make. */
export function sharedInstance(m: Machine, maker: ClassValue): Value {
  const { instances } = m.program;
  const known = instances.get(maker);
  if (known) {
    m.program.need(known.provision);
    return known.instance;
  }
  let provision: Provision;
  const make = (): Value => {
    const instance = m.object();
    instance.maker = maker;
    instance.proto = maker.prototype;
    // Registered first, since services can depend on each other.
    instances.set(maker, { instance, provision });
    initialise(maker, instance, injection(m, maker));
    return instance;
  };
  return m.program.atStartUp(maker.ir, make, (started) => (provision = started));
}

/** One that the container makes for its caller alone. */
export function ownInstance(m: Machine, maker: ClassValue): Value {
  return construct(maker, injection(m, maker));
}

function injection(m: Machine, maker: ClassValue): Call {
  let owner = maker;
  while (!owner.ir.construct && owner.parent?.kind === 'class') owner = owner.parent;
  const args = (owner.ir.construct?.params ?? []).map(
    (param) => injected(m, owner.scope, param, maker.ir) ?? unknown(),
  );
  return new Call(m, args, maker.ir);
}

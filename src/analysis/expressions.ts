import { describeExpr } from '../syntax/describe.js';
import type { CallExpr, Expr, Item, Member, Property, Site } from '../syntax/ir.js';
import { Call, call, invoke, invokeMethod } from './calls.js';
import { callSuper, createClass, createClosure } from './classes.js';
import { evaluateConditional, evaluateLogical } from './conditions.js';
import { notePromiseAsValue } from './dropped.js';
import { elementsOf } from './loops.js';
import type { Machine } from './machine.js';
import { dereference, getComputed, lookUp, peek, set, setComputed, spreadInto } from './members.js';
import { binary, concat, not, typeOf } from './operators.js';
import { dependent, flowsOf, isCaller, reaches } from './origins.js';
import { awaitValue, PROMISE_METHODS } from './promises.js';
import { noteLiteral } from './secrets.js';
import { noteCollection } from './shared-state.js';
import { execute, newBody } from './statements.js';
import { mapOptions } from './unions.js';
import { ABSENT, constant, isNullish, type Scope, UNDEFINED, unknown, type Value } from './values.js';
import { noteName, readVariable, writeVariable } from './variables.js';

export function evaluate(m: Machine, scope: Scope, expr: Expr): Value {
  m.run.steps++;
  switch (expr.op) {
    case 'variable':
      return readVariable(m, scope, expr);
    case 'const':
      return expr.value === undefined ? UNDEFINED : constant(expr.value);
    case 'member':
      return evaluateMember(m, scope, expr);
    case 'call':
    case 'new':
      return evaluateCall(m, scope, expr);
    case 'import':
      return m.program.linker.importValue(scope.module, expr.specifier, expr.name);
    case 'global':
      return expr.name === 'arguments'
        ? m.array(scope.args ?? [])
        : m.program.linker.globalValue(scope.module, expr.name);
    case 'this':
    case 'super':
      return scope.self;
    case 'object':
      return evaluateObject(m, scope, expr.properties);
    case 'array': {
      const { values, exact } = evaluateItems(m, scope, expr.items);
      const array = m.array(values, exact);
      if (array.lasting) array.source = expr;
      return array;
    }
    case 'template':
      return concat(expr.parts.map((part) => evaluate(m, scope, part)));
    case 'function':
      return createClosure(m, scope, expr.fn);
    case 'class':
      return createClass(m, scope, expr.class);
    case 'await':
      return awaitValue(m, evaluate(m, scope, expr.value), expr);
    case 'binary':
      return binary(expr.operator, evaluate(m, scope, expr.left), evaluate(m, scope, expr.right));
    case 'logical':
      return evaluateLogical(m, scope, expr);
    case 'conditional':
      return evaluateConditional(m, scope, expr);
    case 'unary':
      return unary(expr.operator, evaluate(m, scope, expr.operand));
    case 'assign':
      return evaluateAssignment(m, scope, expr);
    case 'delete': {
      const object = evaluate(m, scope, expr.target.object);
      noteCollection(m, object, 'remove', expr.target);
      assignMember(m, scope, expr.target, object, ABSENT);
      return UNDEFINED;
    }
    case 'rest':
      return rest(m, evaluate(m, scope, expr.of), expr.without, m.frame?.site ?? scope.module.site);
    case 'sequence':
      execute(m, scope, expr.steps, newBody());
      return evaluate(m, scope, expr.value);
    case 'yield': {
      const value = evaluate(m, scope, expr.value);
      scope.yields?.push(value);
      // Coroutine libraries wait for what is yielded.
      return awaitValue(m, value, m.frame?.site ?? scope.module.site);
    }
    case 'element':
      return render(m, evaluate(m, scope, expr.component), evaluate(m, scope, expr.props), expr);
    case 'regex':
      return { kind: 'regex', source: expr.source, flags: expr.flags };
    case 'opaque':
      return dependent(expr.parts.map((part) => evaluate(m, scope, part)));
  }
}

/** Only server components can be async, and only they reach data. */
function render(m: Machine, component: Value, props: Value, site: Site): Value {
  if (component.kind !== 'function' || !component.ir.async) return props;
  return dependent([props, awaitValue(m, call(m, component, [props], site), site)]);
}

function unary(operator: string, operand: Value): Value {
  if (operator === '!') return not(operand);
  if (operator === 'typeof') return typeOf(operand);
  if (operator === 'void') return UNDEFINED;
  if (operand.kind === 'data' && operand.made?.by === 'indexOf' && operand.made.with && operator === '~')
    return operand.made.with;
  if (operand.kind !== 'const' || operator === '~') return dependent([operand], 'number');
  return constant(operator === '-' ? -Number(operand.value) : Number(operand.value));
}

function evaluateMember(m: Machine, scope: Scope, expr: Member): Value {
  const { key } = expr;
  if (expr.object.op === 'super' && typeof key === 'string') return superMember(m, scope, key, expr);
  const target = evaluate(m, scope, expr.object);
  if (target.kind === 'promise' && typeof key === 'string' && !Object.hasOwn(PROMISE_METHODS, key))
    notePromiseAsValue(m, target, describeExpr(expr.object), expr);
  const object = expr.optional ? target : dereference(m, target, expr);
  const value =
    typeof key === 'string' ? peek(m, object, key, expr) : getComputed(m, object, evaluate(m, scope, key), expr);
  if (value.kind !== 'data' || !value.origin) return value;
  if (value.origin.kind !== 'input') value.spelled = expr;
  else if (!value.origin.read) Object.assign(value.origin, { read: true, site: expr });
  return value;
}

function superMember(m: Machine, scope: Scope, key: string, site: Site): Value {
  const { self, home } = scope;
  const parent = home?.parent;
  const holder = self.kind === 'class' ? parent : parent?.kind === 'class' ? parent.prototype : undefined;
  const inherited = holder && lookUp(m, holder, key, site, self);
  return (
    inherited ?? (self.kind === 'object' && self.base ? lookUp(m, self.base, key, site, self) : undefined) ?? unknown()
  );
}

function evaluateItems(m: Machine, scope: Scope, list: readonly Item[]): { values: Value[]; exact: boolean } {
  const values: Value[] = [];
  let exact = true;
  for (const item of list) {
    if (item.op !== 'spread') {
      values.push(evaluate(m, scope, item));
      continue;
    }
    const spread = elementsOf(m, evaluate(m, scope, item.value), m.frame?.site ?? scope.module.site);
    values.push(...spread.values);
    exact &&= spread.exact;
  }
  return { values, exact };
}

function evaluateCall(m: Machine, scope: Scope, expr: CallExpr): Value {
  const { callee } = expr;
  const makeCall = (self: Value): Call => {
    const { values } = evaluateItems(m, scope, expr.args);
    if (values[0]) noteLiteral(m, values[0], expr);
    return new Call(m, values, expr, self, expr, scope);
  };
  if (callee.op === 'super') return callSuper(scope, makeCall(scope.self));
  if (callee.op === 'member' && callee.object.op === 'super')
    return invoke(evaluate(m, scope, callee), makeCall(scope.self));
  if (callee.op !== 'member' || expr.op === 'new') return invoke(evaluate(m, scope, callee), makeCall(UNDEFINED));
  const target = evaluate(m, scope, callee.object);
  const self = callee.optional ? target : dereference(m, target, expr);
  if (callee.optional && isNullish(self)) return UNDEFINED;
  if (typeof callee.key === 'string') return invokeMethod(callee.key, makeCall(self));
  const key = evaluate(m, scope, callee.key);
  if (key.kind === 'const') return invokeMethod(String(key.value), makeCall(self));
  return invoke(getComputed(m, self, key, expr), makeCall(self));
}

function evaluateObject(m: Machine, scope: Scope, properties: readonly Property[]): Value {
  const site = m.frame?.site ?? scope.module.site;
  const object = m.object();
  if (object.lasting) object.source = properties;
  for (const property of properties) {
    if ('spread' in property) {
      spreadInto(m, object, evaluate(m, scope, property.spread), site);
      continue;
    }
    const value = evaluate(m, scope, property.value);
    if (value.kind === 'function' && property.value.op === 'function') {
      value.owner = object;
      value.isGetter = property.getter;
    }
    if (typeof property.key !== 'string') setComputed(m, object, evaluate(m, scope, property.key), value, site);
    else {
      object.fields.set(property.key, m.store.cell(value));
      noteName(m, property.key, value, property.site ?? site);
    }
  }
  return object;
}

function evaluateAssignment(m: Machine, scope: Scope, expr: Expr & { op: 'assign' }): Value {
  const { target } = expr;
  if (target.op === 'variable') {
    const value = evaluate(m, scope, expr.value);
    if (m.live) writeVariable(m, scope, target, value, expr);
    noteName(m, target.name, value, expr);
    return value;
  }
  const object = evaluate(m, scope, target.object);
  const value = evaluate(m, scope, expr.value);
  assignMember(m, scope, target, object, value);
  if (object.kind === 'native' && reaches(flowsOf(value), isCaller)) m.run.caller ??= describeExpr(target);
  return value;
}

function assignMember(m: Machine, scope: Scope, target: Member, object: Value, value: Value): void {
  if (typeof target.key !== 'string') {
    setComputed(m, object, evaluate(m, scope, target.key), value, target);
    return;
  }
  set(m, object, target.key, value, target);
  noteName(m, target.key, value, target);
}

function rest(m: Machine, whole: Value, without: string[] | number, site: Site): Value {
  if (typeof without !== 'number') return omit(m, dereference(m, whole, site), without, site);
  const { values, exact } = elementsOf(m, whole, site);
  return m.array(exact ? values.slice(without) : values, exact);
}

/** A copy of an object without some keys. */
export function omit(m: Machine, whole: Value, keys: readonly string[], site: Site): Value {
  return mapOptions(whole, (option) => {
    const copy = m.object();
    spreadInto(m, copy, option, site);
    for (const key of keys) copy.fields.set(key, m.store.cell(ABSENT));
    return copy;
  });
}

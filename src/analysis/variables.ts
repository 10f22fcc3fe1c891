import type { Site, Variable } from '../syntax/ir.js';
import { vet } from './limits.js';
import type { Machine } from './machine.js';
import { asRequestsSeeIt } from './members.js';
import type { NamingEffect } from './effects.js';
import { flowsOf } from './origins.js';
import { handOn, handOut } from './resources.js';
import { noteLiteral } from './secrets.js';
import { noteReplacement, noteSharedWrite } from './shared-state.js';
import { type Scope, UNDEFINED, type Value } from './values.js';

export function scopeOf(scope: Scope, variable: Variable): Scope {
  for (let up = variable.up; up > 0; up--) scope = scope.parent as Scope;
  return scope;
}

export function readVariable(m: Machine, from: Scope, variable: Variable): Value {
  const scope = scopeOf(from, variable);
  if (scope.parent) return vet(scope.cells[variable.slot]?.value ?? UNDEFINED, m.facts);
  // In an import cycle a name can be needed before its module has reached it.
  if (!scope.cells[variable.slot]) m.program.linker.declareEarly(scope.module, variable.slot);
  const cell = scope.cells[variable.slot];
  if (!cell) return UNDEFINED;
  m.run.footprint.used.add(cell);
  return asRequestsSeeIt(m, cell);
}

export function writeVariable(m: Machine, from: Scope, variable: Variable, value: Value, site: Site): void {
  const scope = scopeOf(from, variable);
  const cell = (scope.cells[variable.slot] ??= m.store.cell(UNDEFINED, scope.born));
  if (!scope.parent) m.run.footprint.used.add(cell);
  if (scope.born < m.run.startedAt) {
    noteReplacement(m, cell.value, value, site);
    noteSharedWrite(m, cell, variable.name, value, site);
    handOn(m, value);
  } else handOut(m, value, scope);
  m.store.write(cell, value);
}

/** Records the name that a guessable random value is given, since only the name says what it is for. */
export function noteName(m: Machine, name: string, value: Value, site: Site): void {
  noteLiteral(m, value, site);
  if (!m.run.drewRandom || !name || (value.kind !== 'data' && value.kind !== 'text' && value.kind !== 'union')) return;
  if (flowsOf(value).some(({ origin }) => origin.kind === 'random'))
    m.emit<NamingEffect>({ kind: 'naming', name, value, site });
}

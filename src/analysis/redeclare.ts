/** Changes the top level of a module that has run: declarations that leave no trace, and plain methods of its classes. */
import type { Stmt } from '../syntax/ir.js';
import type { ClassChange, Patch } from '../syntax/patch.js';
import { forEachExpr } from '../syntax/walk.js';
import { defineMethod, holderOf } from './classes.js';
import type { Module } from './modules.js';
import type { Program } from './program.js';
import { type Dependency } from './run.js';
import type { ClassValue } from './values.js';

function isDeclaration(statement: Stmt): statement is Stmt & { op: 'declare' } {
  return statement.op === 'declare';
}

function classOf({ scope }: Module, { declaration }: ClassChange): ClassValue | undefined {
  const value = scope.cells[declaration.slot]?.value;
  return value?.kind === 'class' && value.ir === declaration.value.class ? value : undefined;
}

/** What the footprint of a run holds if the patch concerns it. Nothing if the patch is more than can be done here. */
export function redeclared(module: Module, { added, removed, classes }: Patch): Dependency[] | undefined {
  if (!added.every(isDeclaration) || !removed.every((statement) => module.inert.has(statement))) return undefined;
  const changed: Dependency[] = [...removed, ...added]
    .filter(isDeclaration)
    .flatMap(({ slot }) => module.scope.cells[slot] ?? []);
  for (const change of classes) {
    const owner = classOf(module, change);
    if (!owner) return undefined;
    for (const member of [...change.added, ...change.removed])
      changed.push(member.name, holderOf(owner, member), holderOf(owner, member).tokenOf(member.name));
    changed.push(...change.removed.flatMap(({ fn }) => fn ?? []));
  }
  return changed;
}

/** False if a new declaration turns out to leave a trace. */
export function redeclare(program: Program, { module: ir, added, removed, classes }: Patch): boolean {
  const { linker, closures, machine } = program;
  const module = linker.loaded(ir.file) as Module;
  module.exports = new Map(ir.exports);
  if (!module.provision) return true;
  for (const statement of removed.filter(isDeclaration)) {
    module.scope.cells[statement.slot] = undefined;
    module.executed.delete(statement);
    module.inert.delete(statement);
    forEachExpr(statement, (expr) => expr.op === 'function' && closures.delete(expr.fn));
  }
  program.atStartUp(module.site, () => {
    for (const change of classes) {
      const owner = classOf(module, change) as ClassValue;
      for (const member of change.removed) {
        holderOf(owner, member).delete(member.name);
        if (member.fn) closures.delete(member.fn);
      }
      for (const member of change.added) defineMethod(machine, owner, member);
    }
    for (const statement of added) linker.executeOnce(module, statement);
  });
  return added.every((statement) => module.inert.has(statement));
}

/** Links modules on demand and runs each one's top-level code once. */
import { posix } from 'node:path';
import type { Expr, ModuleIr, Site, Stmt } from '../syntax/ir.js';
import type { Call } from './calls.js';
import { evaluate } from './expressions.js';
import { fromJson } from './builtins/json.js';
import type { Machine } from './machine.js';
import { peek, set } from './members.js';
import type { Program } from './program.js';
import { promiseOf } from './promises.js';
import { type Provision } from './run.js';
import { executeOne, newBody } from './statements.js';
import { leavesNoTrace } from './traces.js';
import { oneOf } from './unions.js';
import {
  ABSENT,
  alternatives,
  type ClassValue,
  constant,
  isNullish,
  native,
  type Obj,
  type Scope,
  stringOf,
  UNDEFINED,
  unknown,
  type Value,
} from './values.js';

/** Project files appear to the audited code as if the project stood at this path. */
export const ROOT = '/<root>';

export class Module {
  readonly scope: Scope;
  readonly site: Site;
  exports: Map<string, Expr>;
  /** The CommonJS `module` object. */
  record?: Obj;
  namespace?: Value;
  /** Its top-level code, once that has begun to run. */
  provision?: Provision;
  /** It is started whether or not anything needs it. */
  isEager = false;
  readonly executed = new Set<Stmt>();
  /** The declarations that have done nothing but give a name to a value. */
  readonly inert = new Set<Stmt>();
  readonly links = new Map<string, Module | Value>();
  /** The specifiers among them that lead nowhere. */
  readonly unresolved = new Set<string>();

  constructor(readonly ir: ModuleIr) {
    this.scope = {
      cells: [],
      parent: undefined,
      module: this,
      born: -1,
      self: UNDEFINED,
      home: undefined,
      args: undefined,
      yields: undefined,
    };
    this.site = { file: ir.file, line: 1 };
    this.exports = new Map(ir.exports);
  }

  get isEsm(): boolean {
    return this.exports.size > 0 || this.ir.starExports.length > 0;
  }
}

export class Linker {
  private readonly modules = new Map<string, Module | undefined>();
  private readonly packages = new Map<string, Value>();
  private readonly globals = new Map<string, Value | undefined>();
  private implementers?: Map<string, { file: string; slot: number }[]>;

  constructor(private readonly program: Program) {}

  private get m(): Machine {
    return this.program.machine;
  }

  module(file: string): Module | undefined {
    if (!this.modules.has(file)) {
      const ir = this.program.lowered(file);
      this.modules.set(file, ir && new Module(ir));
    }
    return this.modules.get(file);
  }

  start(module: Module): void {
    if (module.provision) {
      if (module.isEager) this.program.use(module.provision);
      else this.program.need(module.provision);
      return;
    }
    const run = (): void => {
      for (const statement of module.ir.body) this.executeOnce(module, statement);
    };
    this.program.atStartUp(module.site, run, (provision) => (module.provision = provision));
  }

  /** The module, if anything has asked for it. */
  loaded(file: string): Module | undefined {
    return this.modules.get(file);
  }

  declareEarly(module: Module, slot: number): void {
    const statement = module.ir.body.find((candidate) => candidate.op === 'declare' && candidate.slot === slot);
    if (statement && !module.executed.has(statement))
      this.program.atStartUp(module.site, () => this.executeOnce(module, statement));
  }

  executeOnce(module: Module, statement: Stmt): void {
    if (module.executed.has(statement)) return;
    module.executed.add(statement);
    const work = (): void => executeOne(this.m, module.scope, statement, newBody());
    if (statement.op !== 'declare') work();
    else if (leavesNoTrace(this.m, module, work)) module.inert.add(statement);
    // A statement that seems certain to fail is more likely misread than wrong.
    this.m.live = true;
  }

  private link(from: Module, specifier: string): Module | Value {
    let target = from.links.get(specifier);
    if (!target) from.links.set(specifier, (target = this.resolve(from, specifier)));
    if (from.unresolved.size > 0 && from.unresolved.has(specifier))
      this.m.run.footprint.unresolved.add(`${from.ir.file}:${specifier}`);
    return target;
  }

  private resolve(from: Module, specifier: string): Module | Value {
    const { workspace } = this.program;
    const found = specifier.startsWith(ROOT)
      ? workspace.resolve(
          `./${posix.relative(posix.dirname(from.ir.file), specifier.slice(ROOT.length + 1))}`,
          from.ir.file,
        )
      : workspace.resolve(specifier, from.ir.file);
    if (found.kind === 'package') return this.packageValue(found.name);
    if (found.kind === 'file' && found.file.endsWith('.json')) {
      return this.program.atStartUp(from.site, () => fromJson(this.m, workspace.read(found.file)));
    }
    const module = found.kind === 'file' ? this.module(found.file) : undefined;
    if (module) return module.ir.directives.includes('use client') ? unknown() : module;
    if (found.kind === 'missing' && !found.asset) from.unresolved.add(specifier);
    return native(specifier, { get: (_m, key) => this.generated(key) });
  }

  private generated(name: string): Value | undefined {
    const source = this.program.models.find((model) => model.generated && Object.hasOwn(model.generated, name))
      ?.generated?.[name];
    return source ? peek(this.m, this.packageValue(source), name, { file: '', line: 0 }) : undefined;
  }

  packageValue(name: string): Value {
    let value = this.packages.get(name);
    if (!value) {
      const create = this.program.models.find((model) => model.packages && Object.hasOwn(model.packages, name))
        ?.packages?.[name];
      value = create ? this.program.atStartUp({ file: '', line: 0 }, () => create(this.m)) : native(name, {});
      if (value.kind === 'native') value.lasting = true;
      this.packages.set(name, value);
    }
    return value;
  }

  importValue(from: Module, specifier: string, name: string): Value {
    const target = this.link(from, specifier);
    if (target instanceof Module)
      return name === '*' ? this.namespace(target) : (this.exported(target, name) ?? unknown());
    const isWhole = name === '*' || (name === 'default' && !(target.kind === 'native' && target.members?.['default']));
    return isWhole ? target : peek(this.m, target, name, from.site);
  }

  exported(module: Module, name: string, seen?: Set<Module>): Value | undefined {
    const expr = module.exports.get(name);
    this.m.run.footprint.used.add(expr ?? module);
    if (expr) {
      // A barrel file only passes names on; running it would load everything beside them.
      if (expr.op !== 'import') this.start(module);
      return evaluate(this.m, module.scope, expr);
    }
    if (module.isEsm && !module.exports.has('=')) return this.starExported(module, name, seen ?? new Set());
    const whole = this.namespace(module);
    const member = whole.kind === 'object' || name !== 'default' ? peek(this.m, whole, name, module.site) : UNDEFINED;
    return isNullish(member) ? (name === 'default' ? whole : undefined) : member;
  }

  private starExported(module: Module, name: string, seen: Set<Module>): Value | undefined {
    if (seen.has(module)) return undefined;
    seen.add(module);
    for (const specifier of module.ir.starExports) {
      const target = this.link(module, specifier);
      const value =
        target instanceof Module ? this.exported(target, name, seen) : peek(this.m, target, name, module.site);
      if (value && (target instanceof Module || value.kind !== 'data')) return value;
    }
    return undefined;
  }

  exportedNames(module: Module, seen = new Set<Module>()): string[] {
    if (seen.has(module)) return [];
    seen.add(module);
    this.m.run.footprint.used.add(module);
    const passedOn = module.ir.starExports.flatMap((specifier) => {
      const target = this.link(module, specifier);
      return target instanceof Module ? this.exportedNames(target, seen).filter((name) => name !== 'default') : [];
    });
    return [...new Set([...module.exports.keys(), ...passedOn])];
  }

  /** What `require` or `import *` gives. */
  namespace(module: Module): Value {
    this.start(module);
    const assigned = module.exports.get('=');
    if (assigned) return evaluate(this.m, module.scope, assigned);
    if (!module.isEsm) return peek(this.m, this.record(module), 'exports', module.site);
    return (module.namespace ??= native(module.ir.file, {
      get: (_m, key) => this.exported(module, key) ?? UNDEFINED,
      keys: () => this.exportedNames(module),
    }));
  }

  private record(module: Module): Obj {
    return (module.record ??= this.program.atStartUp(module.site, () => {
      const record = this.m.object({ exports: this.m.object() });
      set(this.m, record, 'parent', unknown(), module.site);
      return record;
    }));
  }

  globalValue(module: Module, name: string): Value {
    const file = `${ROOT}/${module.ir.file}`;
    switch (name) {
      case 'require':
        return native(name, { call: (it) => this.require(module, it) });
      case 'import':
        return native(name, { call: (it) => promiseOf(it.m, it.site, () => this.importDynamically(module, it)) });
      case 'module':
        return this.record(module);
      case 'exports':
        return peek(this.m, this.record(module), 'exports', module.site);
      case '__dirname':
        return constant(posix.dirname(file));
      case '__filename':
        return constant(file);
      case 'import.meta':
        return native(name, {
          members: { url: constant(file), filename: constant(file), dirname: constant(posix.dirname(file)) },
        });
      default:
        return this.sharedGlobal(name);
    }
  }

  private sharedGlobal(name: string): Value {
    const builtin = this.builtinGlobal(name);
    if (builtin) return builtin;
    const globalObject = this.builtinGlobal('globalThis');
    const stored = globalObject?.kind === 'native' ? globalObject.fields?.get(name)?.value : undefined;
    return stored && stored !== ABSENT ? stored : unknown();
  }

  builtinGlobal(name: string): Value | undefined {
    if (!this.globals.has(name)) {
      const create = this.program.models.find((model) => model.globals && Object.hasOwn(model.globals, name))
        ?.globals?.[name];
      this.globals.set(name, create && this.program.atStartUp({ file: '', line: 0 }, () => create(this.m)));
    }
    return this.globals.get(name);
  }

  private require(from: Module, it: Call): Value {
    const specifiers = alternatives(it.arg(0)).flatMap((option) => stringOf(option) ?? []);
    return specifiers.length > 0
      ? oneOf(specifiers.map((specifier) => this.importValue(from, specifier, '*')))
      : unknown();
  }

  private importDynamically(from: Module, it: Call): Value {
    const loaded = this.require(from, it);
    if (loaded.kind === 'native' || loaded.kind === 'data' || loaded.kind === 'union') return loaded;
    return native('module', { get: (m, key, site) => (key === 'default' ? loaded : peek(m, loaded, key, site)) });
  }

  /** The class that a type stands for: itself, or the one class that implements an interface of that name. */
  implementationOf(name: string, named: Value): ClassValue | undefined {
    if (named.kind === 'class') return named;
    this.implementers ??= this.indexImplementers();
    const candidates = (this.implementers.get(name) ?? []).filter(({ file }) => !/fake|mock|stub/i.test(file));
    const [only] = candidates;
    const module = only && candidates.length === 1 ? this.module(only.file) : undefined;
    if (!only || !module) return undefined;
    this.start(module);
    const value = module.scope.cells[only.slot]?.value;
    return value?.kind === 'class' ? value : undefined;
  }

  private indexImplementers(): Map<string, { file: string; slot: number }[]> {
    const index = new Map<string, { file: string; slot: number }[]>();
    for (const file of this.program.workspace.sources) {
      for (const { name, slot } of this.program.ask(file, () => implementationsIn(this.module(file))))
        index.set(name, [...(index.get(name) ?? []), { file, slot }]);
    }
    return index;
  }
}

function implementationsIn(module: Module | undefined): { name: string; slot: number }[] {
  return (module?.ir.body ?? []).flatMap((statement) =>
    statement.op === 'declare' && statement.value.op === 'class'
      ? statement.value.class.implements.map((name) => ({ name, slot: statement.slot }))
      : [],
  );
}

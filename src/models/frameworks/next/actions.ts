/** Server actions. A client can post one to any page, so no middleware or layout stands in front of it. */
import { posix } from 'node:path';
import {
  type Call,
  captures,
  type Data,
  type EntryPoint,
  forEachExpr,
  type FunctionIr,
  getComputed,
  innerScope,
  input,
  isCallable,
  type Machine,
  makeClosure,
  type Module,
  type Param,
  peek,
  PerRun,
  revised,
  unknown,
  type Value,
} from '../../../analysis/index.js';
import { inputBag } from '../../io/urls.js';
import type { Step } from '../pipeline.js';
import { Invocation } from '../procedures.js';
import { requestParts } from '../request.js';
import { safeAction } from './action-clients.js';
import { type App, appOf, exportedStep, isClient } from './apps.js';

interface Action extends Step {
  /** It uses variables of the component around it, which only a client who was shown that component can supply. */
  bound?: boolean;
}

const MAX_CAPTURED = 128;
const UNNAMED: Param[] = [{ name: '' }, { name: '' }, { name: '' }];
const actionArguments = new PerRun<Set<unknown>>(() => new Set());

/** Every argument is input. A wrapper hides how many there are. */
function argumentsOf(m: Machine, { fn, site }: Step): Value[] {
  const declared = fn.kind === 'function' && !fn.ir.params.some(({ rest }) => rest) ? fn.ir.params : UNNAMED;
  // A client can send an object for a string, but taking that for granted would condemn every look-up by id.
  const root = (name: string): Data => revised(input('body', site, { name, structured: false }), { type: undefined });
  const named = root('args');
  return declared.map(({ name, type }) => {
    if (type?.name === 'FormData') return inputBag({ m, site }, 'FormData', root(name));
    const value = /^[a-z_]\w*$/i.test(name) ? peek(m, named, name, site) : root('args');
    if (value.kind === 'data') actionArguments.of(m).add(value.origin);
    return value;
  });
}

/** An argument that is read like a `FormData` is one. */
export function readsFormData(it: Call, method: string): Value | undefined {
  const { m, self, site } = it;
  if ((method !== 'get' && method !== 'getAll') || self.kind !== 'data' || !actionArguments.of(m).has(self.origin))
    return undefined;
  const field = getComputed(m, self, it.arg(0), site);
  return method === 'get' ? field : m.array([field], false);
}

function exportedActions(m: Machine, module: Module): Action[] {
  const fileName = posix.parse(module.ir.file).name;
  return m.program.linker.exportedNames(module).flatMap((name) => {
    const step = exportedStep(m, module, name);
    if (!step || !isCallable(step.fn)) return [];
    return [{ ...step, name: step.name && step.name !== 'default' ? step.name : fileName }];
  });
}

/** Each with the number of scopes between it and its module. */
function inlineFunctions({ ir }: Module): [FunctionIr, number][] {
  const found: [FunctionIr, number][] = [];
  if (ir.hasInnerDirectives)
    forEachExpr(ir.body, (expr, depth) => {
      if (expr.op === 'function' && expr.fn.directives?.includes('use server')) found.push([expr.fn, depth]);
    });
  return found;
}

function inlineActions(m: Machine, module: Module): Action[] {
  const found = inlineFunctions(module);
  m.program.ask(module.ir.file, () =>
    inlineFunctions(module).map(([ir, depth], index) => [ir === found[index]?.[0], captures(ir, depth)]),
  );
  return found.map(([ir, depth]) => {
    m.program.linker.start(module);
    let { scope } = module;
    const cells = Array.from({ length: MAX_CAPTURED }, () => m.store.cell(unknown()));
    for (let level = 0; level < depth; level++) scope = innerScope(scope, cells, scope.born);
    return { fn: makeClosure(ir, scope), name: ir.name || 'action', site: ir, bound: captures(ir, depth) };
  });
}

function actionsIn(m: Machine, module: Module): Action[] {
  if (module.ir.directives.includes('use server')) return exportedActions(m, module);
  return isClient(module) ? [] : inlineActions(m, module);
}

function perform(m: Machine, action: Action): void {
  requestParts(m, { method: 'POST', path: '/', site: action.site, detached: true });
  const run = safeAction.of(action.fn);
  if (run) run(m, action);
  else new Invocation(m, unknown()).resolve(action, () => argumentsOf(m, action));
}

export function serverActions(m: Machine, apps: readonly App[]): EntryPoint[] {
  const { workspace, linker } = m.program;
  const seen = new Set<Value>();
  return workspace.sources.flatMap((file) => {
    const module = linker.module(file);
    const actions = (module ? actionsIn(m, module) : []).filter(({ fn }) => !seen.has(fn) && seen.add(fn));
    // Actions in a shared package are taken to belong to the main app.
    const app = `next ${(appOf(apps, file) ?? apps.at(-1))?.dir}`;
    const group = `actions ${actions.length > 1 ? file : posix.dirname(file)}`;
    return actions.map((action): EntryPoint => {
      const { name, site, bound } = action;
      const run = (): void => perform(m, action);
      return { kind: 'route', method: 'ACTION', path: `/${name}`, site, group, app, detached: bound, run };
    });
  });
}

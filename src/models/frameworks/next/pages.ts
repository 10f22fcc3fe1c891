/** Pages of the app router, inside their layouts. */
import { posix } from 'node:path';
import {
  alternatives,
  call,
  type EntryPoint,
  flowsOf,
  type Machine,
  mark,
  type Module,
  respond,
  UNDEFINED,
  type Value,
} from '../../../analysis/index.js';
import { forEachAlternative } from '../fetch-api.js';
import { Pipeline, type Step } from '../pipeline.js';
import { requestParts } from '../request.js';
import { exportedStep, isClient, moduleAt, type RouteFile } from './apps.js';
import { runMiddleware } from './middleware.js';
import { entryPoint, paramsOf, resultOf } from './routes.js';

/** From the outside in. */
function layoutsOf(m: Machine, { app, module }: RouteFile): Step[] {
  const layouts: Step[] = [];
  for (let dir = posix.dirname(module.ir.file); dir !== '.' && `${dir}/` !== app.dir; dir = posix.dirname(dir)) {
    const layout = moduleAt(m, `${dir}/layout`);
    const step = layout && !isClient(layout) ? exportedStep(m, layout, 'default') : undefined;
    if (step) layouts.unshift(step);
  }
  return layouts;
}

/** A layout lets the request through where what it renders includes its children. */
function runLayout(m: Machine, pipeline: Pipeline, step: Step, params: Value): void {
  const { site } = step;
  const children = mark('remote', 'children', site, 'object');
  const showsChildren = (view: Value): boolean => flowsOf(view).some(({ origin }) => origin === children.origin);
  pipeline.middleware(step, (next) => {
    const rendered = resultOf(m, step, [m.object({ children, params })]);
    const isRead = alternatives(rendered).some(showsChildren);
    forEachAlternative(m, rendered, (view) => {
      respond(m, undefined, view, site);
      if (!isRead || showsChildren(view)) call(m, next, [], site);
    });
    return UNDEFINED;
  });
}

function hasAsyncFunction({ ir }: Module): boolean {
  return ir.body.some(
    (statement) => statement.op === 'declare' && statement.value.op === 'function' && statement.value.fn.async,
  );
}

/** A page that takes nothing and awaits nothing, nor imports a component that does, is the same for everybody. */
function isStatic({ program }: Machine, module: Module, { fn }: Step): boolean {
  if (fn.kind !== 'function') return false;
  if (isClient(fn.scope.module)) return true;
  const awaits = (each: Module): boolean => program.ask(each.ir.file, () => hasAsyncFunction(each));
  if (fn.ir.async || fn.ir.params.length > 0 || awaits(module)) return false;
  return !program
    .ask(module.ir.file, () => module.ir.imports)
    .some((specifier) => {
      const target = program.workspace.resolve(specifier, module.ir.file);
      const imported = target.kind === 'file' && target.file.endsWith('x') && program.linker.module(target.file);
      return imported && !isClient(imported) && awaits(imported);
    });
}

export function serverPage(m: Machine, file: RouteFile): EntryPoint[] {
  const step = exportedStep(m, file.module, 'default');
  if (!step || isStatic(m, file.module, step)) return [];
  const { site } = step;
  const layouts = layoutsOf(m, file);
  const run = (): void => {
    const parts = requestParts(m, { method: 'GET', path: file.path, site });
    const params = paramsOf(m, file, parts, site);
    const pipeline = new Pipeline(m);
    runMiddleware(m, pipeline, file, parts);
    for (const layout of layouts) runLayout(m, pipeline, layout, params);
    pipeline.handler(step, () => {
      const rendered = resultOf(m, step, [m.object({ params, searchParams: parts.query })]);
      // Beside a view of some data, one that shows none is a prompt to sign in or the like.
      const showsData = flowsOf(rendered).length > 0;
      forEachAlternative(m, rendered, (view, returnedAt) => {
        if (!showsData || flowsOf(view).length > 0) respond(m, undefined, view, returnedAt ?? site);
      });
      return UNDEFINED;
    });
    pipeline.finish();
  };
  return [entryPoint(file, 'GET', step, run)];
}

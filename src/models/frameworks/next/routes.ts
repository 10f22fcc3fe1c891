/** Route handlers of the app router, and the API routes and `getServerSideProps` of the pages router. */
import {
  awaitValue,
  call,
  callMethod,
  entriesOf,
  type EntryPoint,
  type Expr,
  forEachExpr,
  Hazard,
  isNullish,
  type Machine,
  type Module,
  nativeFunction,
  peek,
  promised,
  respond,
  set,
  type Site,
  truthiness,
  UNDEFINED,
  type Value,
  withSafe,
} from '../../../analysis/index.js';
import { libraryRoute } from '../../auth/caller.js';
import { createExchange } from '../express/exchange.js';
import { forEachAlternative, sendReturned } from '../fetch-api.js';
import { joinPath } from '../paths.js';
import { Pipeline, type Step } from '../pipeline.js';
import { currentRequest, type RequestParts, requestParts } from '../request.js';
import { exportedStep, type RouteFile } from './apps.js';
import { runMiddleware } from './middleware.js';
import { createNextRequest } from './server.js';

const VERBS = ['GET', 'POST', 'PUT', 'PATCH', 'DELETE'];

export function entryPoint(file: RouteFile, method: string, step: Step, run: (m: Machine) => void): EntryPoint {
  const { app, path, group } = file;
  const declaredPublic = libraryRoute.of(step.fn);
  const served = joinPath(app.basePath, path);
  return { kind: 'route', method, path: served, site: step.site, group, app: `next ${app.dir}`, declaredPublic, run };
}

/** An object that can also be awaited, as `params` must be since Next.js 15. A catch-all segment is a list. */
export function paramsOf(m: Machine, { path, kind }: RouteFile, parts: RequestParts, site: Site): Value {
  // Pages of the app router get their parameters still percent-encoded, so these hold no slash.
  const safe = kind === 'page' ? Hazard.path | Hazard.redirect : 0;
  const fields = entriesOf(parts.params).map(([name, sent]): [string, Value] => {
    const value = sent.kind === 'data' ? { ...sent, flows: withSafe(sent.flows, safe) } : sent;
    return [name, path.includes(`*${name}`) ? m.array([value], false) : value];
  });
  const params = m.object(Object.fromEntries(fields));
  params.proto = m.object({ then: thenOf(m, params, site) });
  return params;
}

function thenOf(m: Machine, value: Value, site: Site): Value {
  return nativeFunction('then', (it) => callMethod(m, promised(value), 'then', it.args, site));
}

/** Runs the middleware and then `handle` as the handler. */
function serve(m: Machine, file: RouteFile, step: Step, parts: RequestParts, handle: () => void): void {
  const pipeline = new Pipeline(m);
  runMiddleware(m, pipeline, file, parts);
  pipeline.handler(step, () => {
    handle();
    return UNDEFINED;
  });
  pipeline.finish();
}

export function resultOf(m: Machine, { fn, site }: Step, args: Value[]): Value {
  return awaitValue(m, call(m, fn, args, site), site);
}

/** It hands the request to another framework's app, whose own model lists the routes. */
function mountsRouter({ fn }: Step): boolean {
  return fn.kind === 'data' && /^(hono|@hono\/node-server)\/vercel$/.test(fn.external?.package ?? '');
}

export function routeHandlers(m: Machine, file: RouteFile): EntryPoint[] {
  return [...VERBS, 'HEAD', 'OPTIONS'].flatMap((method) => {
    const step = exportedStep(m, file.module, method);
    if (!step || mountsRouter(step)) return [];
    const { site } = step;
    return entryPoint(file, method, step, () => {
      const parts = requestParts(m, { method, path: file.path, site });
      const args = [createNextRequest(m, parts, site), m.object({ params: paramsOf(m, file, parts, site) })];
      serve(m, file, step, parts, () => sendReturned(m, resultOf(m, step, args), site));
    });
  });
}

/** The methods that a module compares with, lists or keys a table by. */
function methodsToldApart({ ir }: Module): string[] {
  const named = new Set<unknown>();
  let refusesOthers = false;
  const literal = (item: Expr | { op: 'spread' }): unknown => (item.op === 'const' ? item.value : undefined);
  forEachExpr(ir.body, (expr) => {
    const found: unknown[] = [];
    if (expr.op === 'binary') found.push(literal(expr.left), literal(expr.right));
    if (expr.op === 'array') found.push(...expr.items.map(literal));
    if (expr.op === 'object') found.push(...expr.properties.map((property) => 'key' in property && property.key));
    const verbs = found.filter((value) => VERBS.includes(value as string));
    for (const verb of verbs) named.add(verb);
    const isEqualityTest = expr.op === 'binary' && expr.operator.startsWith('=');
    if (literal(expr) === 405 || (verbs.length > 0 && !isEqualityTest)) refusesOthers = true;
  });
  if (named.size === 0) return ['ALL'];
  // What is left after the tests is usually written for GET.
  return VERBS.filter((verb) => named.has(verb) || (verb === 'GET' && !refusesOthers));
}

export function apiRoutes(m: Machine, file: RouteFile): EntryPoint[] {
  const step = exportedStep(m, file.module, 'default');
  if (!step || mountsRouter(step) || step.fn.kind === 'object' || step.fn.kind === 'const') return [];
  return m.program
    .ask(file.module.ir.file, () => methodsToldApart(file.module))
    .map((method) =>
      entryPoint(file, method, step, () => {
        const { req, res } = createExchange(m, { method, path: file.path, site: step.site });
        const parts = currentRequest.of(m).parts as RequestParts;
        mergeParams(m, file, parts, step.site);
        serve(m, file, step, parts, () => resultOf(m, step, [req, res]));
      }),
    );
}

/** The pages router puts the path's parameters into `query`. */
function mergeParams(m: Machine, file: RouteFile, parts: RequestParts, site: Site): Value {
  const params = paramsOf(m, file, parts, site);
  for (const [name, value] of entriesOf(params)) set(m, parts.query, name, value, site);
  return params;
}

export function serverSideProps(m: Machine, file: RouteFile): EntryPoint[] {
  const step = exportedStep(m, file.module, 'getServerSideProps');
  if (!step) return [];
  const { site } = step;
  const run = (): void => {
    const { req, res, reply } = createExchange(m, { method: 'GET', path: file.path, site });
    const parts = currentRequest.of(m).parts as RequestParts;
    const params = mergeParams(m, file, parts, site);
    const context = m.object({ req, res, params, query: parts.query, resolvedUrl: parts.url });
    serve(m, file, step, parts, () =>
      forEachAlternative(m, resultOf(m, step, [context]), (result) => {
        const read = (key: string): Value => peek(m, result, key, site);
        if (result.kind !== 'object') respond(m, undefined, result, site);
        else if (!isNullish(read('redirect'))) reply.redirect(peek(m, read('redirect'), 'destination', site), site);
        else respond(m, truthiness(read('notFound')) ? 404 : undefined, read('props'), site);
      }),
    );
  };
  return [entryPoint(file, 'GET', step, run)];
}

/** Routers that run what matches in the order it was registered, as Express, Koa and Hono do. */
import {
  assume,
  UNDEFINED,
  type Machine,
  type Call,
  type EntryPoint,
  native,
  type Site,
  type Value,
} from '../../analysis/index.js';
import { covers, joinPath, paramNames } from './paths.js';
import type { Step } from './pipeline.js';

export type Layer =
  /** `exact` middleware covers only the paths that its pattern matches, not those below it. */
  | { kind: 'middleware'; path: string; step: Step; exact?: boolean }
  | { kind: 'param'; name: string; step: Step }
  /** A `sealed` router is entered only by requests for its own routes, so its middleware sees no others. */
  | { kind: 'mount'; path: string; router: Router; sealed?: boolean }
  | { kind: 'route'; method: string; path: string; steps: Step[]; site: Site };

export class Router {
  readonly layers: Layer[] = [];
  mounted = false;
  prefix = '';

  constructor(
    readonly site: Site,
    /** It can serve requests without being mounted. */
    public isApp: boolean,
  ) {}

  add({ m }: Pick<Call, 'm'>, layer: Layer): void {
    // What a request registers lasts only on its own path through the code.
    if (!m.run.startUp) return;
    this.layers.push(layer);
    if (layer.kind === 'mount') layer.router.mounted = true;
    m.program.registrations++;
  }
}

export interface ResolvedRoute {
  method: string;
  path: string;
  site: Site;
  group: string;
  app: string;
  detached: boolean;
  root: Router;
  /** The path that its router is mounted at. */
  base: string;
  /** Its own router and those that it is mounted in, from the outside in. */
  routers: Router[];
  /** Where the sealed router around it is mounted. */
  sealedAt?: string;
  /** The middleware before it, from the outside in, each with the path that it is mounted at. */
  before: (Step & { mountPath: string; sealedAt?: string; param?: string })[];
  /** Its own middleware, with the handler last. */
  steps: Step[];
  /** Matching middleware that is registered later, where error handlers are. */
  after: Step[];
}

interface Place {
  base: string;
  routers: Router[];
  seal?: { path: string };
}

type Flat = Extract<Layer, { kind: 'middleware' | 'route' }> & Place;

const MAX_NESTING = 12;

function flatten(router: Router, outer: Place, into: Flat[]): Flat[] {
  if (outer.routers.includes(router) || outer.routers.length > MAX_NESTING) return into;
  const place = { base: joinPath(outer.base, router.prefix), routers: [...outer.routers, router], seal: outer.seal };
  for (const layer of router.layers) {
    if (layer.kind === 'param') continue;
    const path = joinPath(place.base, layer.path);
    if (layer.kind !== 'mount') into.push({ ...layer, ...place, path });
    else flatten(layer.router, { ...place, base: path, seal: layer.sealed ? { path } : place.seal }, into);
  }
  return into;
}

export function keyOf({ file, line }: Site): string {
  return `${file}:${line}`;
}

/** Every route that the routers serve. A router that is never mounted is listed on its own, as detached. */
export function resolveRoutes(routers: readonly Router[]): ResolvedRoute[] {
  const roots = routers.filter((router) => !router.mounted).sort((a, b) => Number(b.isApp) - Number(a.isApp));
  const served = new Set<string>();
  const seen = new Set<string>();
  return roots.flatMap(routesOf).filter((route) => {
    const registration = `${keyOf(route.site)} ${route.method}`;
    const key = `${registration} ${route.path}`;
    // The same code can run twice, once of them on a router that goes nowhere.
    if (seen.has(key) || (route.detached && served.has(registration))) return false;
    seen.add(key);
    if (!route.detached) served.add(registration);
    return true;
  });
}

function routesOf(root: Router): ResolvedRoute[] {
  const layers = flatten(root, { base: '', routers: [] }, []);
  // `all('/admin/*', guard)` is middleware in all but name, when routes follow that it covers.
  const isGate = (layer: Flat, index: number): boolean =>
    layer.kind === 'route' &&
    (layer.method === 'ALL' || layer.path.includes('*')) &&
    passesOn(layer.steps.at(-1)) &&
    layers.slice(index + 1).some((later) => later.kind === 'route' && covers(layer.path, later.path, false));
  const gates = new Set(layers.filter(isGate));
  const shared = [...layers.entries()].filter(([, layer]) => layer.kind === 'middleware' || gates.has(layer));
  const paramLayers = new Map(
    [...new Set(layers.flatMap(({ routers }) => routers))].map((router) => [
      router,
      router.layers.filter((layer) => layer.kind === 'param'),
    ]),
  );
  return layers.flatMap((route, position) => {
    if (route.kind !== 'route' || gates.has(route) || route.steps.length === 0) return [];
    const matching = (from: number, to: number): ResolvedRoute['before'] =>
      shared.flatMap(([index, layer]) => {
        if (index < from || index >= to || (layer.seal && layer.seal !== route.seal)) return [];
        const applies = layer.kind === 'middleware' || layer.method === 'ALL' || layer.method === route.method;
        if (!applies || !covers(layer.path, route.path, layer.kind === 'middleware' && !layer.exact)) return [];
        const sealedAt = layer.seal?.path;
        if (layer.kind === 'route') return layer.steps.map((step) => ({ ...step, mountPath: layer.base, sealedAt }));
        return [{ ...layer.step, mountPath: layer.path, sealedAt }];
      });
    const sealedAt = route.seal?.path;
    // Within a seal, routers are merged, so they share their parameter handlers.
    const params = route.routers
      .slice(route.seal ? 0 : -1)
      .flatMap((router) => paramLayers.get(router) ?? [])
      .flatMap((layer) =>
        paramNames(route.path).includes(layer.name)
          ? [{ ...layer.step, mountPath: route.base, sealedAt, param: layer.name }]
          : [],
      );
    const { method, path, site, steps } = route;
    const context = {
      group: `${site.file} ${route.base}`,
      app: keyOf(root.site),
      detached: !root.isApp,
      root,
      base: route.base,
      routers: route.routers,
      sealedAt,
    };
    return [
      {
        method,
        path,
        site,
        steps,
        ...context,
        before: [...matching(0, position), ...params],
        after: matching(position, Infinity),
      },
    ];
  });
}

function passesOn(step: Step | undefined): boolean {
  return step?.fn.kind !== 'function' || step.fn.ir.params.some(({ name }, index) => index === 2 || name === 'next');
}

export function entryOf(route: ResolvedRoute, run: EntryPoint['run']): EntryPoint {
  const { method, path, site, group, app, detached } = route;
  return { kind: 'route', method, path, site, group, app, detached, run };
}

/** Answers the call `(context, next)` by running several such middleware as one. */
export function runChain(it: Call, [first, ...rest]: readonly Value[]): Value {
  if (!first) return it.invoke(it.arg(1));
  return it.invoke(first, [it.arg(0), native('next', { resumes: true, call: () => runChain(it, rest) })]);
}

/** An `if` on a condition that the audited code has worked out. */
export function either(m: Machine, condition: Value, then: () => Value, otherwise: () => Value, site: Site): Value {
  return m.branch(
    [then, otherwise].map((way) => () => {
      assume(m, condition, way === then, site);
      return m.live ? way() : UNDEFINED;
    }),
  );
}

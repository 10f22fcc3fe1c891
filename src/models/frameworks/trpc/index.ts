/** tRPC 10 and 11: procedure builders and routers. */
import {
  awaitValue,
  type Call,
  constant,
  entriesOf,
  type EntryPoint,
  type Handler,
  isNullish,
  type Machine,
  type Model,
  native,
  type Native,
  nativeFunction,
  PerProgram,
  promised,
  type Site,
  spreadInto,
  Tag,
  UNDEFINED,
  unknown,
  type Value,
} from '../../../analysis/index.js';
import { shapeOf } from '../../validation/shape-of.js';
import { type Step, stepsOf } from '../pipeline.js';
import { Invocation, procedureInput } from '../procedures.js';
import { ADAPTER_PACKAGES, adapters, contextOf, conventionalAdapter, revealAdapters } from './context.js';

/** Middleware and input schemas run in the order in which they were added. */
type Link = { step: Step } | { schema: Value; site: Site };

interface Chain {
  links: Link[];
  meta: Value;
}

interface Procedure extends Chain {
  type: string;
  resolver: Step;
}

interface Router {
  record: [string, Value][];
  site: Site;
}

const builder = new Tag<Chain>();
const middleware = new Tag<Step[]>();
const procedure = new Tag<Procedure>();
const router = new Tag<Router>();
const routers = new PerProgram<Router[]>(() => []);

function middlewareSteps(it: Call): Step[] {
  return stepsOf(it, 0).flatMap((step) => {
    const piped = middleware.of(step.fn);
    return piped?.map((inner) => ({ ...inner, name: inner.name || step.name })) ?? [step];
  });
}

function createMiddleware(steps: Step[]): Native {
  const pipe: Handler = (it) => createMiddleware([...steps, ...middlewareSteps(it)]);
  return middleware.on(native('middleware', { members: { unstable_pipe: pipe, pipe } }), steps);
}

function mergeMeta({ m, site }: Call, earlier: Value, later: Value): Value {
  if (isNullish(later)) return earlier;
  const merged = m.object();
  for (const source of [earlier, later]) spreadInto(m, merged, source, site);
  return merged;
}

function createBuilder(chain: Chain): Native {
  const extend = (it: Call, links: Link[], meta: Value = UNDEFINED): Native =>
    createBuilder({ links: [...chain.links, ...links], meta: mergeMeta(it, chain.meta, meta) });
  const concat: Handler = (it) => extend(it, builder.of(it.arg(0))?.links ?? [], builder.of(it.arg(0))?.meta);
  const finish =
    (type: string): Handler =>
    (it) => {
      const resolver = { fn: it.arg(0), name: '', site: it.site };
      return procedure.on(native('procedure', {}), { ...chain, type, resolver });
    };
  const members: Native['members'] = {
    use: (it) =>
      extend(
        it,
        middlewareSteps(it).map((step) => ({ step })),
      ),
    input: (it) => extend(it, [{ schema: it.arg(0), site: it.site }]),
    meta: (it) => extend(it, [], it.arg(0)),
    output: (it) => it.self,
    concat,
    unstable_concat: concat,
    query: finish('query'),
    mutation: finish('mutation'),
    subscription: finish('subscription'),
  };
  return builder.on(native('procedure', { members }), chain);
}

function createRouter({ m, site }: Call, record: [string, Value][]): Native {
  const state = { record, site };
  if (m.run.startUp) {
    routers.of(m).push(state);
    m.program.registrations++;
  }
  const members = Object.fromEntries(record);
  const definition = m.object({ procedures: m.object(members), record: m.object(members) });
  return router.on(native('router', { members: { ...members, _def: definition } }), state);
}

function membersOf(value: Value): [string, Value][] {
  return router.of(value)?.record ?? entriesOf(value);
}

const createInstance: Handler = (outer) =>
  native('tRPC', {
    members: {
      procedure: createBuilder({ links: [], meta: outer.option(0, 'defaultMeta') }),
      middleware: (it) => createMiddleware(middlewareSteps(it).map((step) => ({ ...step, name: '' }))),
      router: (it) => createRouter(it, membersOf(it.arg(0))),
      mergeRouters: (it) => createRouter(it, it.args.flatMap(membersOf)),
    },
  });

/** `lazy(() => import('./orders'))` gives the router, or a module that exports only it. */
const lazy: Handler = (it) => {
  const loaded = awaitValue(it.m, it.invoke(it.arg(0)), it.site);
  const [only] = loaded.kind === 'native' && !router.of(loaded) ? (loaded.keys?.() ?? []) : [];
  return only ? it.read(loaded, only) : loaded;
};

function server(): Native {
  const same: Handler = (it) => it.self;
  const standalone = native('tRPC', { members: { create: (it) => createMiddleware(middlewareSteps(it)) } });
  return native('@trpc/server', {
    members: {
      initTRPC: native('initTRPC', { members: { context: same, meta: same, create: createInstance } }),
      TRPCError: (it) => it.m.object({ code: it.option(0, 'code'), message: it.option(0, 'message') }),
      experimental_standaloneMiddleware: () => standalone,
      lazy,
      experimental_lazy: lazy,
    },
  });
}

interface Served {
  path: string;
  procedure: Procedure;
}

const MAX_NESTING = 12;

function proceduresOf(record: [string, Value][], prefix: string[] = []): Served[] {
  if (prefix.length > MAX_NESTING) return [];
  return record.flatMap(([key, value]) => {
    const found = procedure.of(value);
    const path = [...prefix, key];
    return found ? [{ path: path.join('.'), procedure: found }] : proceduresOf(membersOf(value), path);
  });
}

function serve(m: Machine, { path, procedure: { links, meta, type, resolver } }: Served, context: () => Value): void {
  const { site } = resolver;
  const shapes = links.map((link) => ('schema' in link ? shapeOf(m, link.schema, link.site) : undefined));
  const invocation = new Invocation(m, procedureInput(shapes.find(Boolean), site));
  invocation.pipeline.hook({ fn: nativeFunction('createContext', context), name: 'createContext', site }, () => {
    invocation.context = context();
  });
  const { raw } = invocation;
  const getRawInput = nativeFunction('getRawInput', () => promised(raw));
  const options = { path: constant(path), type: constant(type), meta, rawInput: raw, getRawInput, signal: unknown() };
  for (const [index, link] of links.entries()) {
    const shape = shapes[index];
    if ('step' in link) invocation.use(link.step, { ...options, input: invocation.input });
    else if (shape) invocation.parse(shape, link.site);
  }
  invocation.resolve({ ...resolver, name: path }, () => [
    m.object({ ...options, ctx: invocation.context, input: invocation.input }),
  ]);
}

/** A procedure is listed under the routers that are served, or else under the largest router that holds it. */
function entryPoints(m: Machine, earlier: readonly EntryPoint[]): EntryPoint[] {
  if (routers.of(m).length > 0) revealAdapters(m, earlier);
  const adapterOf = (root: Router): ReturnType<typeof conventionalAdapter> =>
    adapters.of(m).find((adapter) => router.of(adapter.router) === root);
  const roots = routers
    .of(m)
    .toReversed()
    .map((root) => ({ root, adapter: adapterOf(root), all: proceduresOf(root.record) }))
    .sort((a, b) => Number(Boolean(b.adapter)) - Number(Boolean(a.adapter)) || b.all.length - a.all.length);
  const listed = new Set<Procedure>();
  return roots.flatMap(({ root, adapter, all }) => {
    const fresh = all.filter((served) => !listed.has(served.procedure));
    for (const served of fresh) listed.add(served.procedure);
    const source = fresh.length > 0 ? (adapter ?? conventionalAdapter(m, root.site)) : undefined;
    return fresh.map((served): EntryPoint => {
      const { type, resolver } = served.procedure;
      const { site } = resolver;
      return {
        kind: 'route',
        method: type.toUpperCase(),
        path: `/${served.path}`,
        site,
        group: `${root.site.file} ${served.path.replace(/\.?[^.]*$/, '')}`,
        app: `${root.site.file}:${root.site.line}`,
        run: () => serve(m, served, () => contextOf(m, source, site)),
      };
    });
  });
}

/** It must come after the frameworks that host it, since running their routes is what reveals its adapters. */
export const trpc: Model = {
  packages: { '@trpc/server': server, ...ADAPTER_PACKAGES },
  wiring: { packages: ['@trpc/server'], methods: [] },
  entryPoints,
};

/** The context that a procedure starts with: what the project's `createContext` makes, or a stand-in. */
import {
  alternatives,
  awaitValue,
  type Call,
  call,
  type Closure,
  entriesOf,
  type EntryPoint,
  flowsOf,
  Hazard,
  isCallable,
  type Machine,
  type Model,
  type Native,
  native,
  nativeFunction,
  NULL,
  type Outcome,
  peek,
  PerProgram,
  PerRun,
  promised,
  set,
  type Site,
  UNDEFINED,
  unknown,
  type Value,
} from '../../../analysis/index.js';
import { createExchange } from '../express/exchange.js';
import { createNextRequest } from '../next/server.js';
import { rehearse } from '../rehearse.js';
import { currentRequest, optionalCaller, type RequestParts } from '../request.js';

/** A place where a router is served. */
interface Adapter {
  router: Value;
  createContext: Value;
  /** It hands `createContext` a Fetch API request rather than Node's. */
  fetch: boolean;
  /** The function that calls the adapter on each request; `createContext` may use its variables. */
  host?: Closure;
}

export const adapters = new PerProgram<Adapter[]>(() => []);
/** While a host is run for its context: the states in which it has one. */
const awaited = new PerRun<{ contexts?: Outcome[] }>(() => ({}));

const CALLER = /^(session|auth|(current|session|auth)?_?user(_?id)?|viewer|me)$/i;

/** Its members that sound like the caller are an optional caller. */
function standIn(site: Site, members: Native['members'] = {}): Native {
  const known = new Map<string, Value>();
  return native('context', {
    members,
    get: (_m, key) => {
      if (!known.has(key)) known.set(key, CALLER.test(key) ? optionalCaller('context', site, NULL) : unknown());
      return known.get(key);
    },
  });
}

/** Middleware in front of the adapter is not run, and may have put the caller on the request. */
function contextOptions(m: Machine, site: Site, fetch: boolean): Native {
  const { req, res } = createExchange(m, { method: 'POST', path: '/', site, detached: true });
  set(m, req, 'session', optionalCaller('session', site), site);
  const request = createNextRequest(m, currentRequest.of(m).parts as RequestParts, site);
  return standIn(site, { req: fetch ? request : req, res, headers: peek(m, request, 'headers', site) });
}

/** A caller that comes out of code which cannot be read is taken to be verified by it. */
function withReadableCaller(m: Machine, context: Value, site: Site): Value {
  if (alternatives(context).every((option) => option.kind !== 'object')) return standIn(site);
  for (const [key, value] of context.kind === 'object' ? entriesOf(context) : []) {
    const isOpaque =
      alternatives(value).some((option) => option.kind === 'data') &&
      flowsOf(value).every(({ origin, safe }) =>
        origin.kind === 'input' ? safe === Hazard.all : origin.kind !== 'identity' && origin.kind !== 'row',
      );
    if (CALLER.test(key) && isOpaque) set(m, context, key, optionalCaller('context', site, NULL), site);
  }
  return context;
}

function create(m: Machine, createContext: Value, options: Value, site: Site): Value {
  if (!isCallable(createContext)) return m.object();
  return awaitValue(m, call(m, createContext, [options, unknown()], site), site);
}

/** Runs the host up to where it calls the adapter. */
function contextFromHost(m: Machine, host: Closure, options: Value, site: Site): Value | undefined {
  const contexts: Outcome[] = (awaited.of(m).contexts = []);
  m.imagine(() => call(m, host, [peek(m, options, 'req', site), unknown()], site));
  awaited.of(m).contexts = undefined;
  return contexts.length > 0 ? m.join(contexts) : undefined;
}

/** With no adapter in sight, a function named as the docs name it, in a module that uses tRPC. */
export function conventionalAdapter({ program }: Machine, site: Site): Adapter | undefined {
  const { workspace, closures } = program;
  const createContext = [...closures.values()].find(
    ({ ir }) =>
      /^create(TRPC|Trpc)?Context$/.test(ir.name) &&
      /trpc/i.test(ir.file + ir.name) &&
      workspace.packageOf(ir.file) === workspace.packageOf(site.file),
  );
  return createContext && { router: UNDEFINED, createContext, fetch: true };
}

export function contextOf(m: Machine, adapter: Adapter | undefined, site: Site): Value {
  const options = contextOptions(m, site, adapter?.fetch ?? true);
  if (!adapter) return options;
  const hosted = adapter.host && contextFromHost(m, adapter.host, options, site);
  return withReadableCaller(m, hosted ?? create(m, adapter.createContext, options, site), site);
}

function register(it: Call, options: Value, fetch: boolean, host?: Closure): void {
  const [router, createContext] = [it.read(options, 'router'), it.read(options, 'createContext')];
  const known = adapters.of(it.m);
  if (!it.m.program.isSettled && !known.some((adapter) => adapter.router === router))
    known.push({ router, createContext, fetch, host });
}

/** An adapter that is called on each request shows only when the route that hosts it is run. */
export function revealAdapters(m: Machine, points: readonly EntryPoint[]): void {
  const { program } = m;
  const callsAdapter = (file: string): boolean =>
    program.ask(
      file,
      () =>
        program.linker
          .module(file)
          ?.ir.references.some(({ uses }) => uses.some(({ name }) => name === 'fetchRequestHandler')) ?? false,
    );
  const hosts = new Set(program.workspace.sources.filter(callsAdapter));
  const isHost = (specifier: string, from: string): boolean => {
    const target = program.workspace.resolve(specifier, from);
    return target.kind === 'file' && hosts.has(target.file);
  };
  const importsHost = (file: string): boolean =>
    program.ask(file, () => program.linker.module(file)?.ir.imports.some((name) => isHost(name, file)) ?? false);
  for (const point of hosts.size > 0 ? points : [])
    if (hosts.has(point.site.file) || importsHost(point.site.file)) rehearse(m, point.site, () => point.run(m));
}

/** Called on each request, with the request among its options. */
function handleRequest(it: Call): Value {
  const { m, site } = it;
  const { contexts } = awaited.of(m);
  if (!contexts) {
    register(it, it.arg(0), true, m.frame && m.program.closures.get(m.frame.fn));
    return promised(unknown('object'));
  }
  const context = create(m, it.option(0, 'createContext'), standIn(site, { req: it.option(0, 'req') }), site);
  if (m.live) contexts.push(m.outcome(context));
  m.live = false;
  return UNDEFINED;
}

/** Called once, to make a handler. */
function handlerMaker(fetch: boolean): (it: Call) => Value {
  return (it) => {
    register(it, it.arg(0), fetch);
    return native('tRPC handler', { call: () => UNDEFINED });
  };
}

const fastifyPlugin = (it: Call): Value => {
  register(it, it.option(1, 'trpcOptions'), false);
  return UNDEFINED;
};

const ADAPTERS: Record<string, Native['members']> = {
  '@trpc/server/adapters/fetch': { fetchRequestHandler: handleRequest },
  '@trpc/server/adapters/next': { createNextApiHandler: handlerMaker(false) },
  '@trpc/server/adapters/express': { createExpressMiddleware: handlerMaker(false) },
  '@trpc/server/adapters/standalone': { createHTTPServer: handlerMaker(false), createHTTPHandler: handlerMaker(false) },
  '@trpc/server/adapters/fastify': { fastifyTRPCPlugin: nativeFunction('fastifyTRPCPlugin', fastifyPlugin) },
  '@hono/trpc-server': { trpcServer: handlerMaker(true) },
};

export const ADAPTER_PACKAGES: NonNullable<Model['packages']> = Object.fromEntries(
  Object.entries(ADAPTERS).map(([name, members]) => [name, () => native(name, { members })]),
);

/** Fastify instances: each plugin has its own, which inherits the prefix, hooks and decorations of those around it. */
import {
  alternatives,
  awaitValue,
  Call,
  constant,
  type Handler,
  invoke,
  isCallable,
  isNullish,
  type Machine,
  native,
  type Native,
  nativeFunction,
  peek,
  PerProgram,
  revised,
  type Site,
  stringsOf,
  Tag,
  UNDEFINED,
  unknown,
  type Value,
} from '../../../analysis/index.js';
import { joinPath, pathsOf } from '../paths.js';
import { type Step, stepsOf } from '../pipeline.js';
import { chained } from '../response.js';

const VERBS = ['get', 'post', 'put', 'patch', 'delete', 'head', 'options', 'all'];

export type Decorated = 'instance' | 'request' | 'reply';

export interface FastifyRoute {
  method: string;
  path: string;
  site: Site;
  scope: Scope;
  options: Value;
  handler: Step;
}

export const routes = new PerProgram<FastifyRoute[]>(() => []);
export const scopes = new Tag<Scope>();
/** Every decoration, for plugins whose place in the app is not known. */
const decoratedAnywhere = new PerProgram(() => new Map<string, Value>());
const sharesScope = new WeakSet<Value>();
const lateBound = new Tag<() => Value>();

/** Marks a plugin as `fastify-plugin` does: what it adds belongs to the scope that registers it. */
export function shared(plugin: Value): Value {
  sharesScope.add(plugin);
  return plugin;
}

/** What a value stands for now that all plugins have loaded. */
export function bound(value: Value): Value {
  return lateBound.of(value)?.() ?? value;
}

export class Scope {
  readonly instance: Native;
  /** Itself and the scopes around it, from the outside in. */
  readonly chain: Scope[];
  readonly hooks: [name: string, step: Step][] = [];
  errorHandler?: Step;
  private readonly decorations = new Map<string, Value>();

  constructor(
    readonly site: Site,
    readonly detached: boolean,
    readonly prefix = '',
    parent?: Scope,
  ) {
    this.chain = [...(parent?.chain ?? []), this];
    const members = this.methods();
    const get: Native['get'] = (m, key) => this.decoration(m, 'instance', key) ?? this.later(m, key);
    this.instance = scopes.on(native('fastify', { members, get }), this);
  }

  child(site: Site, prefix: string): Scope {
    return new Scope(site, this.detached, joinPath(this.prefix, prefix), this);
  }

  decorate(m: Machine, target: Decorated, key: string, value: Value): void {
    this.decorations.set(`${target} ${key}`, value);
    decoratedAnywhere.toChange(m).set(`${target} ${key}`, value);
  }

  decoration(m: Machine, target: Decorated, key: string): Value | undefined {
    const name = `${target} ${key}`;
    const owner = this.chain.findLast(({ decorations }) => decorations.has(name));
    return (owner?.decorations ?? decoratedAnywhere.of(m)).get(name);
  }

  register(it: Call, plugin: Value, options: Value): void {
    const { m, site } = it;
    const loaded = plugin.kind === 'promise' ? (plugin.value ?? UNDEFINED) : plugin;
    for (const option of alternatives(loaded)) {
      const fn = isCallable(option) ? option : it.read(option, 'default');
      if (!isCallable(fn) || !m.run.startUp) continue;
      const given = options.kind === 'function' ? it.invoke(options, [this.instance]) : options;
      const scope = sharesScope.has(fn) ? this : this.child(site, pathsOf(it.read(given, 'prefix'))?.[0] ?? '');
      const args = [scope.instance, isNullish(given) ? m.object() : given, nativeFunction('done', () => UNDEFINED)];
      const before = m.snapshot();
      m.catching(() => awaitValue(m, it.invoke(fn, args), site));
      // A plugin that seems certain to fail is more likely misread than wrong.
      if (!m.live) m.restore(before);
      m.facts = before.facts;
    }
  }

  addRoute(it: Call, methods: string[], url: Value, options: Value, given: Value = UNDEFINED): void {
    const { m, site } = it;
    const fn = isNullish(given) ? it.read(options, 'handler') : given;
    const [handler] = stepsOf(new Call(m, [fn], site), 0);
    if (!handler || !m.run.startUp) return;
    for (const method of methods.map((name) => name.toUpperCase()))
      for (const path of pathsOf(url) ?? [])
        routes.of(m).push({ method, path: joinPath(this.prefix, path), site, scope: this, options, handler });
    m.program.registrations++;
  }

  /** Plugins run here as they are registered, but really only once the code around them has added its decorations. */
  private later(m: Machine, key: string): Value | undefined {
    if (!m.run.startUp || key === 'then') return undefined;
    const resolve = (): Value =>
      this.decoration(m, 'instance', key) ?? revised(unknown(), { external: { package: 'fastify', name: key } });
    const standIn = native(key, {
      call: (it) => invoke(resolve(), it, key),
      get: (_m, member, site) => peek(m, resolve(), member, site),
    });
    return lateBound.on(standIn, resolve);
  }

  private methods(): Native['members'] {
    const decorates = (target: Decorated): Handler =>
      chained((it) => this.decorate(it.m, target, it.text(0) ?? '', it.arg(1)));
    const shorthand = (verb: string): Handler =>
      chained((it) =>
        it.args.length > 2 || it.arg(1).kind === 'object'
          ? this.addRoute(it, [verb], it.arg(0), it.arg(1), it.arg(2))
          : this.addRoute(it, [verb], it.arg(0), UNDEFINED, it.arg(1)),
      );
    const whenLoaded = chained((it) => isCallable(it.arg(0)) && it.invoke(it.arg(0)));
    const ignored = chained(() => {});
    return {
      ...Object.fromEntries(VERBS.map((verb) => [verb, shorthand(verb)])),
      route: chained((it) => {
        const url = it.option(0, 'url');
        this.addRoute(it, stringsOf(it.option(0, 'method')), isNullish(url) ? it.option(0, 'path') : url, it.arg(0));
      }),
      register: chained((it) => this.register(it, it.arg(0), it.arg(1))),
      addHook: chained((it) => {
        if (it.m.run.startUp) for (const step of stepsOf(it, 1)) this.hooks.push([it.text(0) ?? '', step]);
      }),
      addSchema: ignored,
      setErrorHandler: chained((it) => ([this.errorHandler] = stepsOf(it, 0))),
      decorate: decorates('instance'),
      decorateRequest: decorates('request'),
      decorateReply: decorates('reply'),
      after: whenLoaded,
      ready: whenLoaded,
      withTypeProvider: ignored,
      setValidatorCompiler: ignored,
      setSerializerCompiler: ignored,
      setNotFoundHandler: ignored,
      prefix: constant(this.prefix === '/' ? '' : this.prefix),
    };
  }
}

/** Servers made with `node:http` alone, whose routes are the comparisons that their listener makes. */
import {
  call,
  type Data,
  type Effect,
  type EntryPoint,
  factsOf,
  flowsOf,
  type Handler,
  type Machine,
  type Model,
  native,
  type Native,
  PerProgram,
  type Site,
  stringOf,
  type Test,
} from '../../../analysis/index.js';
import { Pipeline, type Step, stepsOf } from '../pipeline.js';
import type { RouteInfo } from '../request.js';
import { chained } from '../response.js';
import { keyOf } from '../routing.js';
import { httpErrors } from './errors.js';
import { nodeExchange } from './exchange.js';
import { rehearse } from '../rehearse.js';

const listeners = new PerProgram(() => new Map<string, Step>());

/** A framework's app is not a function of the project's, so it adds nothing here. */
export const createServer: Handler = (outer) => {
  const { m } = outer;
  const listen = (steps: Step[]): void => {
    for (const step of steps) {
      if (step.fn.kind !== 'function' || !m.run.startUp) continue;
      listeners.of(m).set(keyOf(step.site), step);
      m.program.registrations++;
    }
  };
  listen(stepsOf(outer, 0));
  const on = chained((it) => it.text(0) === 'request' && listen(stepsOf(it, 1)));
  const server: Native = native('http', { members: { on, listen: () => server } });
  return server;
};

function serve(m: Machine, listener: Step, route: RouteInfo): void {
  const { req, res } = nodeExchange(m, route);
  const pipeline = new Pipeline(m);
  pipeline.handler(listener, () => call(m, listener.fn, [req, res], listener.site));
  pipeline.finish();
}

/** Any request at all. As with a detached route, nothing is assumed about its path. */
function anyRequest(site: Site): RouteInfo {
  return { method: 'ALL', path: '/*', site, detached: true };
}

function comparedWith(subject: Data, test: Test | undefined): string | undefined {
  if (!flowsOf(subject).some(({ origin }) => origin.kind === 'input' && origin.part === 'request')) return undefined;
  if (test?.op === 'equal') return stringOf(test.right);
  const prefix = test?.op === 'startsWith' ? stringOf(test.part) : undefined;
  return prefix && `${prefix}*`;
}

/** The method and path that a request must have had to cause the effect. */
function routeTo({ facts }: Effect): Partial<RouteInfo> {
  const route: Partial<RouteInfo> = {};
  for (const { subject, outcome, site } of factsOf(facts, 'decision', true)) {
    const literal = outcome && subject.kind === 'data' ? comparedWith(subject, subject.test) : undefined;
    if (literal?.startsWith('/')) Object.assign(route, { path: literal, site });
    else if (literal && /^[A-Z]+$/.test(literal)) route.method = literal;
  }
  return route;
}

function routesOf(m: Machine, listener: Step): RouteInfo[] {
  const whole = anyRequest(listener.site);
  const effects = rehearse(m, listener.site, () => serve(m, listener, whole));
  // A listener that only hands the request on, as to a framework, has no routes of its own.
  if (!effects.some(({ kind }) => kind === 'respond' || kind === 'query' || kind === 'sink')) return [];
  const found = effects
    .filter((effect) => effect.kind === 'respond' && !effect.inCatch && (!effect.refusal || effect.status === 302))
    .map(routeTo)
    .filter(({ method, path }) => path ?? method !== 'OPTIONS');
  if (found.length === 0 || found.some(({ path }) => !path)) return [whole];
  const routes = found.map((route) => ({ ...whole, detached: false, ...route }));
  return [...new Map(routes.map((route) => [`${route.method} ${route.path}`, route])).values()];
}

export const nodeHttp: Model = {
  packages: { 'http-errors': httpErrors },
  wiring: { packages: [], methods: ['createServer'] },
  entryPoints: (m) =>
    [...listeners.of(m)].flatMap(([app, listener]) =>
      routesOf(m, listener).map((route): EntryPoint => {
        const { method, path, site } = route;
        return { kind: 'route', method, path, site, group: app, app, run: () => serve(m, listener, route) };
      }),
    ),
};

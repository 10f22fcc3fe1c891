import type { Endpoint } from '../../access/project.js';
import { type TestRequest, testRequests } from '../../code/tests/requests.js';
import { program } from '../example.js';
import { defineRule } from '../rule.js';

const example = (...more: string[]): string =>
  [
    program("app.get('/me', auth, (req, res) => res.json(req.auth));", 'export default app;'),
    '// file: app.test.ts',
    "import request from 'supertest';",
    "import app from './app.js';",
    "test('shows the caller', () => request(app).get('/me').auth(TOKEN, { type: 'bearer' }).expect(200));",
    ...more,
  ].join('\n');

export const happyPathOnly = defineRule({
  id: 'happy-path-only',
  family: 'tests',
  severity: 'low',
  cwe: 1120,
  summary: 'A guarded route is tested, but never with a caller who is turned away.',
  why: 'Its guard can be removed without any test noticing.',
  quietWhen:
    'A test of the route expects 401, 403 or 404, or the tests replace its guard with a mock or mount it in an app of their own.',
  examples: {
    bad: example(),
    good: example("test('turns strangers away', () => request(app).get('/me').expect(401));"),
  },
  *checkProject({ code, endpoints }) {
    const guarded = endpoints.filter(({ verified }) => verified);
    const requests = guarded.length > 0 ? testRequests(code) : [];
    const requestsTo = byEndpoint(endpoints, requests);
    const refusingAny = new Set(requests.flatMap(({ path, file }) => (path === '*' ? [file] : [])));
    for (const endpoint of guarded) {
      const own = requestsTo.get(endpoint) ?? [];
      const [first] = own;
      const isRefused = own.some(({ refused, file }) => refused || refusingAny.has(file));
      if (!first || isRefused || own.some(({ mocksGuards }) => mocksGuards)) continue;
      const { site, route } = endpoint.entry;
      yield {
        at: site,
        route,
        cause: route,
        message: `is tested at ${first.file}:${first.line}, but never with a refusal`,
        fix: 'test it with no token and as another user',
      };
    }
  },
});

/** Each request goes to the route with the fewest parameters that would answer. */
function byEndpoint(
  endpoints: readonly Endpoint[],
  requests: readonly TestRequest[],
): Map<Endpoint | undefined, TestRequest[]> {
  const routes = endpoints
    .map((endpoint) => ({ endpoint, segments: endpoint.path.split('/'), parameters: endpoint.path.split(':').length }))
    .sort((a, b) => a.parameters - b.parameters);
  const servedBy = ({ method, path }: TestRequest): Endpoint | undefined => {
    const wanted = path.replace(/(?<=.)\/$/, '').split('/');
    return routes.find(
      ({ endpoint, segments }) =>
        segments.length === wanted.length &&
        (endpoint.method === method || method === 'ALL') &&
        segments.every((segment, index) => segment === wanted[index] || segment.startsWith(':')),
    )?.endpoint;
  };
  const served = new Map<string, Endpoint | undefined>();
  const grouped = new Map<Endpoint | undefined, TestRequest[]>();
  for (const request of requests) {
    const key = `${request.method} ${request.path}`;
    if (!served.has(key)) served.set(key, servedBy(request));
    if (!grouped.get(served.get(key))?.push(request)) grouped.set(served.get(key), [request]);
  }
  return grouped;
}

import { changesState, type Entry, names, type QueryEffect } from '../analysis/index.js';
import { type Config, isPublicRoute } from '../workspace/config.js';
import { type Authentication, authenticationOf } from './authentication.js';
import { writtenBy } from './written.js';

/** An entry that clients call. */
export interface Endpoint extends Authentication {
  entry: Entry;
  method: string;
  path: string;
  /** By its method, or for actions and procedures by its effects, it only reads. */
  reads: boolean;
  /** It has a verified caller, of whatever kind. */
  verified: boolean;
  /** It is open by the project's word or by its nature, as a sign-in is. */
  meantToBeOpen: boolean;
}

/** An entry lasts no longer than the config that it was run under. */
const endpoints = new WeakMap<Entry, Endpoint>();

/** A copy, since what is known of the other routes can change it. */
export function endpointOf(entry: Entry, config: Config): Endpoint | undefined {
  const known = endpoints.get(entry) ?? toEndpoint(entry, config);
  if (known) endpoints.set(entry, known);
  return known && { ...known };
}

function toEndpoint(entry: Entry, config: Config): Endpoint | undefined {
  const { point } = entry;
  if (point?.kind !== 'route') return undefined;
  const authentication = authenticationOf(entry);
  const { method, path } = point;
  const verified = authentication.auth !== 'none' && authentication.auth !== 'unknown';
  const isDeclared = point.declaredPublic === true || isPublicRoute(config, method, path);
  const signsUp = entry.effects('query').some(createsAccount);
  const meantToBeOpen = isDeclared || (!verified && (authentication.checksPassword || signsUp || soundsOpen(path)));
  const changes = entry.all.some((effect) => effect.stage?.role === 'handler' && changesState(effect));
  const reads =
    /^(GET|QUERY|SUBSCRIPTION)$/.test(method) || (!/^(POST|PUT|PATCH|DELETE|MUTATION)$/.test(method) && !changes);
  return { ...authentication, reads, entry, method, path, verified, meantToBeOpen };
}

export function createsAccount(query: QueryEffect): boolean {
  if (query.operation !== 'insert') return false;
  return (
    names.isUserTable(query.table ?? '') || writtenBy(query).fields.some(([column]) => names.isPasswordName(column))
  );
}

/** `/orders/:id/status` is about an order, whatever its last word. */
function soundsOpen(path: string): boolean {
  const [head = '', ...rest] = path.split(/:\w+/);
  return path === '/' || names.isPublicPath(head) || names.isPublicAction(rest.join(' '));
}

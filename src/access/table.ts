/** The access table: per route, who gets in and how its rows are scoped. */
import { factsOf, type QueryEffect } from '../analysis/index.js';
import type { Finding, Route } from '../result.js';
import { perOwnedEntry } from './per-entry.js';
import type { Endpoint, Project } from './project.js';
import { clientKeys } from './selection.js';
import { Trust } from './trust.js';

export function accessRow(project: Project, endpoint: Endpoint, alarm: Finding | undefined): Route {
  const { entry, method, path } = endpoint;
  const { file, line } = entry.site;
  const handlerFile = entry.stages.find(({ role }) => role === 'handler')?.fn?.file;
  const { scopes, admitsSelf } = reachOf(project.ownership, entry, project, endpoint);
  const row: Route = {
    method,
    path,
    file,
    line,
    auth: endpoint.auth,
    scopes: [...scopes],
  };
  if (admitsSelf && endpoint.auth === 'user') Object.assign(row, { auth: 'role', scopes: ['or the user themself'] });
  const deviation = alarm?.rule ?? deviationOf(project, endpoint);
  if (deviation) row.deviation = deviation;
  if (handlerFile && handlerFile !== file) row.handlerFile = handlerFile;
  return row;
}

const reachOf = perOwnedEntry((_ownership, _entry, project: Project, endpoint: Endpoint) => ({
  scopes: endpoint.meantToBeOpen ? [] : scopesOf(project, endpoint),
  admitsSelf: isRoleOrSelf(project, endpoint),
}));

/** Middleware asks for a role, except of the user that the path names. */
function isRoleOrSelf({ ownership }: Project, { entry }: Endpoint): boolean {
  const facts = entry.stages.find(({ role }) => role === 'handler')?.before;
  if (!facts || factsOf(facts, 'role').length === 0) return false;
  const ties = factsOf(facts, 'tie');
  return (
    ties.length > 0 &&
    ties.every(({ flows }) =>
      flows.every(({ origin }) => origin.kind !== 'row' || ownership.isUsers(origin.query.table)),
    )
  );
}

function scopesOf(project: Project, endpoint: Endpoint): string[] {
  const byTable = new Map<string, string>();
  for (const query of endpoint.entry.effects('query')) {
    if (
      !query.table ||
      query.stage?.role !== 'handler' ||
      query.credential ||
      project.ownership.of(query.table).length === 0
    )
      continue;
    const scope = describeScope(project, endpoint, query);
    if (scope && (!byTable.has(query.table) || scope.startsWith('any'))) byTable.set(query.table, scope);
  }
  return [...byTable].map(([table, scope]) => `${table} ${scope}`);
}

function describeScope({ schema }: Project, { outcomes }: Endpoint, query: QueryEffect): string | undefined {
  if (query.operation === 'insert') return undefined;
  if (query.rowSecurity) return 'by row policy';
  const scope = Trust.at(query.facts).scopeOf(query);
  if (scope) return `by ${scope.table ? `${scope.table}.` : ''}${scope.column}`;
  if (outcomes.some((facts) => Trust.at(facts).owns(query))) return 'checked after loading';
  const [key] = clientKeys(schema, query, Trust.at(query.facts));
  return key ? `any by ${key.input.name}` : query.many ? 'all rows' : undefined;
}

function deviationOf(project: Project, endpoint: Endpoint): string | undefined {
  if (endpoint.entry.point?.detached) return 'its router is not mounted in readable code';
  const isOptional = endpoint.auth === 'none' && endpoint.credentials.size > 0;
  if (endpoint.meantToBeOpen || isOptional) return undefined;
  const siblings = project.siblings(endpoint);
  if (siblings.length < 2) return undefined;
  const stricter = siblings.filter(({ auth, verified }) =>
    endpoint.auth === 'none' ? verified : endpoint.auth === 'user' && auth === 'role',
  );
  if (stricter.length / siblings.length < 0.75) return undefined;
  return `${stricter.length} of ${siblings.length} siblings need ${endpoint.auth === 'none' ? 'sign-in' : 'a role'}`;
}

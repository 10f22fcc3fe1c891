/** Fixes in the project's own terms. */
import { type Endpoint, guardName, type Project } from '../../access/project.js';
import type { Entry, QueryEffect } from '../../analysis/index.js';

export function callerId({ caller }: Entry): string {
  return caller === undefined ? "the caller's id" : /id('\))?$/i.test(caller) ? caller : `${caller}.id`;
}

export function scopingAdvice(project: Project, entry: Entry, query: QueryEffect): string {
  const [owner] = project.ownership.of(query.table);
  if (project.ownership.isUsers(query.table)) return `compare it with ${callerId(entry)}, or require a role`;
  const usual = project.usualScoping(query.table);
  const filter = (column: string, value: string): string =>
    `filter by ${column}${query.style === 'object' ? ':' : ' ='} ${value}`;
  if (usual) {
    const count = usual.sites.size;
    const others = count === 1 ? '1 other query does' : `${count} other queries do`;
    return `${filter(usual.column, usual.value ?? (owner?.kind === 'user' && !owner.parent ? callerId(entry) : "the caller's"))}, as ${others}`;
  }
  if (owner?.parent) return `check that its ${owner.parent.name} is the caller's`;
  return owner?.kind === 'user'
    ? filter(owner.column, callerId(entry))
    : `check the caller's access to its ${owner?.column ?? 'owner'}`;
}

/** The guard that most of the routes use. */
export function usualGuard(endpoints: readonly Endpoint[], proves: 'caller' | 'role'): string | undefined {
  const counts = new Map<string, number>();
  for (const endpoint of endpoints) {
    const name = guardName(endpoint, proves);
    if (name) counts.set(name, (counts.get(name) ?? 0) + 1);
  }
  return [...counts].sort((a, b) => b[1] - a[1])[0]?.[0];
}

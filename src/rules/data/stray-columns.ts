import type { Project } from '../../access/project.js';
import { writtenBy } from '../../access/written.js';
import type { QueryEffect } from '../../analysis/index.js';
import { isMigrationCode } from '../../schema/migrations/databases.js';

/** Columns that the database supplies, those of JSON table functions, and words that parse as columns. */
const BUILT_IN = /^(?:_?rowid_?|oid|ctid|[xc](?:min|max)|tableoid|key|value|count|user|undefined|current_\w+)$/i;

/** The columns that a query names in its own table, and that no schema of the project knows. */
export function strayColumns(query: QueryEffect, project: Project): string[] {
  const table = project.schema.find(query.table);
  if (!table?.declaredAt || isMigrationCode(query.site.file)) return [];
  // An ORM's queries also name relations and virtual fields.
  if (query.style !== 'sql' && (query.style === 'object' || !table.declaredAt.file.endsWith('.sql'))) return [];
  const isStray = (name: string): boolean => /^[a-z_]\w*$/i.test(name) && !BUILT_IN.test(name) && !table.column(name);
  const read = [...query.filter.filter((each) => !each.table).map(({ column }) => column), ...(query.select ?? [])];
  const written = writtenBy(query).fields.map(([column]) => column);
  const isColumn = (name: string): boolean => !project.databases?.isAlias(filesOf(query), name);
  return [...new Set([...written.filter(isStray), ...read.filter(isStray).filter(isColumn)])];
}

/** Where the text of a query may be written. */
function filesOf({ site, frame }: QueryEffect): Set<string> {
  const files = new Set([site.file]);
  for (let at = frame; at; at = at.parent) files.add(at.fn.file);
  return files;
}

/** Tables that no schema describes have the columns that queries mention. */
import type { Entry } from '../analysis/index.js';
import type { SchemaLog } from '../schema/log.js';
import type { Schema } from '../schema/schema.js';
import { perEntry } from './per-entry.js';
import { writtenBy } from './written.js';

/** Each `table`, and each `table\0column`. */
const mentionsIn = perEntry((entry) => {
  const mentions = new Set<string>();
  for (const query of entry.effects('query')) {
    if (!query.table) continue;
    mentions.add(query.table);
    const filtered = query.filter.flatMap(({ column, table }) => (table ? [] : [column]));
    for (const column of [...filtered, ...writtenBy(query).fields.map(([name]) => name), ...(query.select ?? [])])
      mentions.add(`${query.table}\0${column}`);
  }
  return mentions;
});

/** Tells whether the schema has turned out differently from last time. */
export function learnColumns(entries: readonly Entry[], schema: Schema, log: SchemaLog): boolean {
  const mentions = new Set<string>();
  for (const entry of entries) for (const mention of mentionsIn(entry)) mentions.add(mention);
  log.showAll();
  const news = [...mentions].filter((mention) => !schema.find(mention.split('\0', 1)[0])?.declaredAt);
  return log.complete(news.join('\n'), () => {
    for (const [name = '', column] of news.map((mention) => mention.split('\0'))) {
      const table = schema.table(name);
      if (column !== undefined) table.addColumn({ name: column });
    }
  });
}

import type { Databases } from '../../schema/migrations/databases.js';
import type { Schema } from '../../schema/schema.js';
import { defineRule } from '../rule.js';
import { strayColumns } from './stray-columns.js';

const BEFORE = `// file: prisma/schema.prisma
model Product {
  id    Int     @id
  color String?
}
// file: prisma/migrations/20240101_init/migration.sql
CREATE TABLE "Product" ("id" INTEGER PRIMARY KEY);`;

const MIGRATION = `// file: prisma/migrations/20240202_color/migration.sql
ALTER TABLE "Product" ADD COLUMN "color" TEXT;`;

const GENERATORS = { prisma: 'prisma migrate dev', drizzle: 'drizzle-kit generate' };

export const schemaDrift = defineRule({
  id: 'schema-drift',
  family: 'data',
  severity: 'high',
  cwe: 1068,
  summary: 'Code or an ORM schema uses a column that no migration creates.',
  why: 'It works on a database that was changed by hand, and fails on every one that is built from the migrations.',
  quietWhen: 'The project keeps no migrations, or one that touches the table cannot be read.',
  examples: { bad: BEFORE, good: `${BEFORE}\n${MIGRATION}` },
  *check(entry, project) {
    const { schema } = project;
    if (!schema.databases?.histories.length) return;
    for (const query of entry.effects('query')) {
      const stray = strayColumns(query, project);
      const databases = stray.length > 0 ? project.databases : undefined;
      if (!databases) continue;
      const table = liveName(databases, schema, query.site.file, query.table);
      if (table === undefined) continue;
      const missing = stray.filter((column) => databases.lacking(query.site.file, table, column, false));
      if (missing.length === 0) continue;
      yield {
        at: query,
        message: `uses ${missing.map((column) => `${table}.${column}`).join(', ')}, which the migrations do not create`,
        fix: 'add a migration, or correct the name',
      };
    }
  },
  *checkProject({ databases }) {
    if (!databases?.histories.length) return;
    for (const table of databases.declared) {
      for (const { name, exact, site } of table.columns) {
        const history = databases.lacking(site.file, table.name, name, exact);
        if (!history) continue;
        yield {
          at: site,
          cause: name,
          message: `declares ${table.name}.${name}, which the migrations in ${history.folder.dir} do not create`,
          fix: `run ${GENERATORS[table.orm]} and commit the migration`,
        };
      }
    }
  },
});

/** A query may name its table as the ORM does. Gives nothing when that fits several. */
function liveName(databases: Databases, schema: Schema, file: string, table: string | undefined): string | undefined {
  const live = databases.serving(file).flatMap(({ tables }) => [...tables.values()].map(({ name }) => name));
  const fitting = new Set(live.filter((name) => schema.find(name.split('.').at(-1)) === schema.find(table)));
  return fitting.size === 1 ? [...fitting][0] : undefined;
}

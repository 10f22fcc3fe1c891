import type { Project } from '../../access/project.js';
import type { Site } from '../../analysis/index.js';
import type { Severity } from '../../result.js';
import { isMigrationCode, loosely } from '../../schema/migrations/databases.js';
import type { History, LiveChange } from '../../schema/migrations/history.js';
import { defineRule } from '../rule.js';
import { strayColumns } from './stray-columns.js';

interface Risk {
  message: string;
  fix: string;
  severity?: Severity;
}

type Judge = (live: LiveChange, history: History, project: Project) => Risk | undefined;

const example = (definition: string): string => `// file: migrations/001_products.sql
CREATE TABLE products (id serial PRIMARY KEY);
// file: migrations/002_stock.sql
ALTER TABLE products ADD COLUMN stock ${definition};`;

const addsRequired: Judge = ({ change, before }, { dialect }) => {
  // MySQL fills existing rows with the type's zero.
  if (change.kind !== 'add' || before || dialect === 'mysql' || !change.column.required || change.column.filled) return;
  return {
    message: `adds ${change.table}.${change.column.name} as NOT NULL with no default, which fails if the table has rows`,
    fix: 'give it a default, or add it as nullable and fill it first',
  };
};

const makesRequired: Judge = ({ change, before, checked }, { liveChanges, dialect }) => {
  const requires = change.kind === 'require' || (change.kind === 'redefine' && change.column.required && before);
  if (!requires || !('name' in change) || before?.required || checked) return;
  const isFilled = liveChanges.some(
    ({ change: other }) =>
      other.table === change.table &&
      ((other.kind === 'backfill' && other.name === change.name) ||
        (other.kind === 'add' && other.column.name === change.name && other.column.filled)),
  );
  const check = dialect === 'mysql' ? 'change it at a quiet time' : 'validate a NOT VALID check of IS NOT NULL first';
  return {
    message: `makes ${change.table}.${change.name} NOT NULL, which locks the table to scan it${isFilled ? '' : ' and fails on any null'}`,
    fix: isFilled ? check : `fill the nulls, and ${check}`,
    severity: isFilled ? 'low' : undefined,
  };
};

const changesType: Judge = ({ change, before }) => {
  if (change.kind !== 'retype' && change.kind !== 'redefine') return;
  const type = change.kind === 'retype' ? change.type : change.column.type;
  // Without the old type, only a type that cannot be a widening of it says anything.
  if (before?.type ? onlyWidens(before.type, type) : change.kind === 'redefine' || /^(text|varchar|numeric)/.test(type))
    return;
  return {
    message: `changes ${change.table}.${change.name} to ${type}, which rewrites the table under a lock`,
    fix: 'add a new column, fill it in batches, then switch to it',
  };
};

const removesUsed: Judge = ({ change }, history, project) => {
  if (!/^(drop|rename|redefine)/.test(change.kind)) return;
  const column = 'name' in change ? change.name : undefined;
  const table = history.table(change.table);
  // It is back by the end of the migration, as when SQLite changes a table by copying it.
  if (column === undefined ? table : table?.columns.has(column.toLowerCase())) return;
  const use = useOf(project, history, change.table, column);
  if (!use) return;
  const name = column === undefined ? change.table : `${change.table}.${column}`;
  return {
    message: `${change.kind.startsWith('drop') ? 'drops' : 'renames'} ${name}, which ${use.file}:${use.line} still uses`,
    fix: 'release code that does without it first',
  };
};

const blocksWrites: Judge = ({ change }, { dialect }) => {
  if (change.kind !== 'index' || dialect !== 'postgres') return;
  return {
    message: `blocks writes to ${change.table} while it builds an index`,
    fix: 'use CREATE INDEX CONCURRENTLY, in a migration of its own outside a transaction',
    severity: 'low',
  };
};

const JUDGES = { addsRequired, makesRequired, changesType, removesUsed, blocksWrites };

export const unsafeMigration = defineRule({
  id: 'unsafe-migration',
  family: 'data',
  severity: 'medium',
  cwe: 1068,
  summary: 'A new migration would lock or break a live table.',
  why: 'It passes on an empty database. On one with rows and traffic it fails, blocks queries or breaks running code.',
  quietWhen: 'The table is made in the same migration, or a later migration exists.',
  examples: { bad: example('integer NOT NULL'), good: example('integer NOT NULL DEFAULT 0') },
  *checkProject(project) {
    for (const history of project.databases?.histories ?? []) {
      for (const [cause, judge] of Object.entries(JUDGES)) {
        const risks = history.liveChanges.flatMap((live) => {
          const risk = judge(live, history, project);
          return risk ? [{ ...risk, at: live.site }] : [];
        });
        const worst = risks.find(({ severity }) => severity !== 'low') ?? risks[0];
        const more = risks.length > 1 ? ` (and ${risks.length - 1} more like it)` : '';
        if (worst) yield { ...worst, cause, message: worst.message + more };
      }
    }
  },
});

/** The same type, a higher limit on it, or more members of a MySQL enum: no row is rewritten. */
function onlyWidens(from: string, to: string): boolean {
  if (from === to || (from.startsWith('enum(') && to.startsWith(from.slice(0, -1)))) return true;
  const parts = (type: string): string[] => type.replace(/^text$/, 'varchar').split(/[(,)]/);
  const [[oldBase, oldSize, oldScale], [base = '', size, scale]] = [parts(from), parts(to)];
  if (base !== oldBase || !/^(varchar|numeric|timestamp(tz)?|varbit)$/.test(base)) return false;
  return !size || (Number(size) >= Number(oldSize) && scale === oldScale);
}

/** Where code that relies on these migrations names the table or column. */
function useOf(project: Project, history: History, table: string, column?: string): Site | undefined {
  const { schema, entries, databases } = project;
  if (!databases) return undefined;
  const relies = ({ file }: Site): boolean => !isMigrationCode(file) && databases.serving(file).includes(history);
  const declared = databases.declared.find(({ name, site }) => name === table && relies(site));
  const field = declared?.columns.find(
    ({ name, exact, site }) =>
      loosely(name) === loosely(column ?? '') && databases.lacking(site.file, table, name, exact),
  );
  const query = entries
    .flatMap((entry) => entry.effects('query'))
    .find((each) => {
      if (!each.table || schema.find(each.table) !== schema.find(table) || !relies(each.site)) return false;
      if (column === undefined) return !schema.find(table)?.declaredAt;
      return strayColumns(each, project).some((name) => loosely(name) === loosely(column));
    });
  const use = (column === undefined ? declared : field)?.site ?? query?.site;
  return use && !databases.isDefinedElsewhere(history, table, column) ? use : undefined;
}

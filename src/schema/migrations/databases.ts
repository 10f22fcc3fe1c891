/** What each database really has by its migrations, and which code relies on which. Worked out on first use. */
import { isScript } from '../../workspace/file-kinds.js';
import { dirOf, isWithin } from '../../workspace/paths.js';
import type { PackageInfo, Workspace } from '../../workspace/workspace.js';
import type { Schema } from '../schema.js';
import { type DeclaredTable, drizzleTables, prismaTables } from './declared.js';
import { isForwardScript, migrationFolders, PRISMA_MIGRATION } from './folders.js';
import { History, type LiveTable } from './history.js';

/** A file outside the replayed migrations that defines tables. */
interface OtherDefinition {
  file: string;
  words: Set<string>;
}

const DEFINES =
  /\b(?:alter|create)\s+(?:virtual\s+)?table\b|\.(?:addColumns?|renameColumn|alterTable|createTable\w*|schema\s*\.table)\(/i;

/** `userId`, `userid` and `user_id` give the same. */
export function loosely(name: string): string {
  return name.toLowerCase().replaceAll('_', '');
}

export function isMigrationCode(file: string): boolean {
  return isScript(file) && /migrat/i.test(file);
}

export class Databases {
  private declarations?: DeclaredTable[];
  private others?: OtherDefinition[];

  constructor(
    private readonly workspace: Workspace,
    private readonly schema: Schema,
  ) {}

  get histories(): History[] {
    const { workspace } = this;
    return workspace.recall(History, () => migrationFolders(workspace).map((folder) => new History(workspace, folder)));
  }

  /** What ORM schemas say that there is. */
  get declared(): DeclaredTable[] {
    if (this.declarations) return this.declarations;
    const read = (file: string): [string, string] => [file, this.workspace.read(file) ?? ''];
    const prisma = this.workspace.files.filter((file) => file.endsWith('.prisma'));
    const scripts = new Set(this.schema.tables.flatMap(({ declaredAt }) => declaredAt?.file ?? []).filter(isScript));
    return (this.declarations = [
      ...this.workspace.recall(prismaTables, () => prismaTables(new Map(prisma.map(read)))),
      ...[...scripts].flatMap((file) =>
        this.workspace.recallOf(drizzleTables, file, () => drizzleTables(...read(file))),
      ),
    ]);
  }

  /** The migrations behind a file: those of the nearest package around it, else of a package that it depends on. */
  serving(file: string): History[] {
    return this.workspace.recallOf('migrations serving', file, () => this.findServing(file));
  }

  private findServing(file: string): History[] {
    // Prisma keeps them beside the schema. Any others are for another database, or from before Prisma.
    if (file.endsWith('.prisma')) {
      const isBeside = ({ folder }: History): boolean =>
        folder.files.every((each) => PRISMA_MIGRATION.test(each)) && isWithin(file, dirOf(folder.dir));
      return deepest(this.histories.filter(isBeside), ({ folder }) => dirOf(folder.dir));
    }
    const around = this.histories.filter((history) => isWithin(file, this.packageOf(history).dir));
    if (around.length > 0) return deepest(around, (history) => this.packageOf(history).dir);
    const { dependencies } = this.workspace.packageOf(file);
    return this.histories.filter((history) => dependencies.has(this.packageOf(history).name ?? ''));
  }

  /** The migrations that create the table which `file` uses, if it is certain that they leave it without the column. */
  lacking(file: string, table: string, column: string, exact: boolean): History | undefined {
    const spell = exact ? (name: string): string => name.toLowerCase() : loosely;
    const lacks = (live: LiveTable | undefined): boolean =>
      live?.complete === true && ![...live.columns.keys()].some((name) => spell(name) === spell(column));
    const histories = this.serving(file).filter((history) => history.table(table));
    const [first] = histories;
    if (!first || !histories.every((history) => lacks(history.table(table)))) return undefined;
    return this.isDefinedElsewhere(first, table, column) ? undefined : first;
  }

  /** Whether SQL in these files gives the name to a computed value, which queries do not tell from a column. */
  isAlias(files: Iterable<string>, name: string): boolean {
    const word = `["'\`\\\\]*${name.replace(/\W/g, '.')}\\b`;
    const alias = new RegExp(`(?:\\bas[ (]|\\bend |\\) )\\s*${word}|\\bas \\w+ ?\\([\\w\\s,"]*\\b${word}`, 'i');
    return [...files].some((file) =>
      this.workspace.recallOf(`alias ${name}`, file, () => alias.test(this.workspace.read(file) ?? '')),
    );
  }

  /** A migration in code may do anything to a table that it names. Any other script has to name the column too. */
  isDefinedElsewhere(history: History, table: string, column = table): boolean {
    const home = this.packageOf(history).dir;
    const isOtherApp = (file: string): boolean => {
      const theirs = this.serving(file);
      return theirs.length > 0 && theirs.every((other) => this.packageOf(other).dir !== home);
    };
    return this.otherDefinitions().some(
      ({ file, words }) =>
        words.has(loosely(table)) && (isMigrationCode(file) || words.has(loosely(column))) && !isOtherApp(file),
    );
  }

  private otherDefinitions(): OtherDefinition[] {
    if (this.others) return this.others;
    const replayed = new Set(this.histories.flatMap(({ folder }) => folder.files));
    const scripts = this.workspace.files.filter((file) => isForwardScript(file) && !replayed.has(file));
    return (this.others = [...this.workspace.sources, ...scripts].flatMap((file) =>
      this.workspace.recallOf(DEFINES, file, () => {
        const text = this.workspace.read(file) ?? '';
        return DEFINES.test(text) ? [{ file, words: new Set(text.match(/\w+/g)?.map(loosely)) }] : [];
      }),
    ));
  }

  private packageOf({ folder }: History): PackageInfo {
    return this.workspace.packageOf(folder.files[0] ?? '');
  }
}

function deepest(histories: History[], dir: (history: History) => string): History[] {
  const depth = Math.max(...histories.map((history) => dir(history).length));
  return histories.filter((history) => dir(history).length === depth);
}

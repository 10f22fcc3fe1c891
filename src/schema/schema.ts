/** The project's tables, gathered from whichever sources describe them. */
import { canonical, words } from '../analysis/names.js';
import { remembering } from '../remembering.js';
import type { Site } from '../syntax/ir.js';
import type { Databases } from './migrations/databases.js';

export interface Column {
  name: string;
  /** The table that it is a foreign key to. */
  references?: string;
  primary?: boolean;
  unique?: boolean;
  optional?: boolean;
  /** The ORM leaves it out of results unless asked. */
  hidden?: boolean;
  type?: string;
}

export interface Relation {
  table: string;
  many: boolean;
}

interface Contents extends Pick<Table, 'columns' | 'uniqueKeys' | 'rowSecurity'> {
  keys: [key: string, column: number][];
  relations: [string, Relation][];
}

/** Is told of changes before they are made. */
export interface Watcher {
  table(table: Table): void;
  names(): void;
}

export class Table {
  readonly relations = new Map<string, Relation>();
  /** Unique keys of more than one column. */
  readonly uniqueKeys: string[][] = [];
  /** The database restricts rows by policy. */
  rowSecurity = false;
  /** Where a schema describes it. Without one, its columns are only those that queries mention. */
  declaredAt?: Site;
  private byName = new Map<string, Column>();

  constructor(
    readonly name: string,
    private readonly schema: Schema,
  ) {}

  /** All that is known of it but its place, as text. */
  get contents(): string {
    const { columns, relations, uniqueKeys, rowSecurity } = this;
    const keys = [...this.byName].map(([key, column]) => [key, columns.indexOf(column)]);
    return JSON.stringify({ columns, keys, relations: [...relations], uniqueKeys, rowSecurity });
  }

  set contents(text: string) {
    const { columns, keys, relations, uniqueKeys, rowSecurity } = JSON.parse(text) as Contents;
    this.byName = new Map(keys.map(([key, index]) => [key, columns[index] as Column]));
    Object.assign(this, { relations: new Map(relations), uniqueKeys, rowSecurity });
  }

  get columns(): Column[] {
    return [...new Set(this.byName.values())];
  }

  /** `userId` and `user_id` are the same column. */
  column(name: string): Column | undefined {
    return this.byName.get(columnKey(name));
  }

  /** Adds a column, or adds to what is known of it. `alias` is its name in the database, if that differs. */
  addColumn(column: Column, alias?: string): Column {
    this.schema.touch(this);
    const known = this.column(column.name) ?? (alias === undefined ? undefined : this.column(alias));
    const stated = Object.fromEntries(Object.entries(column).filter(([, value]) => value !== undefined));
    const merged: Column = known ? Object.assign(known, stated) : column;
    for (const name of [column.name, alias ?? column.name]) this.byName.set(columnKey(name), merged);
    return merged;
  }

  dropColumn(name: string): void {
    this.schema.touch(this);
    const column = this.column(name);
    for (const [key, known] of this.byName) if (known === column) this.byName.delete(key);
  }
}

export const columnKey = remembering((name) => words(name).replaceAll(' ', ''));

export class Schema {
  /** What the migrations alone create, apart from what the other sources claim. */
  databases?: Databases;
  watcher?: Watcher;
  /** Counts what may have changed it. */
  changes = 0;
  byName = new Map<string, Table>();

  get tables(): Table[] {
    return [...new Set(this.byName.values())];
  }

  /** `OrderItem` and `order_items` are the same table. */
  find(name: string | undefined): Table | undefined {
    return name === undefined ? undefined : this.byName.get(canonical(name));
  }

  /** The table of that name, which is added if it is new. `alias` is its name in the database, if that differs. */
  table(name: string, alias?: string): Table {
    const table = this.find(name) ?? this.find(alias) ?? new Table(name, this);
    this.touch(table);
    for (const each of [name, alias ?? name]) {
      if (this.find(each) !== table) this.watcher?.names();
      this.byName.set(canonical(each), table);
    }
    return table;
  }

  touch(table: Table): void {
    this.changes++;
    this.watcher?.table(table);
  }

  drop(name: string): void {
    const table = this.find(name);
    this.watcher?.names();
    for (const [key, known] of this.byName) if (known === table) this.byName.delete(key);
  }
}

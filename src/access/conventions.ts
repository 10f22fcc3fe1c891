/** How this project usually keeps each table's rows to their owner. */
import {
  alternatives,
  describeExpr,
  type Entry,
  type Facts,
  type QueryEffect,
  type Site,
  type Value,
} from '../analysis/index.js';
import type { Ownership } from '../schema/ownership.js';
import { columnKey, type Schema, type Table } from '../schema/schema.js';
import { perEntry, perOwnedEntry } from './per-entry.js';
import { answersWith } from './selection.js';
import { Trust } from './trust.js';

export interface Scoping {
  column: string;
  /** How the code spells the caller's side of it. */
  value?: string;
  /** The places that do it. */
  sites: Set<string>;
}

export interface Usage {
  /** By column, the most used first. */
  scopings: Scoping[];
  /** Places where a row is loaded first and checked afterwards. */
  checked: Set<string>;
  /** Anonymous callers can read it by design. */
  open: boolean;
}

function placeKey({ file, line }: Site): string {
  return `${file}:${line}`;
}

export class Conventions {
  private readonly usages = new Map<Table | undefined, Usage>();

  constructor(
    private readonly schema: Schema,
    private readonly ownership: Ownership,
  ) {}

  of(table: string | undefined): Usage {
    const key = this.schema.find(table);
    let usage = this.usages.get(key);
    if (!usage) this.usages.set(key, (usage = { scopings: [], checked: new Set(), open: false }));
    return usage;
  }

  /** Whether anything in the project keeps the table's rows to the caller. */
  isGuarded(table: string | undefined): boolean {
    const { scopings, checked } = this.of(table);
    return scopings.length > 0 || checked.size > 0;
  }

  /** `outcome` is what is known when the entry has succeeded. */
  learn(entry: Entry, outcome: Facts): void {
    for (const { query, column, value } of scopingsIn(this.ownership, entry, outcome)) {
      if (column === undefined) this.of(query.table).checked.add(placeKey(query.site));
      else this.record(query, column, value);
    }
  }

  /** For a route that is open on purpose. */
  learnOpen(entry: Entry): void {
    for (const table of tablesShownBy(entry)) this.of(table).open = true;
  }

  private record(query: QueryEffect, column: string, value: string | undefined): void {
    const { scopings } = this.of(query.table);
    let scoping = scopings.find((known) => columnKey(known.column) === columnKey(column));
    if (!scoping) scopings.push((scoping = { column, sites: new Set() }));
    scoping.value ??= value;
    scoping.sites.add(placeKey(query.site));
    if (scopings.length > 1) scopings.sort((a, b) => b.sites.size - a.sites.size);
  }
}

/** With no column, the row is checked after it is loaded. */
interface Sighting {
  query: QueryEffect;
  column?: string;
  value?: string;
}

const scopingsIn = perOwnedEntry((ownership, entry, outcome: Facts) =>
  entry.effects('query').flatMap((query): Sighting[] => {
    if (!query.table || query.operation === 'insert' || query.credential) return [];
    const owners = ownership.of(query.table);
    const trust = Trust.at(query.facts);
    const scopes = query.filter.filter(
      ({ column, table, op, value }) =>
        op !== 'other' &&
        (table || owners.some((owner) => columnKey(owner.column) === columnKey(column))) &&
        trust.covers(value),
    );
    if (scopes.length === 0)
      return query.filter.length > 0 && Trust.at(outcome).owns(query) && !trust.owns(query) ? [{ query }] : [];
    return scopes.map(({ column, table, value }) => ({
      query,
      column: table ? `${table}.${column}` : column,
      value: spelling(value),
    }));
  }),
);

const tablesShownBy = perEntry((entry) =>
  entry
    .effects('query')
    .filter(
      (query) =>
        query.operation === 'read' && answersWith(entry, query).length > 0 && !Trust.at(query.facts).owns(query),
    )
    .map(({ table }) => table),
);

function spelling(value: Value): string | undefined {
  const spelled = alternatives(value).find((option) => option.kind === 'data' && option.spelled);
  const text = spelled?.kind === 'data' && spelled.spelled ? describeExpr(spelled.spelled) : undefined;
  return text?.includes('.') && !text.includes('(') ? text : undefined;
}

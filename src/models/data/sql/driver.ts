/** What the drivers have in common. */
import {
  awaitValue,
  type Call,
  countOf,
  type Data,
  derive,
  elementsOf,
  flowsOf,
  get,
  type Handler,
  Hazard,
  isCallable,
  isCaller,
  isNullish,
  type Machine,
  native,
  type Native,
  promiseOf,
  reaches,
  revised,
  rowOf,
  type Site,
  UNDEFINED,
  type Value,
} from '../../../analysis/index.js';
import { sqlOf } from './fragments.js';
import { callersDatabase, execute, type RunOptions, runSql } from './run.js';
import { bind } from './text.js';

/** A class, or a type, whose instances `create` makes. */
export function driverClass(name: string, create: (m: Machine) => Value): Native {
  const open: Handler = ({ m, args }) => {
    if (reaches(args.flatMap(flowsOf), isCaller)) callersDatabase.of(m).opened = true;
    return create(m);
  };
  return native(name, { call: open, instance: create });
}

export const escaped: Handler = ({ args }) => derive(args.slice(0, 1), Hazard.sql, 'string');

/** Runs `query(text, values)`, `query({ text, values })` or `query(fragment)`. */
export function runArguments(it: Call, options: RunOptions): Data {
  const first = it.arg(0);
  const sql = sqlOf(first);
  const given = isCallable(it.arg(1)) ? UNDEFINED : it.arg(1);
  if (sql) return execute(it, isNullish(given) ? sql : bind(it, sql, given), options);
  if (first.kind !== 'object') return runSql(it, first, given, options);
  const option = (...keys: string[]): Value =>
    keys.map((key) => it.read(first, key)).find((value) => !isNullish(value)) ?? UNDEFINED;
  return runSql(it, option('text', 'sql', 'query'), isNullish(given) ? option('values', 'args') : given, options);
}

/** The `{ rows, rowCount }` of node-postgres and the drivers that copy it. */
export function rowsResult(m: Machine, rows: Data): Value {
  return m.object({ rows, rowCount: countOf(rows) });
}

/** Where the driver is unknown, the result reads both as the rows and as an object that holds them. */
export function anyDriverResult(m: Machine, rows: Data): Data {
  return revised(rows, { fields: m.object({ rows, rowCount: countOf(rows) }).fields });
}

export function insertedId(m: Machine, rows: Data, site: Site): Value {
  return get(m, rowOf(rows), 'id', site);
}

export function isRead({ origin }: Data): boolean {
  return origin?.kind !== 'row' || origin.query.operation === 'read';
}

/** Runs the callback of `transaction(work)`, which commits when it ends and rolls back when it throws. */
export function inTransaction(it: Call, work: Value, handle: Value, serializable = false): Value {
  const { m, site } = it;
  return promiseOf(m, site, () =>
    m.within({ transaction: { site, serializable } }, () => awaitValue(m, it.invoke(work, [handle]), site)),
  );
}

/** Awaits a list of queries in order. */
export function settleAll({ m, site }: Call, list: Value): Value {
  const { values, exact } = elementsOf(m, list, site);
  return m.array(
    values.map((value) => awaitValue(m, value, site)),
    exact,
  );
}

/** Calls that set something up and give the receiver back. */
export function chaining(...methods: string[]): Record<string, Handler> {
  return Object.fromEntries(methods.map((method): [string, Handler] => [method, ({ self }) => self]));
}

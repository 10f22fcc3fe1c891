/** Rows that have methods, and that remember what is assigned to them until they are saved. */
import {
  ABSENT,
  alternatives,
  type Call,
  call,
  type ClassValue,
  type Condition,
  type Data,
  ELEMENT,
  elementsOf,
  entriesOf,
  equal,
  isNullish,
  itemsOf,
  type Machine,
  makeClosure,
  membersOf,
  native,
  type Native,
  nativeFunction,
  type Obj,
  peek,
  PerProgram,
  type Query,
  type Row,
  rowOf,
  runQuery,
  set,
  setComputed,
  type Site,
  SPREAD,
  spreadInto,
  stringOf,
  Tag,
  unknown,
  type Value,
} from '../../../analysis/index.js';
import type { Table } from '../../../schema/schema.js';

/** A model, entity or document class. */
export interface Entity {
  /** Missing when only a type that names no table speaks of it. */
  table?: Table;
  /** The primary key. */
  key: string;
  /** The methods and getters of its records, the project's and the ORM's. */
  member(m: Machine, record: Value, key: string, site: Site): Value | undefined;
}

export const entities = new PerProgram(() => new Map<Table, Entity>());

const RECORD = new Tag<Entity>();

/** Where a record that the code built keeps the row that saving it made. */
const STORED = '[stored]';

export function queryEntity(m: Machine, entity: Entity, query: Omit<Query, 'table'>, site: Site): Data {
  // A filter that is built up over many branches repeats their common part.
  const filter = query.filter.filter((each, index, all) => all.findIndex((other) => isSame(each, other)) === index);
  return runQuery(m, { ...query, filter, table: entity.table?.name }, site, rowMember(entity));
}

function isSame(left: Condition, right: Condition): boolean {
  return (['value', 'column', 'table', 'op', 'alternative'] as const).every((key) => left[key] === right[key]);
}

function rowMember(entity: Entity): Row['member'] {
  return (m, row, key, site) => {
    if (row.type === 'array') return undefined;
    const member = entityAt(m, entity, row.path ?? [])?.member(m, row, key, site);
    // Ids that are objects are compared with a method.
    return member ?? (key === 'equals' ? nativeFunction(key, (it) => equal(row, it.arg(0))) : undefined);
  };
}

/** Follows relations, as in `order.items[0].product`. */
function entityAt(m: Machine, from: Entity, [step, ...rest]: readonly string[]): Entity | undefined {
  if (step === undefined) return from;
  const relation = from.table?.relations.get(step);
  const table = m.program.schema.find(relation?.table);
  const target = table && entities.of(m).get(table);
  if (!target || (relation?.many && rest[0] !== ELEMENT && !/^\d+$/.test(rest[0] ?? ''))) return undefined;
  return entityAt(m, target, relation?.many ? rest.slice(1) : rest);
}

/** Fills a record that is not saved yet, and gives what it inherits from the ORM. */
export function initialiseRecord(m: Machine, entity: Entity, record: Obj, values: Value, site: Site): Native {
  spreadInto(m, record, values, site);
  const base = native('record', {
    get: (_m, key, at, receiver) => {
      const stored = record.fields.get(STORED)?.value;
      return entity.member(m, receiver, key, at) ?? (stored ? peek(m, stored, key, at) : unknown());
    },
  });
  return RECORD.on(base, entity);
}

/** The entity that a loaded or built record belongs to. */
export function entityOfRecord(m: Machine, record: Value): Entity | undefined {
  if (record.kind !== 'data' || record.origin?.kind !== 'row') return RECORD.of(record);
  const table = m.program.schema.find(record.origin.query.table);
  const entity = table && entities.of(m).get(table);
  return entity && entityAt(m, entity, record.path ?? []);
}

export function buildRecord(m: Machine, entity: Entity, values: Value, site: Site): Obj {
  const record = m.object();
  record.base = initialiseRecord(m, entity, record, values, site);
  return record;
}

export function isList(value: Value): boolean {
  return value.kind === 'array' || (value.kind === 'data' && value.type === 'array');
}

/** One object with the fields of all the rows, or lists of rows. */
export function mergeRows(m: Machine, sources: readonly Value[], site: Site): Obj {
  const merged = m.object();
  for (const source of sources)
    for (const row of isList(source) ? elementsOf(m, source, site).values : [source]) spreadInto(m, merged, row, site);
  return merged;
}

/** What saving the record writes. */
export function changesOf(m: Machine, record: Value, site: Site): Obj {
  const changes = m.object();
  const spread = record.kind === 'data' ? record.fields?.get(SPREAD)?.value : undefined;
  for (const list of spread ? alternatives(spread) : [])
    for (const source of list.kind === 'array' ? itemsOf(list).values : []) spreadInto(m, changes, source, site);
  if (record.kind !== 'data' || record.origin?.kind !== 'row') spreadInto(m, changes, record, site);
  else for (const [key, cell] of record.fields ?? []) if (cell.assigned) set(m, changes, key, cell.value, site);
  for (const [key, { value }] of changes.fields)
    if (key === SPREAD || key === STORED || value.kind === 'function') changes.fields.delete(key);
  return changes;
}

export function isStored(record: Value): boolean {
  if (record.kind !== 'object') return record.kind === 'data' && record.origin?.kind !== 'input';
  // What stands in for a parameter of the entity's type has been loaded somewhere.
  return record.lasting === true || (record.fields.get(STORED)?.value ?? ABSENT) !== ABSENT;
}

/** The condition that picks the record's own row. */
export function ownRow(m: Machine, { key }: Entity, record: Value, site: Site): Condition[] {
  // Input that was merged into a loaded row does not change which row it is.
  const row = record.kind === 'data' && record.origin?.kind === 'row' ? { ...record, fields: undefined } : record;
  return [{ column: key, op: 'equals', value: peek(m, row, key, site) }];
}

export function queryRecord(
  it: Call,
  entity: Entity,
  record: Value,
  query: Pick<Query, 'operation' | 'data' | 'locked'>,
): Data {
  const { m, site } = it;
  const filter = query.operation === 'insert' ? [] : ownRow(m, entity, record, site);
  return queryEntity(m, entity, { ...query, many: false, filter, style: 'object' }, site);
}

/** Updates a record that came from the database, and inserts any other. */
export function saveRecord(
  it: Call,
  entity: Entity,
  record: Value,
  data: Value = changesOf(it.m, record, it.site),
): Value {
  const { m, site } = it;
  if (isStored(record)) {
    queryRecord(it, entity, record, { operation: 'update', data });
    return record;
  }
  const row = rowOf(queryRecord(it, entity, record, { operation: 'insert', data }));
  if (record.kind !== 'object') return row;
  set(m, record, STORED, row, site);
  for (const key of new Set([entity.key, 'id'])) set(m, record, key, peek(m, row, key, site), site);
  return record;
}

/** `record.set(values)` and `record.set(key, value)`. */
export function assignTo(it: Call, record: Value): Value {
  const { m, site } = it;
  const [first, second] = [it.arg(0), it.arg(1)];
  const isKey =
    stringOf(first) !== undefined || first.kind === 'text' || (first.kind === 'data' && first.type === 'string');
  if (isKey) setComputed(m, record, first, second, site);
  else spreadInto(m, record, first, site);
  return record;
}

/** A copy that can be changed without changing the record. */
export function plainCopy(m: Machine, record: Value, site: Site): Value {
  const copy = record.kind === 'data' ? { ...record, fields: undefined } : m.object();
  if (record.kind !== 'data') spreadInto(m, copy, record, site);
  else for (const [key, cell] of record.fields ?? []) if (cell.assigned) set(m, copy, key, cell.value, site);
  return copy;
}

/** A method, getter or function-valued field that a class gives its instances, for a row that stands for one. */
export function classMember(m: Machine, maker: ClassValue, record: Value, key: string, site: Site): Value | undefined {
  for (let owner: Value | undefined = maker; owner?.kind === 'class'; owner = owner.parent) {
    const found = owner.prototype.fields.get(key)?.value;
    if (found) return found.kind === 'function' && found.isGetter ? getterValue(m, found, record, key, site) : found;
    const field = owner.ir.members.find(
      ({ name, kind, static: isStatic }) => name === key && kind === 'field' && !isStatic,
    );
    const [first] = field?.fn?.body ?? [];
    if (field?.fn && first?.op === 'return' && first.value.op === 'function')
      return call(m, makeClosure(field.fn, owner.scope, owner), [], site, record);
  }
  return undefined;
}

/** A getter that is a column reads that column, which `undefined` leaves to the row. */
function getterValue(
  m: Machine,
  getter: Value & { kind: 'function' },
  record: Value,
  key: string,
  site: Site,
): Value | undefined {
  const isColumn = getter.home && membersOf(getter.home).some(({ member }) => member.name === key && member.decorators);
  return isColumn || m.frame?.fn === getter.ir ? undefined : call(m, getter, [], site, record);
}

/** Marks the columns that a custom serialiser may leave out, by running it on a row that has them all. */
export function hideUnserialised(m: Machine, table: Table, serialise: (row: () => Obj) => Value): void {
  const row = (): Obj => m.object(Object.fromEntries(table.columns.map(({ name }) => [name, unknown()])));
  const kept = m.imagine(() =>
    entriesOf(serialise(row)).flatMap(([key, value]) => (alternatives(value).some(isNullish) ? [] : [key])),
  );
  for (const column of table.columns) if (!kept.includes(column.name)) column.hidden = true;
}

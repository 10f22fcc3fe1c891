/** Records database queries, and makes the rows that they give. */
import { type Column, type Table } from '../schema/schema.js';
import type { Site } from '../syntax/ir.js';
import { credentialIn, relatesValues } from './checks.js';
import { type Condition, type Query, type QueryEffect } from './effects.js';
import type { Credential, Fact } from './facts.js';
import { freeze } from './freeze.js';
import { limit } from './limits.js';
import type { Machine } from './machine.js';
import { makeData, madeBy } from './makers.js';
import { isApiKeyName, isAuthorColumn, isCredentialName, isTenantColumn, isUserColumn, words } from './names.js';
import { perhaps } from './narrowing.js';
import { addFlows, type Flow, flowsOf, fromOrigin, Hazard, inputsOf, type Origin, type Row } from './origins.js';
import { type Data, isNullish, NULL, UNDEFINED, type Value } from './values.js';

/** Emits the query and gives its rows, as a list. `member` supplies the methods that the ORM puts on a row. */
export function runQuery(m: Machine, query: Query, site: Site, member?: Row['member']): Data {
  const filter = query.filter.map(({ column, table, op, value, alternative }) => ({
    column,
    table,
    op,
    value: freeze(m, value),
    alternative,
  }));
  const keys: Flow[] = [];
  for (const { value } of filter) addFlows(keys, flowsOf(value));
  const sources = new Set<Origin>();
  for (const { origin } of keys) {
    sources.add(origin);
    if (origin.kind === 'row') for (const earlier of origin.query.sources) sources.add(earlier);
  }
  const effect = m.emit<QueryEffect>({
    presumes: query.filter.flatMap(callerIn),
    ...query,
    kind: 'query',
    filter,
    data: query.data && freeze(m, query.data),
    limit: query.limit && freeze(m, query.limit),
    keys,
    sources: [...sources],
    credential: credentialOf(query.table ?? '', filter, m.program.schema.find(query.table)),
    site,
  });
  return fromOrigin({ kind: 'row', query: effect, member }, 'array');
}

/** A row that is found by the id of a caller who may be missing shows that there is one. */
function callerIn({ op, value, alternative }: Condition): Fact[] {
  if (op !== 'equals' || alternative || value.kind !== 'union') return [];
  const [only, ...others] = value.options.filter((option) => !isNullish(option.value));
  return only && others.length === 0
    ? only.gate.flatMap(({ fact, sure }) => (sure && fact.kind === 'authenticated' ? [fact] : []))
    : [];
}

/** Its tokens are issued to nobody in particular, so they stand for another system. */
export function isOwnerless(table: Table | undefined): boolean {
  const namesOwner = ({ name, references = '' }: Column): boolean =>
    !isAuthorColumn(name) &&
    (isUserColumn(name) || isTenantColumn(name) || references !== '' || words(name).endsWith(' id'));
  return (
    table?.declaredAt !== undefined && /\b(tokens?|keys?)$/.test(words(table.name)) && !table.columns.some(namesOwner)
  );
}

function credentialOf(table: string, filter: readonly Condition[], known: Table | undefined): Credential | undefined {
  const holdsCredentials = /\b(sessions?|tokens?|api ?keys?)$/.test(words(table));
  for (const { column, op, value } of filter) {
    const flows = flowsOf(value);
    const inputs = inputsOf(flows);
    if (op === 'other' || inputs.length === 0) continue;
    const presented = inputs.some(({ part, key }) => part === 'headers' || part === 'cookies' || isCredentialName(key));
    const isKeyHeader = inputs.every(
      ({ part, key }) => part === 'headers' && (key === 'authorization' || isApiKeyName(key)),
    );
    if (!isCredentialName(column) && !isKeyHeader && !(presented && (holdsCredentials || /^(key|hash)$/.test(column))))
      continue;
    return credentialIn(flows, isApiKeyName(column) || isApiKeyName(table) || isOwnerless(known) ? 'key' : 'user');
  }
  return undefined;
}

/** What finding a row shows: its filter matched, and a credential in that filter was genuine. */
function found(rows: Data, site: Site): Fact[] {
  const {
    credential,
    presumes = [],
    filter = [],
    ignoresDuplicates,
  } = rows.origin?.kind === 'row' ? rows.origin.query : {};
  const ties: Fact[] = relatesValues(rows.flows) ? [{ kind: 'tie', flows: rows.flows, site }] : [];
  if (ignoresDuplicates) ties.push({ kind: 'claimed', site });
  for (const { column, op, value, alternative } of filter) {
    // An input that equals a stored id is one, and no path.
    if (
      op === 'equals' &&
      !alternative &&
      /^_?id$/.test(column) &&
      value.kind === 'data' &&
      value.origin?.kind === 'input'
    )
      ties.push(limit(value.origin, Hazard.path, site));
  }
  return credential ? [...ties, { kind: 'authenticated', credential, site }] : [...ties, ...presumes];
}

/** Any one of the rows, with nothing checked. */
export function rowOf(rows: Data): Data {
  return makeData(rows.flows, 'object', rows.origin, []);
}

export function firstRow(rows: Data, site: Site, otherwise: Value = UNDEFINED): Value {
  const query = rows.origin?.kind === 'row' ? rows.origin.query : undefined;
  if ((query?.operation === 'insert' && !query.ignoresDuplicates) || query?.aggregate) return rowOf(rows);
  return perhaps(rowOf(rows), otherwise, found(rows, site), site);
}

export function rowOrNull(rows: Data, site: Site): Value {
  return firstRow(rows, site, NULL);
}

/** For calls that throw when nothing matches. */
export function requiredRow(m: Machine, rows: Data, site: Site): Data {
  m.mayThrow(site);
  for (const fact of found(rows, site)) m.learn(fact);
  return rowOf(rows);
}

/** How many rows matched. */
export function countOf(rows: Data): Data {
  return madeBy(makeData(rows.flows, 'number'), 'length', rows);
}

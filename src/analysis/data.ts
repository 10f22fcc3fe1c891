/** The members of values that are only known at run time. */
import type { Site } from '../syntax/ir.js';
import { conform } from './limits.js';
import type { Machine } from './machine.js';
import { makeData, madeBy } from './makers.js';
import { isHostField, isRoleName } from './names.js';
import { ANY_FIELD, childInput, dependent, ELEMENT, type Flow, Hazard, type Input, KEYS, withSafe } from './origins.js';
import { firstRow, rowOf } from './queries.js';
import { memberShape } from './shapes.js';
import { type Data, STALE, UNDEFINED, unknown, type Value } from './values.js';

const INDEX = /^\d+$/;

export function dataMember(m: Machine, data: Data, key: string, site: Site): Value {
  if (data === STALE) return unknown();
  data.onRead?.(key, site);
  const known = data.fields?.get(key);
  if (known) return known.value;
  const { origin } = data;
  const method = origin?.kind === 'row' ? origin.member?.(m, data, key, site) : undefined;
  if (method) return method;
  const member = createMember(data, key, site);
  // Remembered so that `req.body.user.role = …` is seen by the next read of `req.body.user`.
  if (origin) (data.fields ??= new Map()).set(key, m.store.cell(member, -1));
  return member;
}

function createMember(data: Data, key: string, site: Site): Value {
  const { origin, external } = data;
  if (key === 'length') return madeBy(dependent([data], 'number'), 'length', data);
  if (data.made?.by === 'url') return urlPart(data, key);
  if (origin?.kind === 'input') return inputMember(data, origin, INDEX.test(key) ? ELEMENT : key, site);
  if (origin?.kind === 'row' && data.type === 'array' && data.path?.length === 0) {
    if (INDEX.test(key)) return firstRow(data, site);
    if (key === ELEMENT || key === ANY_FIELD) return rowOf(data);
  }
  const member = makeData(data.flows.map((flow) => readField(flow, key, origin !== undefined)));
  if (origin) {
    member.origin = origin;
    member.path = [...(data.path ?? []), key];
  }
  member.lasting = data.lasting;
  if (external) member.external = { package: external.package, name: external.name ? `${external.name}.${key}` : key };
  return member;
}

function readField(flow: Flow, key: string, exact: boolean): Flow {
  const { origin, field } = flow;
  if (origin.kind === 'input' || key[0] === '[' || INDEX.test(key)) return flow;
  // Whatever lies below `permissions` is still a permission, though `role.name` says less than `role`.
  if (field !== undefined && isRoleName(field) && !isRoleName(key)) return flow;
  return exact || field === undefined || isRoleName(key) ? { origin, safe: flow.safe, field: key } : flow;
}

function inputMember(data: Data, parent: Input, name: string, site: Site): Value {
  const key = parent.part === 'headers' ? name.toLowerCase() : name;
  const shape = data.shape && memberShape(data.shape, key);
  if (data.shape && !shape) return UNDEFINED;
  const origin = childInput(parent, key, site);
  const safe = origin.structured ? 0 : Hazard.operator;
  const member = makeData([{ origin, safe, field: undefined }], undefined, origin, []);
  if (key === KEYS) member.type = 'string';
  return shape && (shape.type !== 'any' || shape.safe) ? conform(member, shape) : member;
}

function urlPart(url: Data, key: string): Data {
  if (key === 'href') return makeData(url.flows, 'string');
  const part = (flows: Flow[]): Data => madeBy(makeData(flows), 'url-part', url);
  if (isHostField(key))
    return part(withSafe(url.flows, Hazard.path).map(({ origin, safe }) => ({ origin, safe, field: key })));
  const safe = key === 'protocol' || key === 'port' ? Hazard.all : Hazard.url | Hazard.redirect;
  return part(withSafe(url.flows, safe));
}

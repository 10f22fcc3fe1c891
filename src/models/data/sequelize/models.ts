/** Sequelize's models, whether `define` makes them or a class extends `Model`. */
import {
  call,
  type Call,
  type ClassValue,
  constant,
  dependent,
  type Handler,
  isCallable,
  type Machine,
  native,
  type Native,
  nativeFunction,
  type Obj,
  peek,
  PerProgram,
  type Site,
  stringOf,
  UNDEFINED,
  type Value,
} from '../../../analysis/index.js';
import { lookUp } from '../orm/chain.js';
import {
  buildRecord,
  classMember,
  entities,
  type Entity,
  entityOfRecord,
  hideUnserialised,
  initialiseRecord,
  plainCopy,
} from '../orm/records.js';
import { TABLE_NAME, tableNameOf } from '../orm/tables.js';
import { METHODS, STATICS, type Target, throughAssociation } from './queries.js';
import { ASSOCIATIONS, Definition } from './tables.js';

interface Registry {
  /** Every value that stands for a model, scoped copies included. */
  targets: WeakMap<Value, Target>;
  /** What `Model.sequelize` gives. */
  connection?: Value;
}

export const registry = new PerProgram<Registry>(() => ({ targets: new WeakMap() }));

const MIXIN = /^(get|count|has|create|add|remove|set)([A-Z]\w*)$/;

export class SequelizeModel implements Entity {
  readonly definition: Definition;
  readonly target: Target;
  private serialiserRead = false;

  /** `prototype` holds the instance methods that the project adds. */
  constructor(
    m: Machine,
    name: string,
    readonly value: ClassValue | Native,
    private readonly prototype: Obj,
  ) {
    this.definition = new Definition(m, m.program.schema.table(name));
    this.target = { entity: this, definition: this.definition, resolve: (model) => targetOf(m, model) };
    // The model of a class is made on first use, and is the same whoever that is.
    (value.kind === 'class' ? entities.of(m) : entities.toChange(m)).set(this.table, this);
    registry.of(m).targets.set(value, this.target);
  }

  get table(): Definition['table'] {
    return this.definition.table;
  }

  get key(): string {
    return this.definition.key;
  }

  member(m: Machine, record: Value, key: string, site: Site): Value | undefined {
    // A built record has found the project's methods by itself, so it only gets here for `super`.
    const isInstance = record.kind === 'object' && record.maker !== undefined;
    return (isInstance ? undefined : this.added(m, record, key, site)) ?? this.inherited(m, record, key);
  }

  inherited(m: Machine, record: Value, key: string): Value | undefined {
    if (key === 'dataValues') return record;
    if (key === 'constructor') return this.value;
    if (key === 'sequelize') return registry.of(m).connection;
    const method = lookUp(METHODS, key);
    if (method) return nativeFunction(key, (it) => method(it, this.target, record));
    const [, verb = '', name = ''] = MIXIN.exec(key) ?? [];
    const association = verb && !this.table.column(key) ? this.definition.association(name) : undefined;
    return association && nativeFunction(key, (it) => throughAssociation(verb, association, it, this.target, record));
  }

  /** `toJSON` may be added after the definition, so it is read when the model is first queried. */
  readSerialiser(m: Machine, site: Site): void {
    if (this.serialiserRead) return;
    this.serialiserRead = true;
    m.program.atStartUp(site, () => this.hideWhatItOmits(m, site));
  }

  private hideWhatItOmits(m: Machine, site: Site): void {
    const toJSON = this.added(m, UNDEFINED, 'toJSON', site);
    if (toJSON?.kind !== 'function') return;
    hideUnserialised(m, this.table, (row) => {
      const copy = nativeFunction('get', row);
      return call(
        m,
        toJSON,
        [],
        site,
        Object.assign(row(), { base: m.object({ get: copy, toJSON: copy, dataValues: row() }) }),
      );
    });
  }

  private added(m: Machine, record: Value, key: string, site: Site): Value | undefined {
    if (this.value.kind === 'class') return classMember(m, this.value, record, key, site);
    const method = this.prototype.fields.get(key)?.value;
    return method && isCallable(method) ? method : undefined;
  }
}

export function modelNamed(m: Machine, name: string | undefined): SequelizeModel | undefined {
  const table = m.program.schema.find(name);
  const entity = table && entities.of(m).get(table);
  return entity instanceof SequelizeModel ? entity : undefined;
}

function targetOf(m: Machine, model: Value): Target | undefined {
  return registry.of(m).targets.get(model) ?? modelNamed(m, tableNameOf(model))?.target;
}

export function modelOfClass(m: Machine, defined: ClassValue): Target {
  const name = tableNameOf(defined) ?? '';
  return registry.of(m).targets.get(defined) ?? new SequelizeModel(m, name, defined, defined.prototype).target;
}

/** What `Model.scope(…)` gives: a subclass, in effect. */
function scoped(m: Machine, model: Value, target: Target, scopes: readonly Value[]): Value {
  const copy: Value =
    model.kind === 'class'
      ? { ...model, fields: new Map(), parent: model }
      : TABLE_NAME.on(
          native('sequelize', { get: (_m, key, site) => peek(m, model, key, site) }),
          target.definition.table.name,
        );
  registry.of(m).targets.set(copy, { ...target, scopes });
  return copy;
}

const SET_UP: Record<string, (it: Call, target: Target, model: Value) => Value> = {
  init: (it, { definition }, model) => {
    definition.define(it.arg(0), it.arg(1), it.site);
    return model;
  },
  addScope: (it, { definition }) => {
    definition.scopes.push(it.m.object({ [it.text(0) ?? '']: it.arg(1) }));
    return UNDEFINED;
  },
  scope: (it, target, model) => scoped(it.m, model, target, it.args),
  unscoped: (it, target, model) => scoped(it.m, model, target, []),
  schema: (_it, _target, model) => model,
};

function staticMember(m: Machine, key: string, receiver: Value): Value | undefined {
  if (key === 'sequelize') return registry.of(m).connection;
  const kind = ASSOCIATIONS.find((each) => each === key);
  const [query, setUp] = [lookUp(STATICS, key), lookUp(SET_UP, key)];
  if (!kind && !query && !setUp) return undefined;
  const method: Handler = (it) => {
    const model = it.self.kind === 'class' || registry.of(m).targets.has(it.self) ? it.self : receiver;
    const target = model.kind === 'class' ? modelOfClass(m, model) : targetOf(m, model);
    if (!target) return dependent(it.args);
    if (setUp) return setUp(it, target, model);
    if (query && target.entity instanceof SequelizeModel) target.entity.readSerialiser(m, it.site);
    if (query) return query(it, target);
    const other = targetOf(m, it.arg(0))?.definition.table.name ?? tableNameOf(it.arg(0));
    if (kind && other !== undefined) target.definition.associate(kind, other, it.arg(1), it.site);
    return dependent([]);
  };
  return nativeFunction(key, method);
}

/** The class that models extend. */
export function baseModel(m: Machine): Native {
  return native('sequelize', {
    call: (it) => {
      const { self } = it;
      if (self.kind !== 'object' || self.maker?.kind !== 'class') return dependent(it.args);
      return initialiseRecord(m, modelOfClass(m, self.maker).entity, self, it.arg(0), it.site);
    },
    get: (_m, key, site, receiver) => {
      if (receiver.kind !== 'data' && receiver.kind !== 'object') return staticMember(m, key, receiver);
      const entity = entityOfRecord(m, receiver);
      if (entity instanceof SequelizeModel) return entity.inherited(m, receiver, key);
      return key === 'toJSON' ? nativeFunction(key, () => plainCopy(m, receiver, site)) : undefined;
    },
  });
}

/** `sequelize.define(name, attributes, options)`. */
export const define: Handler = (it) => {
  const { m, site } = it;
  const name = stringOf(it.arg(0));
  if (name === undefined) return dependent([]);
  const prototype = m.object();
  const value: Native = native('sequelize', {
    members: { name: constant(name), prototype },
    call: (inner) => buildRecord(m, model, inner.arg(0), inner.site),
    get: (_m, key) => staticMember(m, key, value),
  });
  const model = new SequelizeModel(m, name, TABLE_NAME.on(value, name), prototype);
  model.definition.define(it.arg(1), it.arg(2), site);
  return value;
};

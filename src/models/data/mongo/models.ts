/** Mongoose models, with their queries and documents. */
import {
  answer,
  type Call,
  constant,
  dependent,
  elementsOf,
  type Handler,
  isCallable,
  isNullish,
  type Machine,
  native,
  type Native,
  nativeFunction,
  peek,
  PerProgram,
  promised,
  type Site,
  spreadInto,
  UNDEFINED,
  unknown,
  type Value,
} from '../../../analysis/index.js';
import type { Table } from '../../../schema/schema.js';
import { type ChainKind, createChain, lookUp, type Step } from '../orm/chain.js';
import {
  assignTo,
  buildRecord,
  classMember,
  entities,
  initialiseRecord,
  plainCopy,
  queryRecord,
  saveRecord,
} from '../orm/records.js';
import { TABLE_NAME } from '../orm/tables.js';
import { joining } from '../orm/transactions.js';
import { OPERATIONS, runBulk, runCommand, type Source } from './commands.js';
import { client, collection, cursor, session } from './driver.js';
import { declareTable, SCHEMA, type SchemaState } from './schemas.js';

interface Registry {
  models: Map<string, MongooseModel>;
  sanitizeFilter: boolean;
}

export const registry = new PerProgram<Registry>(() => ({ models: new Map(), sanitizeFilter: false }));

/** The model of that name, which code may ask for before the file that defines it has run. */
export function modelNamed(m: Machine, name: string | undefined): MongooseModel {
  if (name === undefined) return new MongooseModel(m, undefined);
  const { models } = registry.of(m);
  let model = models.get(name);
  if (!model) models.set(name, (model = new MongooseModel(m, name)));
  return model;
}

export function defineModel(m: Machine, name: string | undefined, schema: Value): Native {
  const model = modelNamed(m, name);
  const state = SCHEMA.of(schema);
  if (state && model.schema !== state) {
    registry.toChange(m);
    model.schema = state;
    if (model.table) declareTable(m, model.table, state);
  }
  return model.value;
}

const DEFAULT_PAGE = constant(10);

const DOCUMENT_METHODS: Record<string, (it: Call, model: MongooseModel, document: Value) => Value> = {
  save: (it, model, document) =>
    answer(
      it,
      joining(it.m, it.option(0, 'session'), it.site, () => saveRecord(it, model, document)),
    ),
  updateOne: (it, model, document) => model.onDocument('updateOne', it, document),
  update: (it, model, document) => model.onDocument('updateOne', it, document),
  replaceOne: (it, model, document) => model.onDocument('replaceOne', it, document),
  deleteOne: remove,
  remove,
  delete: remove,
  set: (it, _model, document) => assignTo(it, document),
  $set: (it, _model, document) => assignTo(it, document),
  overwrite: (it, _model, document) => assignTo(it, document),
  get: (it, _model, document) => it.read(document, it.text(0) ?? ''),
  toObject: (it, _model, document) => plainCopy(it.m, document, it.site),
  toJSON: (it, _model, document) => plainCopy(it.m, document, it.site),
  populate: (it, _model, document) => (it.args.some(isCallable) ? answer(it, document) : document),
  execPopulate: (_it, _model, document) => promised(document),
  model: (it) => modelNamed(it.m, it.text(0)).value,
  $model: (it) => modelNamed(it.m, it.text(0)).value,
  isModified: () => unknown('boolean'),
};

function remove(it: Call, model: MongooseModel, document: Value): Value {
  joining(it.m, it.option(0, 'session'), it.site, () => queryRecord(it, model, document, { operation: 'delete' }));
  return answer(it, document);
}

export class MongooseModel implements Source {
  readonly key = '_id';
  readonly isModel = true;
  readonly table?: Table;
  readonly value: Native;
  schema?: SchemaState;

  constructor(
    private readonly m: Machine,
    name: string | undefined,
  ) {
    this.table = name === undefined ? undefined : m.program.schema.table(name);
    if (this.table) entities.of(m).set(this.table, this);
    const statics = this.statics(name);
    this.value = native('mongoose', {
      call: (it) =>
        it.self.kind === 'object' && it.self.maker && !it.isNew
          ? initialiseRecord(m, this, it.self, it.arg(0), it.site)
          : buildRecord(m, this, it.arg(0), it.site),
      instance: () => this.value,
      get: (_m, key, site) => {
        const member = this.added('statics', key, site) ?? this.classStatic(key) ?? lookUp(statics, key);
        if (member) return typeof member === 'function' ? nativeFunction(key, member) : member;
        return key === 'where' || lookUp(OPERATIONS, key)
          ? nativeFunction(key, (it) => this.start(key, it))
          : undefined;
      },
    });
    TABLE_NAME.on(this.value, name);
  }

  sanitises(): boolean {
    return registry.of(this.m).sanitizeFilter;
  }

  member(m: Machine, document: Value, key: string, site: Site): Value | undefined {
    const added = this.added('methods', key, site);
    if (added) return added;
    for (const loaded of this.schema?.classes ?? []) {
      const found = classMember(m, loaded, document, key, site);
      if (found) return found;
    }
    if (key === '_doc') return document;
    if (key === 'constructor') return this.value;
    const method = this.table?.column(key) ? undefined : lookUp(DOCUMENT_METHODS, key);
    return method && nativeFunction(key, (it) => method(it, this, document));
  }

  onDocument(name: string, it: Call, document: Value): Value {
    const filter = this.m.object({ _id: this.m.object({ $eq: it.read(document, '_id') }) });
    return this.start(name, it.with([filter, ...it.args]));
  }

  private added(group: 'methods' | 'statics' | 'query', key: string, site: Site): Value | undefined {
    const found = this.schema && peek(this.m, peek(this.m, this.schema.self, group, site), key, site);
    return found && isCallable(found) ? found : undefined;
  }

  private classStatic(key: string): Value | undefined {
    return this.schema?.classes.map((loaded) => loaded.fields?.get(key)?.value).find(Boolean);
  }

  private statics(name: string | undefined): Record<string, Handler | Value> {
    const { m } = this;
    return {
      modelName: name === undefined ? unknown('string') : constant(name),
      collection: collection(m, name),
      db: client(),
      bulkWrite: (it) => answer(it, runBulk(this, it)),
      startSession: (it) => promised(session(it.site)),
      hydrate: (it) => it.arg(0),
      populate: (it) => answer(it, it.arg(0)),
      model: (it) => modelNamed(m, it.text(0)).value,
      paginate: (it) => this.paginate(it),
      // The kinds of one model share its collection.
      discriminator: () => this.value,
    };
  }

  /** What the pagination plugins add. */
  private paginate(it: Call): Value {
    const { m, site } = it;
    const options = m.object({ limit: DEFAULT_PAGE });
    if (it.arg(1).kind === 'object') spreadInto(m, options, it.arg(1), site);
    const docs = runCommand(m, this, [{ name: 'find', it: it.with([it.arg(0), UNDEFINED, options]) }], site);
    const page = m.object({ docs });
    page.base = dependent([]);
    return answer(it, page);
  }

  private start(name: string, first: Call): Value {
    const { m, site } = first;
    const run = (steps: Step[]): Value => runCommand(m, this, steps, site);
    const steps = [{ name, it: first }];
    if (lookUp(OPERATIONS, name)?.[0] === 'insert' || first.args.some(isCallable)) return answer(first, run(steps));
    const withCallback = Object.keys(OPERATIONS).map((operation): [string, ChainKind['methods'][string]] => [
      operation,
      (before, it) => {
        const all = [...before, { name: operation, it }];
        return it.args.some(isCallable) ? answer(it, run(all)) : createChain(m, kind, all);
      },
    ]);
    const kind: ChainKind = {
      name: 'mongoose',
      methods: {
        ...Object.fromEntries(withCallback),
        exec: (all, it) => answer(it, run(all)),
        cursor: (all) => cursor(m, this, all, site),
        clone: (all) => createChain(m, kind, all),
        getFilter: () => (isNullish(first.arg(0)) ? m.object() : first.arg(0)),
      },
      member: (_m, key, at) => (key === 'model' ? this.value : this.added('query', key, at)),
      settle: (all) => promised(run(all)),
      iterate: (_m, all) => elementsOf(m, run(all), site),
    };
    return createChain(m, kind, steps);
  }
}

/** Mongoose, and its NestJS module. */
import {
  type Call,
  constant,
  elementsOf,
  entriesOf,
  type Handler,
  isCallable,
  isNullish,
  type Machine,
  type Model,
  native,
  type Native,
  promised,
  set,
  stringOf,
  truthiness,
  UNDEFINED,
  unknown,
  type Value,
} from '../../../analysis/index.js';
import { Decorators, injecting } from '../orm/decorators.js';
import { tableNameOf } from '../orm/tables.js';
import { runTransaction, TRANSACTION } from '../orm/transactions.js';
import { client, collection, connected, driverPackage, isValidId, objectId, session } from './driver.js';
import { defineModel, modelNamed, registry } from './models.js';
import { createSchema, SCHEMA } from './schemas.js';

/** What the package and each of its connections have in common. */
function connectionMembers(m: Machine): Record<string, Handler | Value> {
  return {
    model: (it) => defineModel(m, it.text(0), it.arg(1)),
    models: native('mongoose', {
      get: (_m, name) => (registry.of(m).models.get(name)?.schema ? modelNamed(m, name).value : UNDEFINED),
    }),
    startSession: (it) => promised(session(it.site)),
  };
}

function connection(m: Machine): Native {
  const self: Native = native('mongoose', {
    members: {
      ...connectionMembers(m),
      db: client(),
      getClient: client,
      collection: (it) => collection(m, it.text(0)),
      useDb: () => self,
      asPromise: () => promised(self),
      transaction: (it) => {
        const handle = session(it.site);
        return runTransaction(it, TRANSACTION.of(handle) ?? { site: it.site }, handle);
      },
    },
  });
  return self;
}

/** Wraps each value in `$eq`, in place. */
const sanitizeFilter: Handler = (it) => {
  const { m, site } = it;
  const filter = it.arg(0);
  if (filter.kind === 'data') return { ...filter, origin: undefined };
  for (const [key, value] of entriesOf(filter))
    if (!key.startsWith('$') && value.kind !== 'object') set(m, filter, key, m.object({ $eq: value }), site);
  return filter;
};

function mongoosePackage(m: Machine): Native {
  const Types = native('mongoose', { members: { ObjectId: objectId() } });
  const self: Native = native('mongoose', {
    members: {
      ...connectionMembers(m),
      Schema: native('mongoose', { call: (it) => createSchema(it, it.arg(0), it.arg(1)) }),
      Model: native('mongoose', { instance: (_m, [type]) => modelNamed(m, tableNameOf(type)).value }),
      Connection: native('mongoose', { instance: connection }),
      Mongoose: native('mongoose', { call: () => self, instance: () => self }),
      Types,
      mongo: driverPackage(m),
      connection: connection(m),
      createConnection: () => connection(m),
      connect: (it) => connected(it, self),
      isValidObjectId: isValidId,
      isObjectIdOrHexString: isValidId,
      sanitizeFilter,
      trusted: (it) => it.arg(0),
      set: (it) => {
        const value = it.text(0) === 'sanitizeFilter' ? it.arg(1) : it.option(0, 'sanitizeFilter');
        if (truthiness(value) !== false) registry.toChange(m).sanitizeFilter = true;
        return self;
      },
    },
  });
  return self;
}

const DECORATORS = new Decorators();

function schemaForClass(it: Call): Value {
  const { m } = it;
  const described = it.arg(0);
  if (described.kind !== 'class') return createSchema(it, UNDEFINED, UNDEFINED);
  const fields = DECORATORS.onMembers(m, described).map(([{ name }, uses]) => [
    name,
    uses.get('Prop')?.[0] ?? m.object(),
  ]);
  const options = DECORATORS.onClass(m, described).get('Schema')?.[0] ?? UNDEFINED;
  const schema = createSchema(it, m.object(Object.fromEntries(fields)), options);
  // Nearly always the name that it is registered under; an embedded schema has no collection.
  if (truthiness(it.read(options, '_id')) !== false || isNullish(it.read(options, '_id')))
    defineModel(m, described.ir.name, schema);
  return schema;
}

const forFeature: Handler = (it) => {
  for (const feature of elementsOf(it.m, it.arg(0), it.site).values) {
    const factory = it.read(feature, 'useFactory');
    const schema = isCallable(factory) ? it.invoke(factory) : it.read(feature, 'schema');
    if (SCHEMA.of(schema)) defineModel(it.m, stringOf(it.read(feature, 'name')), schema);
  }
  return unknown();
};

function nestPackage(): Native {
  return native('@nestjs/mongoose', {
    members: {
      ...DECORATORS.exports(['Schema', 'Prop']),
      SchemaFactory: native('@nestjs/mongoose', { members: { createForClass: schemaForClass } }),
      MongooseModule: native('@nestjs/mongoose', { members: { forFeature, forFeatureAsync: forFeature } }),
      InjectModel: injecting('InjectModel', (m, name) => modelNamed(m, stringOf(name)).value),
      InjectConnection: injecting('InjectConnection', connection),
      getModelToken: (it) => constant(`${it.text(0)}Model`),
    },
  });
}

export const mongoose: Model = { packages: { mongoose: mongoosePackage, '@nestjs/mongoose': nestPackage } };

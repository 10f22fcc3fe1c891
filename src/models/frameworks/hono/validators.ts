/** Middleware that checks one part of a request and keeps the result for `c.req.valid`. */
import {
  awaitValue,
  type Call,
  entriesOf,
  extend,
  type Handler,
  isNullish,
  type Model,
  native,
  type Native,
  nativeFunction,
  optionsOf,
  parseOrThrow,
  set,
  type Value,
} from '../../../analysis/index.js';
import { shapeOf } from '../../validation/shape-of.js';
import { passThrough } from '../express/exchange.js';
import { fetchResponse } from '../fetch-api.js';
import { contexts } from './context.js';

function schemaValidator(target: string, schema: Value, { site }: Call): Native {
  return passThrough('validator', (it) => {
    const { m } = it;
    const context = contexts.of(it.arg(0));
    if (context)
      set(m, context.validated, target, parseOrThrow(m, context.target(target), shapeOf(m, schema, site), site), site);
  });
}

const bySchema: Handler = (it) => schemaValidator(it.text(0) ?? '', it.arg(1), it);

/** `validator(target, (value, c) => …)`: the function gives the checked value, or a response that refuses it. */
const byFunction: Handler = (outer) =>
  nativeFunction('validator', (it) => {
    const { m, site } = it;
    const context = contexts.of(it.arg(0));
    if (!context) return it.invoke(it.arg(1));
    const result = awaitValue(m, it.invoke(outer.arg(1), [context.target(outer.text(0)), it.arg(0)]), site);
    const options = optionsOf(result);
    return m.branch(
      options.map(({ value, gate }) => () => {
        m.facts = extend(m.facts, gate);
        if (fetchResponse.of(value)) return value;
        set(m, context.validated, outer.text(0) ?? '', value, site);
        return it.invoke(it.arg(1));
      }),
    );
  });

const OPENAPI_TARGETS = { query: 'query', params: 'param', headers: 'header', cookies: 'cookie' };

/** The validators for the `request` of an OpenAPI route. */
export function openApiValidators(it: Call, request: Value): Native[] {
  const bodies = entriesOf(it.read(it.read(request, 'body'), 'content'));
  const schemas = [
    ...Object.entries(OPENAPI_TARGETS).map(([key, target]) => ({ target, schema: it.read(request, key) })),
    ...bodies.map(([type, media]) => ({
      target: /json/.test(type) ? 'json' : 'form',
      schema: it.read(media, 'schema'),
    })),
  ];
  return schemas.flatMap(({ target, schema }) => (isNullish(schema) ? [] : [schemaValidator(target, schema, it)]));
}

const EXPORTS = {
  '@hono/zod-validator': 'zValidator',
  '@hono/valibot-validator': 'vValidator',
  '@hono/standard-validator': 'sValidator',
  '@hono/typebox-validator': 'tbValidator',
  '@hono/arktype-validator': 'arktypeValidator',
  'hono-openapi': 'validator',
  'hono-openapi/zod': 'validator',
  'hono-openapi/valibot': 'validator',
  'hono-openapi/typebox': 'validator',
  'hono-openapi/arktype': 'validator',
};

export const VALIDATORS: Model['packages'] = {
  'hono/validator': () => native('hono/validator', { members: { validator: byFunction } }),
  ...Object.fromEntries(
    Object.entries(EXPORTS).map(([name, exported]) => [
      name,
      () => native(name, { members: { [exported]: bySchema, describeRoute: () => passThrough('describeRoute') } }),
    ]),
  ),
};

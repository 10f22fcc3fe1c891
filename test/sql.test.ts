import { expect, test } from 'vitest';
import { Engine } from '../src/engine.js';
import { workspaceOf } from './workspace/temp-project.js';

process.env.SELFAUDIT_DEBUG = '1';

const PRELUDE = `
import { Pool } from 'pg';
import mysql from 'mysql2/promise';
import knex from 'knex';
const [pool, my, kx] = [new Pool(), mysql.createPool({}), knex({})];`;

/** What the queries of a function body look like to rules. */
async function queriesOf(body: string) {
  const workspace = workspaceOf({ 'app.js': `${PRELUDE}\nexport async function run(a, b) { ${body} }` });
  const { subject } = await new Engine().analyse(workspace, { cache: false });
  return subject.project.entries.flatMap((entry) => entry.effects('query'));
}

test.each([
  ['SELECT id, name FROM users WHERE id = $1 FOR UPDATE', { select: ['id', 'name'], many: false, locked: true }],
  ['SELECT o.* FROM members m JOIN orders o ON true LIMIT 5', { table: 'orders', select: undefined, many: true }],
  ['SELECT count(*) FROM orders', { aggregate: true, many: false }],
  ['SELECT EXISTS (SELECT 1 FROM orders WHERE id = $1)', { table: 'orders', aggregate: true }],
  ['SELECT * FROM user WHERE ownerId = ? LIMIT ?, ?', { table: 'user', filter: [{ column: 'ownerId' }] }],
  ["SELECT * FROM t WHERE tags ? 'a' AND id = ANY($1) -- why?", { filter: [{}, { column: 'id', op: 'in' }] }],
  ['SELECT * FROM a WHERE x = $1 OR y IN (SELECT y FROM b WHERE z = $2)', { filter: [{}, { table: 'b' }] }],
  ['INSERT OR REPLACE INTO t (a) VALUES (?)', { operation: 'upsert', partial: false }],
  ['INSERT IGNORE INTO t SET a = ?, b = ?', { operation: 'insert', partial: false }],
  ['INSERT INTO t (a) VALUES (?) ON DUPLICATE KEY UPDATE a = VALUES(a)', { operation: 'upsert', partial: false }],
  ['UPDATE t SET a = $1 RETURNING id', { operation: 'update', many: true, select: ['id'] }],
  ['WITH gone AS (DELETE FROM t RETURNING *) SELECT count(*) FROM gone', { operation: 'delete', table: 't' }],
  ['SELECT * FROM t WHERE id = $1 ORDER BY name ${b}', { partial: false }],
  ['SELECT * FROM t WHERE id = t.other ${b}', { partial: true }],
  ['WITH x AS (${b}) SELECT * FROM t JOIN x ON true', { table: 't', partial: true }],
  ['SELECT * FROM t WHERE id = $1 QUALIFY what', { table: 't', partial: true, filter: [{ column: 'id' }] }],
])('reads %s', async (sql, expected) => {
  const [query] = await queriesOf(`await pool.query(\`${sql}\`, [a, b]);`);
  expect(query).toMatchObject(expected);
});

test.each([
  `const c = await pool.connect(); await c.query('BEGIN'); await c.query(X); await c.query('COMMIT'); await c.query(X);`,
  `const c = await pool.connect(); await c.query('BEGIN'); await c.query(X); await pool.query(X);`,
  `const c = await my.getConnection(); await c.beginTransaction(); await c.execute(X); await c.commit(); await c.execute(X);`,
  `const trx = await kx.transaction(); await kx('t').del().transacting(trx); await kx('t').del().then((n) => n);`,
])('puts only the first query in a transaction: %s', async (body) => {
  const queries = await queriesOf(`const X = 'DELETE FROM t'; ${body}`);
  expect(queries.map(({ transaction }) => transaction !== undefined)).toEqual([true, false]);
});

/** A live analysis follows edits. Whether it does so or starts afresh, it must answer as a cold one does. */
import { cpSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { Node, Project } from 'ts-morph';
import { describe, expect, test } from 'vitest';
import { Engine } from '../../src/engine.js';
import { Auditor } from '../../src/index.js';
import { Workspace } from '../../src/workspace/workspace.js';
import { commit } from '../change/repository.js';
import { tempProject, writeFiles } from '../workspace/temp-project.js';

process.env.SELFAUDIT_DEBUG = '1';

const outcomeOf = ({ findings, routes, coverage, suppressions, subject }) => ({
  findings,
  routes,
  coverage,
  suppressions,
  settings: [...subject.settings].sort(),
  effects: subject.project.entries.map(({ route, all }) => [
    route,
    ...all.map(({ kind, site }) => `${kind} ${site.file}:${site.line}`),
  ]),
});

async function expectAsCold(warm, root) {
  expect(outcomeOf(warm)).toEqual(outcomeOf(await new Engine().analyse(Workspace.open(root), { cache: false })));
}

async function watch(root) {
  const engine = new Engine();
  await engine.analyse(Workspace.open(root));
  return async (files, { compare = true } = {}) => {
    writeFiles(root, files);
    let afresh = false;
    const onProgress = ({ stage }) => void (afresh ||= stage === 'starting modules');
    const warm = await engine.analyse(Workspace.open(root), { onProgress });
    if (compare) await expectAsCold(warm, root);
    return { runs: afresh ? 'afresh' : warm.runs, rules: warm.findings.map(({ rule }) => rule) };
  };
}

const APP = {
  'package.json': { dependencies: { express: '^5.0.0', pg: '^8.0.0' } },
  'app.js': `import express from 'express';
import { Store, byName, limits } from './store.js';
const app = express();
const store = new Store();
const port = limits.port();
app.get('/named', async (req, res) => {
  res.json(await byName(req.query.name));
});
app.get('/counted', async (req, res) => {
  res.json(await store.count(req.query.kind));
});
app.get('/run', (req, res) => {
  res.json(eval(req.query.code));
});
app.listen(port);
`,
  'store.js': `import pg from 'pg';
import { quoted } from './text.js';
const db = new pg.Pool();
const PREFIX = 'SELECT id FROM things WHERE name = ';
export const limits = { port() { return Number(process.env.PORT); } };
export function byName(name) {
  return db.query(PREFIX + '$1 LIMIT 1', [quoted(name)]);
}
export class Store {
  count(kind) {
    return this.tally(kind);
  }
}
`,
  'text.js': `export const quoted = (text) => "'" + text + "'";\n`,
  'tools.js': `import './text.js';\nexport function run(code) { return eval(code); }\n`,
  'jobs.js': `import { run } from './tools.js';\nexport const job = () => run('1');\n`,
};
const { 'package.json': _manifest, ...APP_SCRIPTS } = APP;
const edited = (file, from, to) => ({ [file]: APP[file].replace(from, to) });

describe('an edit', () => {
  test.each([
    ['moves lines', edited('app.js', 'const app', '\n\n// The app.\nconst app'), 0, 'code-injection'],
    [
      'changes a handler',
      edited('app.js', 'res.json(eval(req.query.code))', 'res.redirect(req.query.to)'),
      1,
      'open-redirect',
    ],
    ['changes a helper', edited('store.js', "'$1 LIMIT 1', [quoted(name)]", 'quoted(name)'), 1, 'sql-injection'],
    ['changes a constant', edited('store.js', 'name = ', 'title = '), 1, 'code-injection'],
    ['changes parameters', edited('text.js', '(text) =>', '(text, more = eval(text)) =>'), 1, 'code-injection'],
    ['withdraws an export', edited('text.js', 'quoted', 'inQuotes'), 2, 'unknown-api'],
    [
      'adds a function',
      edited('text.js', /$/, 'export function leak() { setInterval(leak, 5); }'),
      1,
      'code-injection',
    ],
    [
      'adds a method',
      edited('store.js', '  count(', "  tally(kind) { return db.query('SELECT ' + kind); }\n  count("),
      1,
      'sql-injection',
    ],
    [
      'adds an import',
      { 'store.js': `import { run } from './tools.js';\n${APP['store.js'].replace('quoted(name)', 'run(name)')}` },
      2,
      'code-injection',
    ],
    ['adds a test', { 'app.test.js': "test('it', () => {});" }, 0, 'code-injection'],
    ['breaks the syntax of a helper', edited('store.js', 'quoted(name)]', 'quoted(]'), 1, 'code-injection'],
  ])('that %s runs again only what that touches', async (_name, files, runs, rule) => {
    const edit = await watch(tempProject(APP));
    expect(await edit(files)).toEqual({ runs, rules: expect.arrayContaining([rule]) });
    expect((await edit(APP_SCRIPTS)).rules).toEqual(['code-injection']);
  });

  test.each([
    ['adds a route', edited('app.js', 'app.listen', "app.get('/x', (req, res) => res.end());\napp.listen")],
    ['changes what start-up calls', edited('store.js', 'env.PORT', 'env.HTTP_PORT')],
    ['adds a declaration with an effect', edited('store.js', /$/, "const ready = db.query('SELECT 1');")],
    [
      'adds a function that registers routes',
      edited('app.js', /$/, "export function more() { app.post('/y', (req, res) => res.end()); }"),
    ],
    ['adds a file', { 'other.js': 'export const other = 1;' }],
    ['adds a migration', { 'schema.sql': 'CREATE TABLE things (id int, user_id int);' }],
  ])('that %s has the project analysed afresh', async (_name, files) => {
    expect((await (await watch(tempProject(APP)))(files)).runs).toBe('afresh');
  });

  test('that makes a function known later has the routes run again which skipped it', async () => {
    const work = Array.from({ length: 120 }, (_, index) => `  total += sizes[${index}];`).join('\n');
    const route = (index) => `app.get('/r${index}', async (req, res) => {\n  await report();\n  res.end();\n});`;
    const app = `const app = require('express')();
const db = new (require('pg').Pool)();
async function report(sizes) {\n  let total = 0;\n${work}\n  await db.query('SELECT id FROM reports');\n}
${[1, 2, 3, 4, 5].map(route).join('\n')}
app.listen(1);`;
    const edit = await watch(tempProject({ 'package.json': APP['package.json'], 'app.js': app }));
    expect((await edit({ 'app.js': app.replace('await report();', '') })).runs).toBe(2);
  });

  test('does not see what services that only later runs need have done to shared state', async () => {
    const app = `import express from 'express';
import { hooks } from './late.js';
express().post('/save', (req, res) => {
  hooks.onSave?.(req.body.text);
  res.end();
});`;
    const late = `export const hooks: { onSave?: (text: string) => void } = {};
export class Late { constructor() { hooks.onSave = (text) => { eval(text); }; } work() { return 1; } }`;
    const edit = await watch(tempProject({ 'package.json': APP['package.json'], 'app.ts': app, 'late.ts': late }));
    expect(await edit({ 'app.ts': app.replace('res.end()', 'res.json({})') })).toEqual({ runs: 1, rules: [] });
  });

  test('of a serialiser that was read when its model was first queried is noticed', async () => {
    const app = `const app = require('express')();
const { Sequelize, Model, DataTypes } = require('sequelize');
class User extends Model {
  toJSON() {
    const values = this.get();
    delete values.passwordHash;
    return values;
  }
}
User.init({ name: DataTypes.STRING, passwordHash: DataTypes.STRING }, { sequelize: new Sequelize() });
app.get('/first', async (req, res) => {
  res.json(await User.findOne());
});`;
    const edit = await watch(tempProject({ 'package.json': APP['package.json'], 'app.js': app }));
    expect((await edit({ 'app.js': app.replace('findOne()', 'findOne({})') })).rules).not.toContain('data-exposure');
    expect((await edit({ 'app.js': app.replace('delete values.passwordHash;', '') })).rules).toContain('data-exposure');
  });

  test('of a constant that a module read when a request first loaded it is noticed', async () => {
    const files = {
      'app.js': `import express from 'express';\nimport { unsafe } from './view.jsx';
express().get('/', (req, res) => res.json(unsafe ? eval(req.query.code) : 1));`,
      'view.jsx': "import { MODE } from './mode.js';\nexport const unsafe = MODE === 'open';",
      'mode.js': "export const MODE = 'shut';",
    };
    const edit = await watch(tempProject({ 'package.json': APP['package.json'], ...files }));
    expect((await edit({ 'mode.js': "export const MODE = 'open';" })).rules).toEqual(['code-injection']);
  });

  test('is followed to a revision and back, so a scan of a change starts the project once', async () => {
    const root = commit(tempProject(APP));
    const auditor = new Auditor(root);
    let starts = 0;
    const onProgress = ({ stage, done }) => void (starts += Number(stage === 'starting modules' && done === 0));
    const scan = async () => (await auditor.scan({ since: 'HEAD', onProgress })).findings.map(({ rule }) => rule);
    writeFiles(root, edited('store.js', "'$1 LIMIT 1', [quoted(name)]", "name + ' LIMIT 1'"));
    expect(await scan()).toEqual(['sql-injection']);
    commit(root);
    writeFiles(root, edited('app.js', 'res.json(eval(req.query.code))', 'res.redirect(req.query.to)'));
    expect(await scan()).toEqual(['open-redirect']);
    expect(starts).toBe(1);
  });

  test('that is stopped half-way spoils no later audit', async () => {
    const root = tempProject(APP);
    const auditor = new Auditor(root);
    await auditor.scan();
    writeFiles(root, edited('app.js', 'eval(req.query.code)', '1'));
    const onProgress = ({ done }) => {
      if (done > 0) throw new Error('enough');
    };
    await expect(auditor.scan({ onProgress })).rejects.toThrow('enough');
    expect((await auditor.scan()).findings).toEqual([]);
  });
});

const FIXTURES = join(import.meta.dirname, '../fixtures');
const REWRITES = {
  drop: () => '',
  shift: (text) => `\n\n${text}`,
  repeat: (text) => `{ ${text} }\n${text}`,
  guard: (text) => `if (process.env.OFF) throw new Error('off');\n${text}`,
  sink: (text) => `eval(arguments[0].body.code);\n${text}`,
};

/** Rewrites one statement inside a function. */
function mutated(file, text, pick, how) {
  const statements = new Project({ useInMemoryFileSystem: true, skipLoadingLibFiles: true })
    .createSourceFile(file, text)
    .getDescendants()
    .filter((node) => Node.isStatement(node) && Node.isBlock(node.getParent()));
  const node = statements[pick % statements.length];
  return node ? text.slice(0, node.getStart()) + REWRITES[how](node.getText()) + text.slice(node.getEnd()) : text;
}

test('after any edits of any fixture, the warm analysis equals a cold one', async () => {
  const runs = [];
  const step = fc.tuple(fc.nat(), fc.nat(), fc.constantFrom(...Object.keys(REWRITES)));
  for (const [seed, name] of readdirSync(FIXTURES).entries()) {
    const root = tempProject();
    cpSync(join(FIXTURES, name), root, { recursive: true });
    const { sources } = Workspace.open(root);
    const edit = await watch(root);
    for (const [index, [which, pick, how]] of fc.sample(fc.noBias(step), { seed, numRuns: 6 }).entries()) {
      const file = sources[which % sources.length];
      const text = mutated(file, readFileSync(join(root, file), 'utf8'), pick, how);
      runs.push((await edit({ [file]: text }, { compare: index % 3 === 2 })).runs);
    }
  }
  expect(runs.filter((count) => count > 0).length).toBeGreaterThan(runs.length / 3);
});

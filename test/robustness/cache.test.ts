import { execFile } from 'node:child_process';
import { readdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { expect, test, vi } from 'vitest';
import { audit } from '../../src/index.js';
import { Workspace } from '../../src/workspace/workspace.js';
import { commit, git } from '../change/repository.js';
import { BIN, SAFE_SEARCH, shop } from '../tools/shop.js';
import { tempProject, writeFiles } from '../workspace/temp-project.js';

const LATEST = '.selfaudit/cache/latest';

async function scan(cwd, request = {}) {
  const stages = new Set();
  const result = await audit({ cwd, ...request, onProgress: ({ stage }) => stages.add(stage) });
  return { result, analysed: stages.has('starting modules') };
}

test('a second process reuses the result until a file changes, and git sees none of it', async () => {
  const root = commit(shop());
  const first = await scan(root);
  expect(first.analysed).toBe(true);
  expect(await scan(root)).toEqual({ result: first.result, analysed: false });
  expect(git(root, 'status', '--porcelain')).toBe('');
  writeFiles(root, { 'src/search.js': SAFE_SEARCH });
  expect(await scan(root)).toMatchObject({ result: { findings: [] }, analysed: true });
});

test.each([
  ['cut short', (text) => text.slice(0, 200)],
  ['edited', (text) => text.replaceAll('sql-injection', 'open-redirect')],
  ['of another shape', () => '[null]'],
])('an entry that is %s changes nothing', async (_name, damage) => {
  const root = shop();
  const first = await scan(root);
  writeFileSync(join(root, LATEST), damage(readFileSync(join(root, LATEST), 'latin1')), 'latin1');
  expect(await scan(root)).toEqual(first);
});

test('a cache that cannot be written, or that leads out of the project, is done without', async () => {
  const { findings } = await audit({ cwd: shop() });
  const [linked, outside] = [shop(), tempProject()];
  symlinkSync(outside, join(linked, '.selfaudit'));
  for (const cwd of [shop({ '.selfaudit': 'a file' }), shop({ [`${LATEST}/a`]: '' }), linked])
    expect((await audit({ cwd })).findings).toEqual(findings);
  expect(readdirSync(outside)).toEqual([]);
});

test('without the cache, nothing is stored', async () => {
  const root = commit(shop());
  writeFiles(root, { 'src/search.js': SAFE_SEARCH });
  await scan(root, { cache: false, since: 'HEAD' });
  expect(readdirSync(root)).not.toContain('.selfaudit');
});

test('processes that write it at once agree', async () => {
  const root = shop();
  const run = () =>
    promisify(execFile)(process.execPath, [
      BIN,
      'scan',
      '--cwd',
      root,
      '--fail-on',
      'critical',
      '--rules',
      'injection',
    ]).catch((failure) => failure);
  const outputs = [...(await Promise.all([run(), run(), run()])), await run()].map(({ stdout }) => stdout);
  expect([...new Set(outputs)]).toEqual([expect.stringContaining('sql-injection')]);
});

test('another process takes the IR of unchanged files from the disk, unless it is damaged', async () => {
  const filler = Array.from({ length: 30 }, (_, index) => [
    `src/f${index}.js`,
    `exports.big = () => 1e999 + ${index};`,
  ]);
  const root = shop(Object.fromEntries(filler));
  const readsAfter = async (text) => {
    writeFiles(root, { 'src/format.js': text });
    const read = vi.spyOn(Workspace.prototype, 'read');
    const result = await audit({ cwd: root });
    const scripts = read.mock.calls.map(([file]) => file).filter((file) => file.endsWith('.js'));
    read.mockRestore();
    expect(result).toEqual(await audit({ cwd: root, cache: false }));
    return scripts;
  };
  expect(await readsAfter('exports.a = 1;')).toHaveLength(33);
  expect(await readsAfter('exports.a = 22;')).toEqual(['src/format.js']);
  const stored = join(root, '.selfaudit/cache/ir');
  writeFileSync(stored, readFileSync(stored, 'latin1').replace('"query"', '"other"'), 'latin1');
  expect(await readsAfter('exports.a = 333;')).toHaveLength(33);
});

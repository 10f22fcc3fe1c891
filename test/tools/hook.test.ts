import { spawnSync } from 'node:child_process';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { commit, git } from '../change/repository.js';
import { tempProject, writeFiles } from '../workspace/temp-project.js';
import { connect } from './client.js';
import { BIN, SAFE_SEARCH, shop, UNSAFE_SEARCH } from './shop.js';

function hook(root, name, more = {}, nodeFlags = []) {
  const input =
    typeof more === 'string' ? more : JSON.stringify({ hook_event_name: name, session_id: 'one', cwd: root, ...more });
  const { status, stdout, stderr } = spawnSync(process.execPath, [...nodeFlags, BIN, 'hook'], {
    input,
    encoding: 'utf8',
    env: { PATH: process.env.PATH, CLAUDE_PROJECT_DIR: root },
  });
  expect({ status, stderr }).toEqual({ status: 0, stderr: '' });
  return stdout === '' ? undefined : JSON.parse(stdout);
}

const sound = () => commit(shop({ 'src/search.js': SAFE_SEARCH }));
const BLOCKS = { decision: 'block', reason: expect.stringContaining('critical sql-injection') };

test('blocks a stop on a new serious finding, but never twice in a row', () => {
  const root = sound();
  writeFiles(root, { 'src/search.js': UNSAFE_SEARCH });
  expect(hook(root, 'Stop')).toEqual(BLOCKS);
  expect(hook(root, 'SubagentStop', { cwd: join(root, 'src') })).toEqual(BLOCKS);
  expect(hook(root, 'Stop', { stop_hook_active: true })).toEqual({
    systemMessage: expect.stringContaining('1 new finding still open'),
  });
});

test('prints nothing for old findings, lesser ones, other events and other languages', () => {
  const root = commit(shop());
  expect(hook(root, 'Stop')).toBeUndefined();
  writeFiles(root, { 'go.js': "require('express')().get('/go', (req, res) => res.redirect(req.query.to));" });
  expect(hook(root, 'Stop')).toBeUndefined();
  expect(hook(root, 'Notification')).toBeUndefined();
  expect(hook(tempProject({ 'main.py': '' }), 'Stop')).toBeUndefined();
});

test('sees what was committed during the conversation', () => {
  const root = sound();
  expect(hook(root, 'SessionStart')).toBeUndefined();
  writeFiles(root, { 'src/search.js': UNSAFE_SEARCH });
  commit(root);
  hook(root, 'SessionStart', { source: 'compact' });
  expect(hook(root, 'Stop')).toEqual(BLOCKS);
  expect(hook(root, 'Stop', { session_id: 'unrecorded' })).toBeUndefined();
  expect(git(root, 'status', '--short')).toBe('');
});

test('follows the agent into a worktree', () => {
  const root = sound();
  const cwd = join(root, '.claude/worktrees/task');
  git(root, 'worktree', 'add', cwd);
  writeFiles(cwd, { 'src/search.js': UNSAFE_SEARCH });
  expect(hook(root, 'Stop', { cwd })).toEqual(BLOCKS);
});

test('tells the user, without blocking, of a failed audit, an unread file or a new suppression', () => {
  const root = sound();
  writeFiles(root, {
    'src/search.js': UNSAFE_SEARCH.replace('exports', '// selfaudit-ignore sql-injection: fine\nexports'),
    'draft.js': 'if (',
  });
  expect(hook(root, 'Stop')).toEqual({
    systemMessage: expect.stringMatching(/ignores sql-injection: fine\n.*not checked: draft\.js/),
  });
  writeFiles(root, { 'selfaudit.config.json': '{' });
  expect(hook(root, 'Stop')).toEqual({ systemMessage: expect.stringContaining('did not check') });
  expect(hook(root, 'Stop', 'not json')).toEqual({ systemMessage: expect.stringContaining('no hook event') });
});

test('gives feedback after an edit when it is registered for that', () => {
  const root = sound();
  writeFiles(root, { 'src/search.js': UNSAFE_SEARCH });
  const edited = (file) => hook(root, 'PostToolUse', { tool_input: { file_path: join(root, file) } });
  expect(edited('src/search.js')).toEqual({
    hookSpecificOutput: { hookEventName: 'PostToolUse', additionalContext: BLOCKS.reason },
  });
  expect(edited('README.md')).toBeUndefined();
});

test('has a running server of its project do the scan, and does without one that has gone', async () => {
  const script = `import threads from 'node:worker_threads'; import { syncBuiltinESMExports } from 'node:module';
    threads.Worker = function () { throw new Error('no engine here'); }; syncBuiltinESMExports();`;
  const withoutEngine = ['--import', `data:text/javascript,${encodeURIComponent(script)}`];
  const [root, other] = [sound(), sound()];
  for (const each of [root, other]) writeFiles(each, { 'src/search.js': UNSAFE_SEARCH });
  const client = await connect(root);
  expect(hook(root, 'Stop', {}, withoutEngine)).toEqual(BLOCKS);
  expect(hook(other, 'Stop', {}, withoutEngine)).toEqual({ systemMessage: expect.stringContaining('no engine here') });
  await client.close();
  expect(hook(root, 'Stop')).toEqual(BLOCKS);
});

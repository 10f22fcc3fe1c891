/** Measures speed and memory on one project, as ratios to what the same machine takes in the same run. */
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import type { AccessResult } from '../../src/index.js';
import { installEslint } from './eslint.js';
import { BIN, built, connect, medianTime, node, peakOf } from './processes.js';
import { committedCopy, copy, Editor, scratchFolder } from './scratch.js';

const { positionals, values } = parseArgs({
  allowPositionals: true,
  options: { skip: { type: 'string', default: '' } },
});
const [project] = positionals;
if (!project) {
  console.error('Usage: npm run bench:speed -- PROJECT [--skip eslint,edits,tenfold]');
  process.exit(2);
}
const wants = (part: string): boolean => !values.skip.split(',').includes(part);
const tell = (what: string, ms: number, base: number, baseName: string): void =>
  console.log(`${what}: ${Math.round(ms)} ms, ${(ms / base).toFixed(2)} times ${baseName}`);

async function coldScan(root: string, runs: number): Promise<{ ms: number; mb: number }> {
  let mb = 0;
  const ms = await medianTime(runs, () => (mb = Math.max(mb, peakOf([BIN, 'scan', '--no-cache', '--cwd', root]))));
  return { ms, mb };
}

async function listing(args: string[]): Promise<number> {
  const closing: Promise<void>[] = [];
  const ms = await medianTime(11, async () => {
    const client = await connect(args);
    await client.listTools();
    closing.push(client.close());
  });
  await Promise.all(closing);
  return ms;
}

const root = committedCopy(project);
const hook = (): string =>
  node([BIN, 'hook'], { cwd: root, input: JSON.stringify({ hook_event_name: 'Stop', cwd: root }) });
const { routes, coverage } = JSON.parse(node([BIN, 'authz', '--format', 'json', '--cwd', root])) as AccessResult;
const floor = await medianTime(3, () => node([built('floor.js'), root]));
console.log(`${coverage.lines} lines in ${coverage.files} files. The floor is ${Math.round(floor)} ms.`);

const whole = await coldScan(root, 3);
tell('whole project', whole.ms, floor, 'the floor');
console.log(`peak memory: ${Math.round(whole.mb)} MB`);
tell('hook, no change', await medianTime(11, hook), await medianTime(11, () => node(['-e', '0'])), 'node -e 0');
tell(
  'spawn to tools/list',
  await listing([BIN, 'serve', '--cwd', root]),
  await listing([built('bare-server.js')]),
  'a bare server',
);

if (wants('eslint')) {
  const lint = installEslint(root);
  tell('ESLint', await medianTime(1, () => node(lint)), whole.ms, 'the whole project');
}

if (wants('edits')) {
  const editor = new Editor(root, routes);
  const client = await connect([BIN, 'serve', '--cwd', root]);
  const scan = async (input: Record<string, unknown>): Promise<void> => {
    const { isError, content } = await client.callTool({ name: 'scan_file', arguments: input }, { timeout: 600_000 });
    if (isError) throw new Error(JSON.stringify(content));
  };
  let file = editor.edit();
  const edit = (): void => void (file = editor.edit());
  await scan({});
  const scanFile = (): Promise<void> => scan({ paths: [file] });
  tell('warm scan by paths', await medianTime(21, scanFile, edit), floor, 'the floor');
  tell('warm scan by since', await medianTime(21, () => scan({}), edit), floor, 'the floor');
  tell('hook after an edit, server running', await medianTime(7, hook, edit), floor, 'the floor');
  tell(
    'warm scan after a new file',
    await medianTime(3, scanFile, () => (file = editor.addFile())),
    floor,
    'the floor',
  );
  await client.close();
  tell('hook after an edit, no server', await medianTime(3, hook, edit), floor, 'the floor');
}

if (wants('tenfold')) {
  const tenfold = scratchFolder();
  for (let index = 0; index < 10; index++) copy(project, join(tenfold, `copy${index}`));
  const { ms, mb } = await coldScan(tenfold, 1);
  tell('ten times the project', ms, whole.ms, `the time and ${(mb / whole.mb).toFixed(2)} times the memory`);
}

/** Takes back real edits of server files, one at a time: how many can a live analysis follow, and does it stay true? */
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import { Engine, type Outcome } from '../../src/engine.js';
import { Workspace } from '../../src/workspace/workspace.js';
import { commandLine, repositories } from '../labels.js';
import { copy, scratchFolder } from './scratch.js';

const EDITS = 30;
const { clones, options } = commandLine('npm run bench:edits -- CLONES [--only a,b] [--labels FILE]', [
  'only',
  'labels',
]);
const plain = ({ findings, routes, coverage, suppressions }: Outcome): Outcome => ({
  findings,
  routes,
  coverage,
  suppressions,
});

for (const repo of repositories(clones, options['labels'], options['only'])) {
  const root = copy(clones.checkout(repo, 'HEAD'), scratchFolder());
  const engine = new Engine();
  let workspace = Workspace.open(root);
  const { entries } = (await engine.analyse(workspace)).subject.project;
  const served = new Set(entries.flatMap((entry) => (entry.point ? [...entry.functions].map(({ file }) => file) : [])));
  const times: number[] = [];
  let tried = 0;
  for (const { file, text } of clones.earlierVersions(repo, (each) => served.has(each))) {
    if (tried === EDITS) break;
    tried++;
    const newest = readFileSync(join(root, file));
    writeFileSync(join(root, file), text);
    const started = performance.now();
    workspace = Workspace.open(root, workspace);
    if (engine.follow(workspace)) times.push(performance.now() - started);
    else {
      // Analysing it afresh would wipe out any difference that has built up.
      writeFileSync(join(root, file), newest);
      await engine.analyse((workspace = Workspace.open(root, workspace)));
    }
  }
  const warm = plain(await engine.analyse(workspace));
  const isTrue = isDeepStrictEqual(warm, plain(await new Engine().analyse(Workspace.open(root), { cache: false })));
  const median = Math.round(times.sort((a, b) => a - b)[times.length >> 1] ?? 0);
  console.log(
    `${repo}: ${times.length} of ${tried} edits followed, median ${median} ms, ${isTrue ? 'the same as' : 'DIFFERS from'} a cold audit`,
  );
  if (!isTrue) process.exitCode = 1;
}

/** Times programs from outside, as their users feel them. */
import { spawnSync } from 'node:child_process';
import { tmpdir } from 'node:os';
import { fileURLToPath } from 'node:url';
import { Client } from '@modelcontextprotocol/client';
import { StdioClientTransport } from '@modelcontextprotocol/client/stdio';

export const built = (path: string): string => fileURLToPath(new URL(path, import.meta.url));
export const BIN = built('../../tools/cli/main.js');

const TELL_PEAK = "data:text/javascript,process.on('exit',()=>console.error('peak',process.resourceUsage().maxRSS))";

/** Exit code 1 only means that there are findings. */
export function node(args: string[], options: { cwd?: string; input?: string } = {}): string {
  const { status, stdout, stderr } = spawnSync(process.execPath, args, {
    ...options,
    encoding: 'utf8',
    maxBuffer: 2 ** 30,
  });
  if (status !== 0 && status !== 1) throw new Error(`node ${args.join(' ')} failed: ${stderr}`);
  return stdout + stderr;
}

/** In megabytes. */
export function peakOf(args: string[]): number {
  return Number(/peak (\d+)\s*$/.exec(node(['--import', TELL_PEAK, ...args]))?.[1]) / 1024;
}

/** In milliseconds. `prepare` is not counted. */
export async function medianTime(runs: number, work: () => unknown, prepare?: () => void): Promise<number> {
  const times: number[] = [];
  for (let run = 0; run < runs; run++) {
    prepare?.();
    const started = performance.now();
    await work();
    times.push(performance.now() - started);
  }
  return times.sort((a, b) => a - b)[runs >> 1] ?? NaN;
}

export async function connect(args: string[]): Promise<Client> {
  const client = new Client({ name: 'bench', version: '1' });
  await client.connect(
    new StdioClientTransport({ command: process.execPath, args, env: { TMPDIR: tmpdir() }, stderr: 'ignore' }),
  );
  return client;
}

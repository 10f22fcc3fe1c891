/**
 * Lets the hook have its scan done by the server that is running for the same project, whose engine is warm. They meet at
 * a Unix socket in a temporary folder that only the user can enter; nothing in the checkout has a say in where.
 */
import { createHash } from 'node:crypto';
import fs from 'node:fs';
import net from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { AuditResult, ScanRequest } from '../request/types.js';
import { BUILD } from '../workspace/cache.js';
import type { Audits } from './messages.js';

export type SharedScan = Pick<ScanRequest, 'since' | 'minSeverity' | 'cwd'>;

/** A server that takes longer than this to say that it is there is taken to be stuck. */
const GREETING_MS = 1000;
const MAX_REQUEST = 64 * 1024;
/** Longer ones are cut short without a word. */
const MAX_ADDRESS = 96;

/** Nothing where there is no private place for it, as on Windows. */
function addressOf(root: string, create: boolean): string | undefined {
  const uid = process.getuid?.();
  if (uid === undefined) return undefined;
  const folder = join(tmpdir(), `selfaudit-${uid}`);
  try {
    if (create) fs.mkdirSync(folder, { recursive: true, mode: 0o700 });
    const stat = fs.lstatSync(folder);
    if (!stat.isDirectory() || stat.uid !== uid || (stat.mode & 0o077) !== 0) return undefined;
  } catch {
    return undefined;
  }
  const address = join(folder, createHash('sha256').update(`${BUILD}\0${root}`).digest('hex').slice(0, 20));
  return Buffer.byteLength(address) <= MAX_ADDRESS ? address : undefined;
}

/** Answers until the process ends. The newest server of a project takes over. `root` is a real path. */
export function shareScans(root: string, auditor: Audits): void {
  const address = addressOf(root, true);
  if (address === undefined) return;
  // Closing a server removes the path that it was bound to, which by then may be its successor's.
  const own = `${address}.${process.pid.toString(36)}`;
  const server = net.createServer((socket) => answer(socket, auditor)).on('error', () => undefined);
  const inodeAt = (path: string): number | undefined => fs.lstatSync(path, { throwIfNoEntry: false })?.ino;
  server.unref().listen(own, () => {
    try {
      const inode = inodeAt(own);
      fs.renameSync(own, address);
      process.once('exit', () => inodeAt(address) === inode && fs.rmSync(address, { force: true }));
    } catch {
      server.close();
    }
  });
}

function answer(socket: net.Socket, auditor: Audits): void {
  let text = '';
  const scan = async (): Promise<string> => {
    const { since, minSeverity, cwd } = JSON.parse(text) as SharedScan;
    return JSON.stringify(await auditor.scan({ since, minSeverity, cwd }));
  };
  socket.on('error', () => undefined).write(' ');
  socket.setEncoding('utf8').on('data', (chunk: string) => {
    text += chunk;
    if (text.length > MAX_REQUEST) socket.destroy();
    else if (text.endsWith('\n'))
      scan().then(
        (result) => socket.end(result),
        () => socket.end(),
      );
  });
}

/** Nothing if there is no server, or it fails: the caller then does the scan itself, and meets any error first hand. */
export function askServer(root: string, request: SharedScan): Promise<AuditResult | undefined> {
  const address = addressOf(root, false);
  if (address === undefined) return Promise.resolve(undefined);
  return new Promise((resolve) => {
    let text = '';
    const socket = net.connect(address).setEncoding('utf8');
    socket.setTimeout(GREETING_MS, () => socket.destroy()).on('error', () => undefined);
    socket.on('data', (chunk: string) => {
      socket.setTimeout(0);
      text += chunk;
    });
    socket.on('close', () => {
      try {
        resolve(JSON.parse(text) as AuditResult);
      } catch {
        resolve(undefined);
      }
    });
    socket.write(`${JSON.stringify(request)}\n`);
  });
}

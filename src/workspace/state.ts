/** What selfaudit keeps between runs, in a folder of the project that ignores itself. */
import { randomUUID } from 'node:crypto';
import fs from 'node:fs';
import { dirname } from 'node:path';
import { containedPath, createInside, readInside } from './own-files.js';

export const STATE_DIR = '.selfaudit';

export function statePath(name: string): string {
  return `${STATE_DIR}/${name}`;
}

/** Nothing when it is missing or broken. */
export function readState(root: string, name: string): unknown {
  try {
    return JSON.parse(readInside(root, statePath(name)) ?? '');
  } catch {
    return undefined;
  }
}

function prepare(root: string, name: string): string {
  createInside(root, statePath('.gitignore'), '*\n');
  const path = containedPath(root, statePath(name));
  fs.mkdirSync(dirname(path), { recursive: true });
  return path;
}

const MAX_BYTES = 256 * 1024 * 1024;

/** Nothing when it is missing or no sensible file. */
export function readStateBytes(root: string, name: string): Buffer | undefined {
  try {
    const path = containedPath(root, statePath(name));
    const stat = fs.statSync(path);
    return stat.isFile() && stat.size <= MAX_BYTES ? fs.readFileSync(path) : undefined;
  } catch {
    return undefined;
  }
}

export function writeState(root: string, name: string, value: unknown): void {
  writeStateBytes(root, name, JSON.stringify(value));
}

/** All at once, so that a reader never sees half of it. */
export function writeStateBytes(root: string, name: string, bytes: Buffer | string): void {
  const partial = prepare(root, `${name}.${randomUUID()}`);
  fs.writeFileSync(partial, bytes);
  fs.renameSync(partial, prepare(root, name));
}

export function appendState(root: string, name: string, value: unknown): void {
  fs.appendFileSync(prepare(root, name), `${JSON.stringify(value)}\n`);
}

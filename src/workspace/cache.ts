/** Results kept on disk between runs. Whatever is wrong with an entry, it only counts as missing. */
import { createHash } from 'node:crypto';
import { statSync } from 'node:fs';
import { readStateBytes, writeStateBytes } from './state.js';

/** Another build, or another Node, may find other things. */
export const BUILD = [statSync(new URL(import.meta.url)).ctimeMs, process.version].join();
const SEAL_LENGTH = 32;

/** It covers the key as well as the value, so a stale entry fails it as a damaged one does. */
function seal(key: string, bytes: Buffer): Buffer {
  return createHash('sha256').update(`${BUILD}\0${key}\0`).update(bytes).digest();
}

/** Entries have no extension, which keeps the project's formatter off them. */
export function readCacheBytes(root: string, name: string, key: string): Buffer | undefined {
  const stored = readStateBytes(root, `cache/${name}`);
  const bytes = stored?.subarray(SEAL_LENGTH);
  return bytes && stored?.subarray(0, SEAL_LENGTH).equals(seal(key, bytes)) ? bytes : undefined;
}

export function writeCacheBytes(root: string, name: string, key: string, bytes: Buffer): void {
  try {
    writeStateBytes(root, `cache/${name}`, Buffer.concat([seal(key, bytes), bytes]));
  } catch {
    // A read-only checkout is audited all the same, only more slowly.
  }
}

export function readCache<T>(root: string, name: string, key: string): T | undefined {
  const bytes = readCacheBytes(root, name, key);
  return bytes && (JSON.parse(bytes.toString()) as T);
}

export function writeCache(root: string, name: string, key: string, value: unknown): void {
  writeCacheBytes(root, name, key, Buffer.from(JSON.stringify(value)));
}

import type { Machine } from './machine.js';
import type { Cell } from './store.js';

/** The methods of a class. A look at them is noted in the footprint of the run at hand, also one that finds nothing. */
export class WatchedFields extends Map<string, Cell> {
  private readonly tokens = new Map<string, object>();

  constructor(private readonly m: Machine) {
    super();
  }

  /** What a footprint holds after a look at the key. After a look at all keys, it holds the map itself. */
  tokenOf(key: string): object {
    let token = this.tokens.get(key);
    if (!token) this.tokens.set(key, (token = {}));
    return token;
  }

  override get(key: string): Cell | undefined {
    this.m.run.footprint.used.add(this.tokenOf(key));
    return super.get(key);
  }

  override has(key: string): boolean {
    return this.get(key) !== undefined;
  }

  override values(): MapIterator<Cell> {
    this.m.run.footprint.used.add(this);
    return super.values();
  }

  override [Symbol.iterator](): MapIterator<[string, Cell]> {
    this.m.run.footprint.used.add(this);
    return super.entries();
  }
}

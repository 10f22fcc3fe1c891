/**
 * Mutable memory with cheap snapshots. Writes are logged in a tree of versions: moving to another version undoes and
 * redoes the writes between them, so a branch costs what it changes.
 */
import type { Value } from './values.js';

export interface Cell {
  value: Value;
  /** The clock when it, or the object that it belongs to, came into being. */
  born: number;
  /** The clock at the latest write on any path. */
  writtenAt: number;
  /** On run-time data: the code has stored something here, rather than only read it. */
  assigned: boolean;
}

export function copyCell({ born, writtenAt, assigned }: Cell, value: Value): Cell {
  return { value, born, writtenAt, assigned };
}

interface Write {
  cell: Cell;
  value: Value;
  previous: Value;
}

export interface Version {
  parent?: Version;
  depth: number;
  time: number;
  writes: readonly Write[];
}

export interface Reversible {
  undo(): void;
  redo(): void;
}

const NO_WRITES: readonly Write[] = [];

/** Requests have a stretch of the clock to themselves, so that all start-up code comes before them, whenever it runs. */
const FIRST_REQUEST = 2 ** 29;

export class Store {
  clock = 0;
  /** The earliest birth among the cells written, so that a caller can tell whether a call touched only its own. */
  oldestWritten = Infinity;
  private head: Version = { parent: undefined, depth: 0, time: 0, writes: NO_WRITES };
  private open: Write[] = [];
  /** The clock of start-up code during a request, and that of requests otherwise. */
  private otherClock = FIRST_REQUEST;
  /** During a request: the state after start-up. */
  private base?: Version;
  /** The changes that versions do not cover. Missing while they are there to stay. */
  private additions?: Reversible[];

  cell(value: Value, born = this.clock): Cell {
    return { value, born, writtenAt: born, assigned: false };
  }

  write(cell: Cell, value: Value): void {
    cell.writtenAt = this.clock;
    if (cell.born < this.oldestWritten) this.oldestWritten = cell.born;
    if (cell.value === value) return;
    // No snapshot has seen a cell that was born since the last one.
    if (cell.born !== this.clock) this.open.push({ cell, value, previous: cell.value });
    cell.value = value;
  }

  snapshot(): Version {
    const writes = this.open.length > 0 ? this.open : NO_WRITES;
    if (writes !== NO_WRITES) this.open = [];
    this.head = { parent: this.head, depth: this.head.depth + 1, time: this.clock++, writes };
    return this.head;
  }

  restore(target: Version): void {
    if (this.open.length > 0) {
      undo(this.open);
      this.open = [];
    }
    this.clock++;
    const fork = commonAncestor(this.head, target);
    for (let at = this.head; at !== fork; at = at.parent as Version) undo(at.writes);
    this.head = target;
    if (target === fork) return;
    const path: Version[] = [];
    for (let at = target; at !== fork; at = at.parent as Version) if (at.writes.length > 0) path.push(at);
    for (let index = path.length - 1; index >= 0; index--) redo((path[index] as Version).writes);
  }

  unchangedSince(version: Version): boolean {
    if (this.open.length > 0) return false;
    let at: Version | undefined = this.head;
    while (at && at.depth > version.depth && at.writes.length === 0) at = at.parent;
    return at === version;
  }

  /** Moves to a state that covers both versions. */
  merge(left: Version, right: Version, join: (left: Value, right: Value) => Value): void {
    const fork = commonAncestor(left, right);
    const leftWrites = writesSince(left, fork);
    const rightWrites = writesSince(right, fork);
    this.restore(fork);
    if (leftWrites === UNWRITTEN && rightWrites === UNWRITTEN) return;
    for (const [cell, value] of leftWrites) {
      // A cell born after the fork exists on one side only.
      const other = rightWrites.get(cell) ?? (cell.born > fork.time ? value : cell.value);
      this.write(cell, other === value ? value : join(value, other));
    }
    for (const [cell, value] of rightWrites) {
      if (!leftWrites.has(cell)) this.write(cell, cell.born > fork.time ? value : join(cell.value, value));
    }
  }

  /** For a change other than a write, such as a new field, to something that outlasts the code at hand. */
  noteAddition(addition: Reversible): void {
    this.additions?.push(addition);
  }

  /** Runs `work`, and takes back all that it has changed unless it says to keep that. */
  tentatively(work: () => boolean): boolean {
    const { head } = this;
    const before = this.snapshot();
    const additions: Reversible[] = (this.additions = []);
    const isKept = work();
    this.additions = undefined;
    if (isKept) this.keep(before);
    else {
      this.restore(before);
      for (const addition of additions.reverse()) addition.undo();
    }
    // Or the line of versions would grow with every run.
    if (before.writes.length === 0) this.head = head;
    return isKept;
  }

  /** Runs `work` from the state after start-up, in which it leaves no trace. */
  inRequest(work: () => void): void {
    this.swapClocks();
    this.tentatively(() => {
      this.base = this.head;
      work();
      this.base = undefined;
      return false;
    });
    this.swapClocks();
  }

  /**
   * Runs `work` and keeps its writes in every version: a module loads once, whichever path loads it. What it changes of
   * all that was there before is added to `changes`.
   */
  permanently<T>(work: () => T, changes?: Reversible[]): T {
    if (this.base) return this.beneath(this.base, () => this.permanently(work, changes));
    const { additions } = this;
    this.additions = changes;
    try {
      const before = this.snapshot();
      const result = work();
      changes?.push(...swapsSince(this.snapshot(), before));
      this.keep(before);
      return result;
    } finally {
      this.additions = additions;
    }
  }

  /** Sets the request at hand aside, so that neither it nor `work` can tell which request came to need it first. */
  private beneath<T>(base: Version, work: () => T): T {
    const { head, open, clock, oldestWritten } = this;
    this.restore(base);
    this.base = undefined;
    this.open = [];
    this.swapClocks();
    try {
      return work();
    } finally {
      this.restore(head);
      redo(open);
      Object.assign(this, { base, open, oldestWritten, clock, otherClock: this.clock });
    }
  }

  private swapClocks(): void {
    [this.clock, this.otherClock] = [this.otherClock + 1, this.clock];
  }

  /** Forgets that anything was written since `version`, so that it can no longer be undone. */
  private keep(version: Version): void {
    this.open = [];
    this.clock++;
    this.head = version;
  }
}

function redo(writes: readonly Write[]): void {
  for (const write of writes) {
    write.previous = write.cell.value;
    write.cell.value = write.value;
  }
}

function undo(writes: readonly Write[]): void {
  for (let index = writes.length - 1; index >= 0; index--) {
    const write = writes[index] as Write;
    write.cell.value = write.previous;
  }
}

function swapsSince(version: Version, fork: Version): Reversible[] {
  const earliest = new Map<Cell, Value>();
  for (let at = version; at !== fork; at = at.parent as Version)
    for (const { cell, previous } of at.writes.toReversed()) if (cell.born <= fork.time) earliest.set(cell, previous);
  return [...earliest].map(([cell, other]) => {
    const swap = (): void => void ([cell.value, other] = [other, cell.value]);
    return { undo: swap, redo: swap };
  });
}

const UNWRITTEN: ReadonlyMap<Cell, Value> = new Map();

function writesSince(version: Version, fork: Version): ReadonlyMap<Cell, Value> {
  let latest: Map<Cell, Value> | undefined;
  for (let at = version; at !== fork; at = at.parent as Version) {
    for (let index = at.writes.length - 1; index >= 0; index--) {
      const { cell, value } = at.writes[index] as Write;
      if (!(latest ??= new Map()).has(cell)) latest.set(cell, value);
    }
  }
  return latest ?? UNWRITTEN;
}

export function commonAncestor<T extends { parent?: T; depth: number }>(left: T, right: T): T {
  while (left !== right) {
    if (left.depth >= right.depth) left = left.parent as T;
    else right = right.parent as T;
  }
  return left;
}

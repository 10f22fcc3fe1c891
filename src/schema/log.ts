/**
 * The changes that runs make to the schema, as migrations in code do. A run that is made again has to see the schema as
 * it was in its turn, and has to change it as it did then.
 */
import type { Site } from '../syntax/ir.js';
import type { Schema, Table } from './schema.js';

interface State {
  names?: Map<string, Table>;
  tables: Map<Table, { contents: string; declaredAt?: Site }>;
}

interface Step {
  before: State;
  after: State;
  /** Equal for steps that do the same. */
  gist: string;
}

export class SchemaLog {
  private readonly steps: Step[] = [];
  /** What is added after all runs, and what that was made from. */
  private addition?: { key: string; step?: Step };
  /** How many steps the schema shows. */
  private shown = 0;
  /** How many lie behind the run at hand. */
  private turn = 0;
  private isFirstPass = true;
  private isConsistent = true;

  constructor(private readonly schema: Schema) {}

  rewind(): void {
    this.turn = 0;
  }

  /** For a run that is not made again. */
  repeat(step: number | undefined): void {
    if (step !== undefined && step !== this.turn++) this.isConsistent = false;
  }

  /** Gives the number of its step if `work` changes the schema. */
  record(work: () => void): number | undefined {
    this.show(this.turn);
    const step = this.watch(work);
    if (!step) return undefined;
    if (this.isFirstPass) this.shown = this.steps.push(step);
    else {
      // Later steps know the tables that it made the first time.
      this.load([step.before]);
      if (step.gist !== this.steps[this.turn]?.gist) this.isConsistent = false;
    }
    return this.turn++;
  }

  /** Runs more start-up code, and tells whether that has succeeded and left the schema alone. */
  isUnchangedBy(work: () => boolean): boolean {
    let isDone = false;
    this.show(0);
    const step = this.watch(() => (isDone = work()));
    return isDone && !step;
  }

  /** Whether the pass has taken the same steps as the first. */
  finish(): boolean {
    this.isFirstPass = false;
    return this.isConsistent && this.turn === this.steps.length;
  }

  showAll(): void {
    if (this.shown < this.steps.length) this.show(this.steps.length);
  }

  /** Shows all steps and then what `add` does, which is the same for the same key. Tells whether that is new. */
  complete(key: string, add: () => void): boolean {
    const isNew = this.addition?.key !== key;
    if (isNew) {
      this.show(this.steps.length);
      this.addition = { key, step: this.watch(add) };
      this.shown++;
    } else this.show(this.steps.length + 1);
    return isNew;
  }

  private show(count: number): void {
    if (count === this.shown) return;
    const all = [...this.steps, this.addition?.step];
    this.load(
      count > this.shown
        ? all.slice(this.shown, count).map((step) => step?.after)
        : all
            .slice(count, this.shown)
            .map((step) => step?.before)
            .reverse(),
    );
    this.shown = count;
  }

  private load(states: readonly (State | undefined)[]): void {
    const names = states.findLast((state) => state?.names)?.names;
    if (names) this.schema.byName = new Map(names);
    for (const [table, saved] of new Map(states.flatMap((state) => [...(state?.tables ?? [])])))
      Object.assign(table, saved);
  }

  private watch(work: () => void): Step | undefined {
    const { schema } = this;
    const before: State = { tables: new Map() };
    const save = ({ tables }: State, table: Table): void => {
      if (!tables.has(table)) tables.set(table, { contents: table.contents, declaredAt: table.declaredAt });
    };
    schema.watcher = { table: (table) => save(before, table), names: () => (before.names ??= new Map(schema.byName)) };
    work();
    schema.watcher = undefined;
    if (!before.names && before.tables.size === 0) return undefined;
    const after: State = { names: before.names && new Map(schema.byName), tables: new Map() };
    for (const table of before.tables.keys()) save(after, table);
    const gist = gistOf(after);
    return gist === gistOf(before) ? undefined : { before, after, gist };
  }
}

function gistOf({ names, tables }: State): string {
  return JSON.stringify([
    [...(names ?? [])].map(([key, { name }]) => [key, name]),
    [...tables].map(([{ name }, { contents, declaredAt }]) => [name, contents, declaredAt?.file]),
  ]);
}

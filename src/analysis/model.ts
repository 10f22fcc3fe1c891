/** How models plug into the engine. */
import type { Site } from '../syntax/ir.js';
import type { Call } from './calls.js';
import type { Machine } from './machine.js';
import type { Program } from './program.js';
import { type ClassValue, type Value, type Closure } from './values.js';

export interface EntryPoint {
  /** An HTTP verb, `ALL`, or a word for another kind of entry point. */
  method: string;
  path: string;
  /** Where it is registered. */
  site: Site;
  /** A `route` is called by clients. A `job` is started by the app itself. */
  kind: 'route' | 'job';
  /** Entry points that are registered together, such as on one router, share this. */
  group: string;
  /** Entry points served by one app share this. */
  app: string;
  /** Its router is not mounted anywhere that could be read, so its prefix and middleware are unknown. */
  detached?: boolean;
  /** A schema decides which fields of its result are sent, as in GraphQL. */
  filtersOutput?: boolean;
  /** The project marks it as open to everybody. */
  declaredPublic?: boolean;
  run(m: Machine): void;
}

export interface Model {
  /** What importing each specifier gives. Called once per analysis. */
  packages?: Record<string, (m: Machine) => Value>;
  globals?: Record<string, (m: Machine) => Value>;
  /** Exports of generated code that is usually not in the repository, and the package that they stand for. */
  generated?: Record<string, string>;
  /** Loads parsers and reads schema files, before any code is interpreted. */
  prepare?(program: Program): Promise<void>;
  /** The packages and methods that mark a function as one that may register entry points. */
  wiring?: { packages: string[]; methods: string[] };
  /** Sees every class as it is defined, for models that read decorators. */
  classDefined?(m: Machine, defined: ClassValue): void;
  /** What a container has bound to a class, when that is not an instance of the class itself. */
  provides?(m: Machine, type: ClassValue): Value | undefined;
  /** Called once, after all start-up code has been interpreted, with those of the models before it. */
  entryPoints?(m: Machine, earlier: readonly EntryPoint[]): EntryPoint[];
  /** For a function that nothing calls: runs it as what it looks like, if it looks like a handler. */
  unmounted?(fn: Closure): ((m: Machine, self: Value) => void) | undefined;
  /** A last chance to recognise a method call, by its arguments, on an object that could not be traced. */
  untracedCall?(call: Call, method: string): Value | undefined;
}

/** State that a model keeps for the length of one analysis. */
export class PerProgram<T> {
  private readonly states = new WeakMap<Program, T>();

  constructor(private readonly create: (m: Machine) => T) {}

  of(m: Machine): T {
    m.program.traces++;
    if (!this.states.has(m.program)) this.states.set(m.program, this.create(m));
    return this.states.get(m.program) as T;
  }

  /** For a change that later runs will see. One made by a run cannot be taken back, so edits are then analysed afresh. */
  toChange(m: Machine): T {
    if (m.program.isSettled) m.program.isRepeatable = false;
    return this.of(m);
  }
}

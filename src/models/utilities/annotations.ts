/** Applies decorators as the compiler would, and keeps what they say about classes and their members. */
import {
  call,
  type Call,
  type ClassValue,
  evaluate,
  type Expr,
  type Machine,
  native,
  type Native,
  PerProgram,
  constant,
  set,
  Tag,
  UNDEFINED,
  type Value,
} from '../../analysis/index.js';

export interface Annotation {
  name: string;
  args: readonly Value[];
  /** The decorator comes from a package that has no model. */
  foreign?: boolean;
}

export const annotationTag = new Tag<Annotation>();

const METADATA = 'SetMetadata';

/** Classes and methods hold their own annotations, under the empty key; a prototype holds those of the fields. */
const registry = new PerProgram(() => ({
  decorated: new Set<ClassValue>(),
  byHolder: new Map<Value, Map<string, Annotation[]>>(),
}));

function slot(m: Machine, target: Value, key = ''): Annotation[] {
  const method = target.kind === 'object' ? target.fields.get(key)?.value : undefined;
  if (method?.kind === 'function') return slot(m, method);
  const { byHolder } = registry.of(m);
  const slots = byHolder.get(target) ?? new Map<string, Annotation[]>();
  const annotations = slots.get(key) ?? [];
  byHolder.set(target, slots.set(key, annotations));
  return annotations;
}

export function annotate(m: Machine, target: Value, key: string | undefined, annotation: Annotation): Value {
  slot(m, target, key).push(annotation);
  return UNDEFINED;
}

export function decorator(name: string, args: readonly Value[]): Native {
  const annotation = { name, args };
  return annotationTag.on(
    native(name, { call: (it) => annotate(it.m, it.arg(0), it.text(1), annotation) }),
    annotation,
  );
}

export function decoratorFactory(name: string): (it: Call) => Native {
  return (it) => decorator(name, it.args);
}

/** Decorator factories that only record their arguments, by their space-separated names. */
export function decoratorFactories(names: string): Record<string, (it: Call) => Native> {
  return Object.fromEntries(names.split(/\s+/).map((name) => [name, decoratorFactory(name)]));
}

export function metadataDecorator(key: Value, value: Value): Native {
  return decorator(METADATA, [key, value]);
}

/** `it.args` are the target, key and descriptor. */
export function applyDecorator(it: Pick<Call, 'm' | 'site' | 'args'>, applied: Value): void {
  const { m, site, args } = it;
  const [target = UNDEFINED, key] = args;
  if (applied.kind === 'data' && applied.external) {
    const annotation = { name: applied.external.name.replace('()', ''), args: [], foreign: true };
    annotate(m, target, key?.kind === 'const' ? String(key.value) : undefined, annotation);
  } else if (applied.kind !== 'native' || applied.call) m.catching(() => call(m, applied, args, site));
  // One decorator that is misread must not undo the rest.
  m.live = true;
}

function decorate(m: Machine, owner: ClassValue): void {
  const { decorated } = registry.of(m);
  if (decorated.has(owner)) return;
  decorated.add(owner);
  const apply = (exprs: readonly Expr[] | undefined, args: () => Value[]): void => {
    for (const expr of exprs?.toReversed() ?? [])
      applyDecorator({ m, site: owner.ir, args: args() }, evaluate(m, owner.scope, expr));
  };
  m.program.atStartUp(owner.ir, () => {
    for (const { name, decorators, static: isStatic } of owner.ir.members) {
      if (isStatic || !decorators) continue;
      const value = owner.prototype.fields.get(name)?.value;
      apply(decorators, () => [owner.prototype, constant(name), value ? m.object({ value }) : UNDEFINED]);
    }
    apply(owner.ir.decorators, () => [owner]);
  });
}

/** The class and the project's classes above it, from the top down. */
export function lineage(owner: ClassValue): ClassValue[] {
  return owner.parent?.kind === 'class' ? [...lineage(owner.parent), owner] : [owner];
}

/** In the order of application, which is from the bottom up. Classes inherit; a method has only its own. */
export function annotationsOf(m: Machine, target: Value, key?: string): Annotation[] {
  if (target.kind === 'function' && target.home) decorate(m, target.home);
  if (target.kind !== 'class') return slot(m, target, key);
  return lineage(target).flatMap((owner) => {
    decorate(m, owner);
    return key === undefined ? slot(m, owner) : slot(m, owner.prototype, key);
  });
}

/** The arguments of the decorator of that name that was applied last. */
export function argumentsOf(annotations: readonly Annotation[], name: string): readonly Value[] | undefined {
  return annotations.findLast((annotation) => annotation.name === name)?.args;
}

export function isSameKey(left: Value | undefined, right: Value): boolean {
  return left === right || (left?.kind === 'const' && right.kind === 'const' && left.value === right.value);
}

export function metadataOf(m: Machine, key: Value, target: Value, property?: string): Value {
  const entries = annotationsOf(m, target, property).filter(({ name }) => name === METADATA);
  return entries.findLast(({ args }) => isSameKey(args[0], key))?.args[1] ?? UNDEFINED;
}

/** Adds the functions of `reflect-metadata` to `Reflect`, as importing it does. */
export function installReflectMetadata(m: Machine, read = metadataOf): void {
  const reflect = m.program.linker.builtinGlobal('Reflect') ?? UNDEFINED;
  const getMetadata = (it: Call): Value => read(m, it.arg(0), it.arg(1), it.text(2));
  const functions = {
    getMetadata,
    getOwnMetadata: getMetadata,
    metadata: (it: Call) => metadataDecorator(it.arg(0), it.arg(1)),
    defineMetadata: (it: Call) => annotate(m, it.arg(2), it.text(3), { name: METADATA, args: it.args }),
  };
  for (const [name, handler] of Object.entries(functions))
    set(m, reflect, name, native(name, { call: handler }), { file: '', line: 0 });
}

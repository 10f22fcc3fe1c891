import { type PackageInfo, type Workspace } from '../workspace/workspace.js';
import type { Module } from './modules.js';
import type { Program } from './program.js';

const BROWSER_PACKAGE =
  /^(react|react-dom|react-native|preact|vue|svelte|solid-js|mobx|swr|pinia|zustand|@tanstack\/\w+-query|@angular\/core)(\/|$)/;

export interface ServerModules {
  /** Those that nothing imports come first, and start what they use in the order in which it would really run. */
  toStart: Module[];
  /** By file. Importers rank before what they import. */
  rank: Map<string, number>;
  routeless: Set<string>;
}

/** Code that only the user interface imports is left out; it is still read when an entry point calls it. */
export function serverModules({ workspace, linker, models }: Program): ServerModules {
  const frameworks = new Set(models.flatMap((model) => model.wiring?.packages ?? []));
  const serves = ({ ir }: Module): boolean =>
    !ir.directives.includes('use client') &&
    (ir.directives.includes('use server') || ir.imports.some((name) => frameworks.has(name)));
  const looksLikeInterface = (module: Module): boolean => {
    const { directives, file, imports } = module.ir;
    const looksIt =
      directives.includes('use client') || /\.[jt]sx$/.test(file) || imports.some((name) => BROWSER_PACKAGE.test(name));
    return looksIt && !serves(module);
  };

  const all = new Map(
    workspace.sources.flatMap((file) => linker.module(file) ?? []).map((module) => [module.ir.file, module]),
  );
  const browserPackages = packagesOfInterface([...all.values()], workspace, looksLikeInterface, serves);
  const isInterface = (module: Module): boolean =>
    looksLikeInterface(module) || browserPackages.has(workspace.packageOf(module.ir.file));
  const importsOf = (module: Module): Module[] =>
    module.ir.imports.flatMap((specifier) => {
      const target = workspace.resolve(specifier, module.ir.file);
      return (target.kind === 'file' && all.get(target.file)) || [];
    });
  const imports = new Map([...all.values()].map((module) => [module, importsOf(module)]));
  const closure = (roots: Module[], follow: (module: Module) => boolean): Set<Module> => {
    const reached = new Set(roots);
    for (const module of reached) for (const next of imports.get(module) ?? []) if (follow(next)) reached.add(next);
    return reached;
  };

  const importers = new Map<Module, Module[]>([...all.values()].map((module) => [module, []]));
  for (const [module, targets] of imports) for (const target of targets) importers.get(target)?.push(module);
  const leadToServer = new Set([...all.values()].filter(serves));
  for (const module of leadToServer) for (const importer of importers.get(module) ?? []) leadToServer.add(importer);
  const routeless = new Set([...all].flatMap(([file, module]) => (leadToServer.has(module) ? [] : [file])));

  const ofInterface = closure([...all.values()].filter(isInterface), () => true);
  const candidates = [...all.values()].filter((module) => !ofInterface.has(module) || serves(module));
  const imported = new Set(candidates.flatMap((module) => imports.get(module) ?? []));
  const isServer = (module: Module): boolean => !isInterface(module);
  const roots = candidates.filter((module) => !imported.has(module));
  const ranked = closure([...closure(roots, isServer), ...candidates], isServer);
  return {
    toStart: [...new Set([...roots, ...[...all.values()].filter((module) => ranked.has(module))])],
    rank: new Map([...ranked].map(({ ir }, index) => [ir.file, index])),
    routeless,
  };
}

const MANY = 20;

/** The packages that are a browser app as a whole: many components, and nothing that serves. */
function packagesOfInterface(
  modules: readonly Module[],
  workspace: Workspace,
  isInterface: (module: Module) => boolean,
  serves: (module: Module) => boolean,
): Set<PackageInfo> {
  const balance = new Map<PackageInfo, number>();
  for (const module of modules) {
    const owner = workspace.packageOf(module.ir.file);
    const isServerSide = serves(module) || module.ir.imports.some((name) => /^next(\/|$)/.test(name));
    balance.set(owner, (balance.get(owner) ?? 0) + (isServerSide ? -Infinity : Number(isInterface(module))));
  }
  return new Set([...balance].flatMap(([owner, count]) => (count >= MANY && owner.dir !== '' ? [owner] : [])));
}

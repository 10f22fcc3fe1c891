/** The shape of the import graph: which imports cross the configured layers, and which go round in a circle. */
import { isBuiltin } from 'node:module';
import picomatch from 'picomatch';
import type { Layer } from '../workspace/config.js';
import { splitSpecifier } from '../workspace/packages.js';
import { isWithin } from '../workspace/paths.js';
import type { Codebase, Import } from './codebase.js';

export interface Violation extends Import {
  layer: Layer;
  /** The layer or package that it may not import. */
  forbidden: string;
}

/** A folder, a file or a glob. */
function matcherOf(written: string): (path: string) => boolean {
  const path = written.replaceAll('\\', '/').replace(/^\.\/|\/$/g, '') || '.';
  const glob = picomatch([path, `${path}/**`], { dot: true, nonegate: true });
  return (file) => isWithin(file, path) || glob(file);
}

export function* layerViolations(code: Codebase): Iterable<Violation> {
  const { config, files } = code.workspace;
  if (config.layers.length === 0) return;
  // Of layers that lie inside each other, the one with the longer path is meant.
  const claims = config.layers
    .flatMap((layer) => layer.paths.map((path) => ({ layer, path, matches: matcherOf(path) })))
    .sort((a, b) => b.path.length - a.path.length);
  const layerOf = (file: string): Layer | undefined => claims.find(({ matches }) => matches(file))?.layer;
  const grants = new Map(config.layers.map((layer) => [layer, layer.mayImport.map(matcherOf)]));
  const isPackage = (entry: string): boolean =>
    !config.layers.some(({ name }) => name === entry) && !files.some(matcherOf(entry));
  const restrictsPackages = config.layers.some(({ mayImport }) => mayImport.some(isPackage));
  for (const each of code.imports) {
    const { target, file, specifier } = each;
    const layer = layerOf(file);
    const isGranted = (name: string): boolean =>
      layer !== undefined && (grants.get(layer) ?? []).some((matches) => matches(name));
    const other = target.kind === 'file' ? layerOf(target.file) : undefined;
    if (
      layer &&
      target.kind === 'file' &&
      other &&
      other !== layer &&
      !layer.mayImport.includes(other.name) &&
      !isGranted(target.file)
    )
      yield { ...each, layer, forbidden: other.name };
    if (layer && target.kind === 'package' && restrictsPackages && !isBuiltin(specifier) && !isGranted(target.name))
      yield { ...each, layer, forbidden: splitSpecifier(target.name).name };
  }
}

/** One shortest circle for each knot of files that load each other at start-up, and how many files the knot has. */
export function* importCycles(code: Codebase): Iterable<{ circle: Import[]; size: number }> {
  const edges = new Map(
    code.workspace.sources.map((file) => [
      file,
      code.workspace.recallOf(importCycles, file, () =>
        code
          .importsOf(file)
          .filter(({ loads, target }) => loads === 'at-start' && target.kind === 'file' && target.file !== file),
      ),
    ]),
  );
  for (const knot of knotsOf(edges)) {
    const start = [...knot].sort()[0] as string;
    const ways = new Map<string, Import[]>([[start, []]]);
    search: for (const [file, way] of ways) {
      for (const edge of edges.get(file) ?? []) {
        const next = targetOf(edge);
        if (next === start) {
          yield { circle: [...way, edge], size: knot.size };
          break search;
        }
        if (knot.has(next) && !ways.has(next)) ways.set(next, [...way, edge]);
      }
    }
  }
}

function targetOf({ target }: Import): string {
  return target.kind === 'file' ? target.file : '';
}

/** The strongly connected components of more than one file, by Kosaraju's method and without recursion. */
function knotsOf(edges: ReadonlyMap<string, Import[]>): Set<string>[] {
  const finished: string[] = [];
  const seen = new Set<string>();
  const stack = [...edges.keys()].map((file) => ({ file, leaving: false }));
  for (let top = stack.pop(); top; top = stack.pop()) {
    if (top.leaving) finished.push(top.file);
    if (seen.has(top.file)) continue;
    seen.add(top.file);
    stack.push(
      { file: top.file, leaving: true },
      ...(edges.get(top.file) ?? []).map((edge) => ({ file: targetOf(edge), leaving: false })),
    );
  }
  const importers = new Map<string, string[]>([...seen].map((file) => [file, []]));
  for (const edge of [...edges.values()].flat()) importers.get(targetOf(edge))?.push(edge.file);
  return finished.reverse().flatMap((start) => {
    const knot = new Set(seen.delete(start) ? [start] : []);
    for (const file of knot)
      for (const importer of importers.get(file) ?? []) if (seen.delete(importer)) knot.add(importer);
    return knot.size > 1 ? [knot] : [];
  });
}

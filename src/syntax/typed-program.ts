/** Builds a type-checked program around a few files. This is the only place that reads installed types. */
import fs from 'node:fs';
import { createRequire } from 'node:module';
import path from 'node:path';
import { getLibFiles } from '@ts-morph/common';
import { ts } from 'ts-morph';
import { parse } from './lower.js';

export interface TypeSources {
  /** Absolute. */
  root: string;
  /** The text of a project file. */
  read(file: string): string | undefined;
  /** A project file, or else whether the specifier names a package. */
  resolve(specifier: string, from: string): string | boolean;
}

const LIBRARY = '/node_modules/selfaudit-lib';
/** Project files further than this from those asked about stay unread, and what comes from them has no type. */
const MAX_DISTANCE = 4;

const OPTIONS: ts.CompilerOptions = {
  target: ts.ScriptTarget.ESNext,
  module: ts.ModuleKind.Preserve,
  moduleResolution: ts.ModuleResolutionKind.Bundler,
  moduleDetection: ts.ModuleDetectionKind.Force,
  jsx: ts.JsxEmit.Preserve,
  lib: ['lib.esnext.d.ts'],
  types: ['node'],
  allowJs: true,
  checkJs: true,
  strict: true,
  noImplicitAny: false,
  useUnknownInCatchVariables: false,
  experimentalDecorators: true,
  skipLibCheck: true,
  noEmit: true,
};

const slashed = (file: string): string => file.replaceAll('\\', '/');
const statOf = (file: string): fs.Stats | undefined => {
  try {
    return fs.statSync(file);
  } catch {
    return undefined;
  }
};
const isInstalled = (file: string): boolean => /\/node_modules(\/|$)/.test(file);
const DISK: ts.ModuleResolutionHost = {
  fileExists: (file) => isInstalled(file) && statOf(file)?.isFile() === true,
  directoryExists: (dir) => statOf(dir)?.isDirectory() === true,
  readFile: (file) => (DISK.fileExists(file) ? fs.readFileSync(file, 'utf8') : undefined),
  realpath: (file) => slashed(fs.realpathSync(file)),
};

/** The newest Node is described, whatever the project has installed: old types lack APIs that do exist. */
const NODE_TYPES = slashed(path.dirname(createRequire(import.meta.url).resolve('node-types/package.json')));

/** The files of the last program, which the next one mostly shares. A project file's stamp is its text. */
let parsed = new Map<string, { stamp: number | string; source: ts.SourceFile }>();
/** Where the imports of an installed file have led. */
const followed = new WeakMap<ts.SourceFile, Map<ts.Node, ts.ResolvedModuleFull>>();

/** `language` for the built-ins, `node`, or the name of a package. Nothing for the project's own files. */
export function ownerOf({ fileName }: ts.SourceFile): string | undefined {
  if (fileName.startsWith(LIBRARY)) return 'language';
  if (fileName.startsWith(`${NODE_TYPES}/`)) return 'node';
  return /.*\/node_modules\/((?:@[^/]+\/)?[^/]+)/.exec(fileName)?.[1];
}

export function typedProgram(
  sources: TypeSources,
  files: readonly string[],
): { program: ts.Program; pathOf(file: string): string } {
  const root = slashed(sources.root).replace(/\/$/, '');
  const pathOf = (file: string): string => `${root}/${file}`;
  const distances = new Map(files.map((file) => [pathOf(file), 0]));
  const library = new Map(getLibFiles().map(({ fileName, text }) => [`${LIBRARY}/${fileName}`, text]));
  const earlier = parsed;
  parsed = new Map();
  const resolutions = ts.createModuleResolutionCache(root, (name) => name, OPTIONS);

  const declarationsIn = (file: string): ts.SourceFile | undefined => {
    const stamp = library.has(file) ? 0 : (statOf(file)?.ctimeMs ?? -1);
    let known = earlier.get(file);
    if (known?.stamp !== stamp) {
      const text = library.get(file) ?? DISK.readFile(file);
      known =
        text === undefined ? undefined : { stamp, source: ts.createSourceFile(file, text, ts.ScriptTarget.ESNext) };
    }
    if (known) parsed.set(file, known);
    return known?.source;
  };

  const projectFile = (file: string): ts.SourceFile | undefined => {
    const text = sources.read(file.slice(root.length + 1));
    if (text === undefined) return undefined;
    const known = earlier.get(file);
    const source = known?.stamp === text ? known.source : parse(file, text);
    parsed.set(file, { stamp: text, source });
    return source;
  };

  const resolve = (literal: ts.StringLiteralLike, from: ts.SourceFile): ts.ResolvedModuleFull | undefined => {
    const distance = distances.get(from.fileName);
    const found = distance === undefined || sources.resolve(literal.text, from.fileName.slice(root.length + 1));
    if (typeof found === 'string') {
      const file = pathOf(found);
      if (!/\.[cm]?[jt]sx?$/.test(file) || (!distances.has(file) && (distance ?? 0) >= MAX_DISTANCE)) return undefined;
      distances.set(file, Math.min(distances.get(file) ?? Infinity, (distance ?? 0) + 1));
      return { resolvedFileName: file, extension: /(\.d)?\.\w+$/.exec(file)?.[0] ?? '.ts' };
    }
    const mode = ts.getModeForUsageLocation(from, literal, OPTIONS);
    const module = found
      ? ts.resolveModuleName(literal.text, from.fileName, OPTIONS, DISK, resolutions, undefined, mode).resolvedModule
      : undefined;
    return module && /\.[cm]?ts$/.test(module.resolvedFileName) ? module : undefined;
  };

  const resolveAgain = (literal: ts.StringLiteralLike, from: ts.SourceFile): ts.ResolvedModuleFull | undefined => {
    const known = followed.get(from) ?? new Map<ts.Node, ts.ResolvedModuleFull>();
    const module = known.get(literal) ?? resolve(literal, from);
    // Another package may have been replaced since.
    if (module && literal.text.startsWith('.')) followed.set(from, known.set(literal, module));
    return module;
  };

  const host: ts.CompilerHost = {
    ...DISK,
    getSourceFile: (file) => (distances.has(file) ? projectFile(file) : declarationsIn(file)),
    resolveModuleNameLiterals: (literals, _file, _redirect, _options, from) =>
      literals.map((literal) => ({
        resolvedModule: distances.has(from.fileName) ? resolve(literal, from) : resolveAgain(literal, from),
      })),
    resolveTypeReferenceDirectiveReferences: (references, file) =>
      references.map((reference) => {
        const name = typeof reference === 'string' ? reference : reference.fileName;
        if (name !== 'node') return ts.resolveTypeReferenceDirective(name, file, OPTIONS, DISK);
        return { resolvedTypeReferenceDirective: { primary: true, resolvedFileName: `${NODE_TYPES}/index.d.ts` } };
      }),
    getDefaultLibFileName: () => `${LIBRARY}/lib.esnext.d.ts`,
    getDefaultLibLocation: () => LIBRARY,
    getCurrentDirectory: () => root,
    getCanonicalFileName: (name) => name,
    useCaseSensitiveFileNames: () => true,
    getNewLine: () => '\n',
    writeFile: () => undefined,
  };
  return { program: ts.createProgram([...distances.keys()], OPTIONS, host), pathOf };
}

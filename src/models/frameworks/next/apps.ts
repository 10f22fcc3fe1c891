/** Finds the Next.js apps of a project, and the paths that their files are served at. */
import { posix } from 'node:path';
import type { Machine, Module, Site, Value } from '../../../analysis/index.js';
import { joinPath } from '../paths.js';
import { nameOf, type Step } from '../pipeline.js';

type Workspace = Machine['program']['workspace'];

export interface App {
  /** With a trailing slash, or empty at the project's root. */
  dir: string;
  basePath: string;
  middleware?: Module;
}

export interface RouteFile {
  app: App;
  module: Module;
  kind: 'handlers' | 'page' | 'api' | 'props';
  /** Without the app's base path. */
  path: string;
  group: string;
}

const EXTENSIONS = ['ts', 'tsx', 'js', 'jsx', 'mjs'];
const CONFIG = /(?:^|\/)next\.config\.[cm]?[jt]s$/;

const BASE_PATH = /^[^/\n]*\bbasePath:\s*['"`](\/[\w/-]*)['"`]/m;

function dependsOnNext(workspace: Workspace, manifest: string): boolean {
  const { dependencies, devDependencies } = workspace.readJson(manifest);
  return [dependencies, devDependencies].some((list) => Object.hasOwn(Object(list), 'next'));
}

/** The module at a path that is given without its extension. */
export function moduleAt({ program }: Machine, stem: string): Module | undefined {
  const file = EXTENSIONS.map((extension) => `${stem}.${extension}`).find((name) => program.workspace.has(name));
  return file === undefined ? undefined : program.linker.module(file);
}

/** Innermost first. */
export function findApps(m: Machine): App[] {
  const { workspace } = m.program;
  const markers = workspace.files.filter(
    (file) => CONFIG.test(file) || (posix.basename(file) === 'package.json' && dependsOnNext(workspace, file)),
  );
  const dirs = new Set(markers.map((file) => file.replace(/[^/]+$/, '')));
  return [...dirs]
    .sort((a, b) => b.length - a.length)
    .map((dir) => {
      const config = markers.find((file) => file.startsWith(`${dir}next.config.`));
      // Plugins wrap the config beyond what can be followed, so the setting is read from the text.
      const basePath =
        config && m.program.ask(config, () => BASE_PATH.exec(m.program.workspace.read(config) ?? '')?.[1]);
      const stems = ['middleware', 'proxy', 'src/middleware', 'src/proxy'];
      const middleware = stems.map((stem) => moduleAt(m, dir + stem)).find(Boolean);
      return { dir, basePath: basePath ?? '', middleware };
    });
}

export function appOf(apps: readonly App[], file: string): App | undefined {
  return apps.find(({ dir }) => file.startsWith(dir));
}

/** Route groups and slots are no part of the path. */
function pathOf(segments: string[]): string {
  return joinPath(
    ...segments
      .filter((segment) => !/^\(.*\)$|^@/.test(segment))
      .map((segment) =>
        segment
          .replace(/^(\(\.+\))+/, '')
          .replace(/^\[\[?\.\.\.(.+?)\]\]?$/, '*$1')
          .replace(/^\[(.+)\]$/, ':$1')
          .replace(/^%5F/i, '_'),
      ),
  );
}

function classify(inner: string): Pick<RouteFile, 'kind' | 'path'> | undefined {
  const [, router, rest] = /^(?:src\/)?(app|pages)\/(.+)\.\w+$/.exec(inner) ?? [];
  const segments = rest?.split('/') ?? [];
  if (router === 'pages') {
    const path = pathOf(segments.at(-1) === 'index' ? segments.slice(0, -1) : segments);
    return { kind: segments[0] === 'api' ? 'api' : 'props', path };
  }
  const name = segments.pop();
  if ((name !== 'route' && name !== 'page') || segments.some((segment) => segment.startsWith('_'))) return undefined;
  return { kind: name === 'route' ? 'handlers' : 'page', path: pathOf(segments) };
}

export function routeFiles(m: Machine, apps: readonly App[]): RouteFile[] {
  const { workspace, linker } = m.program;
  return workspace.sources.flatMap((file) => {
    const app = appOf(apps, file);
    const found = app && classify(file.slice(app.dir.length));
    const module = found && linker.module(file);
    if (!app || !found || !module || isClient(module)) return [];
    // Routes about one resource are siblings: `/api/v1/orders` and all below it.
    const resource = /^(?:\/(?:api|v\d+|:\w+)(?=\/))*\/[^/]*/.exec(found.path)?.[0];
    return [{ ...found, app, module, group: `${app.dir} ${found.kind} ${resource}` }];
  });
}

export function isClient(module: Module): boolean {
  return module.ir.directives.includes('use client');
}

/** An export as a step, placed where the module declares it. */
export function exportedStep(m: Machine, module: Module, name: string): Step | undefined {
  const { linker } = m.program;
  if (module.isEsm && !linker.exportedNames(module).includes(name)) return undefined;
  const fn: Value | undefined = m.program.atStartUp(module.site, () => linker.exported(module, name));
  if (!fn) return undefined;
  const expr = module.exports.get(name);
  const declaration = module.ir.body.find(
    (statement) => statement.op === 'declare' && expr?.op === 'variable' && statement.slot === expr.slot,
  );
  const own: Site = fn.kind === 'function' && (!declaration || fn.ir.file === module.ir.file) ? fn.ir : module.site;
  const isWrapped = declaration?.op === 'declare' && declaration.value.op === 'call';
  const site = declaration?.op === 'declare' && (isWrapped || own === module.site) ? declaration : own;
  return { fn, name: name === 'default' ? nameOf(fn) : name, site };
}

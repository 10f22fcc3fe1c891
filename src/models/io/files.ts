/** `fs` and `path`. */
import { posix } from 'node:path';
import {
  answer,
  answerWith,
  bool,
  type Call,
  constant,
  dependent,
  derive,
  type Handler,
  Hazard,
  madeBy,
  mapOptions,
  type Model,
  native,
  type Native,
  nativeFunction,
  ROOT,
  sink,
  stringOf,
  UNDEFINED,
  type Value,
} from '../../analysis/index.js';
import { closing, releasing } from '../resources.js';
import { openHandle } from './handles.js';

/** How many leading arguments are paths, and whether the call changes the disk. */
const OPERATIONS: Record<string, [paths: number, writes: boolean]> = {
  readFile: [1, false],
  readJson: [1, false],
  createReadStream: [1, false],
  readdir: [1, false],
  open: [1, false],
  writeFile: [1, true],
  writeJson: [1, true],
  outputFile: [1, true],
  appendFile: [1, true],
  createWriteStream: [1, true],
  unlink: [1, true],
  rm: [1, true],
  rmdir: [1, true],
  remove: [1, true],
  rename: [2, true],
  move: [2, true],
  copyFile: [2, true],
  copy: [2, true],
  cp: [2, true],
};

/** The project's own files below a folder, so that code which loads its routes from disk can be followed. */
function filesBelow({ m }: Call, folder: string | undefined): string[] | undefined {
  if (!folder?.startsWith(ROOT) || !m.run.startUp) return undefined;
  m.run.built++;
  const prefix = posix.join(folder.slice(ROOT.length), '/').slice(1);
  return m.program.workspace.sources.filter((file) => file.startsWith(prefix)).map((file) => file.slice(prefix.length));
}

function fileInfo(name: string, isDirectory: boolean): Value {
  return native('fs', {
    members: { name: constant(name), isDirectory: () => bool(isDirectory), isFile: () => bool(!isDirectory) },
  });
}

function resultOf(operation: string, it: Call): Value {
  const files = operation === 'readdir' || /^l?stat$/.test(operation) ? filesBelow(it, it.text(0)) : undefined;
  if (!files) return dependent([it.arg(0)]);
  if (operation !== 'readdir') return fileInfo('', files.length > 0);
  const entries = [...new Set(files.map((file) => file.replace(/\/.*/, '/')))];
  const typed = it.option(1, 'withFileTypes') !== UNDEFINED;
  return it.m.array(
    entries.map((entry) =>
      typed ? fileInfo(entry.replace('/', ''), entry.endsWith('/')) : constant(entry.replace('/', '')),
    ),
    entries.length > 0,
  );
}

/** A stream made from a file handle closes it. */
function openFile(it: Call): Native {
  const file = openHandle(it, 'file', 'close');
  const stream: Handler = (inner) => dependent([releasing(inner)]);
  Object.assign(file.members ?? {}, {
    createReadStream: stream,
    createWriteStream: stream,
    readLines: stream,
    readableWebStream: stream,
  });
  return file;
}

function fileSystem(): Native {
  const fs: Native = native('fs', {
    get: (_m, key) => {
      if (key === 'promises' || key === 'default') return fs;
      const operation = key.replace(/Sync$/, '');
      if (operation === 'close') return nativeFunction(key, (it) => closing(it.with(it.args, it.arg(0))));
      if (!Object.hasOwn(OPERATIONS, operation) && !/^l?stat$/.test(operation)) return undefined;
      return nativeFunction(key, (it) => {
        const [paths = 0, writes] = OPERATIONS[operation] ?? [];
        for (const path of it.args.slice(0, paths)) sink(it.m, 'path', key, path, it.site, writes);
        if (key === 'open') return answerWith(it, () => openFile(it));
        const result = key === 'openSync' ? openFile(it) : resultOf(operation, it);
        if (key === operation && !key.startsWith('create')) return answer(it, result);
        it.m.mayThrow(it.site);
        return result;
      });
    },
  });
  return fs;
}

/** Works on known strings for real, and on anything else as `otherwise` says. */
function pathFunction(compute: (...parts: string[]) => string, otherwise: Handler): Handler {
  return (it) => {
    const parts = it.args.map((arg) => (arg.kind === 'const' ? stringOf(arg) : undefined));
    return parts.includes(undefined) ? otherwise(it) : constant(compute(...(parts as string[])));
  };
}

function path(): Native {
  const resolved: Handler = (it) => madeBy(derive(it.args, 0, 'string'), 'resolve', it.arg(0));
  const lastPart: Handler = (it) => mapOptions(it.arg(0), (value) => derive([value], Hazard.path, 'string'));
  const self: Native = native('path', {
    members: {
      join: pathFunction(posix.join, resolved),
      resolve: pathFunction((...parts) => posix.resolve(ROOT, ...parts), resolved),
      normalize: pathFunction(posix.normalize, resolved),
      relative: pathFunction(
        (from, to) => posix.relative(posix.resolve(ROOT, from), posix.resolve(ROOT, to)),
        resolved,
      ),
      dirname: pathFunction(posix.dirname, resolved),
      basename: pathFunction(posix.basename, lastPart),
      extname: pathFunction(posix.extname, lastPart),
      parse: (it) => {
        const text = it.arg(0).kind === 'const' ? it.text(0) : undefined;
        const parsed = Object.entries(posix.parse(text ?? '')).map(([key, part]) => [
          key,
          text === undefined ? lastPart(it) : constant(part),
        ]);
        return it.m.object(Object.fromEntries(parsed));
      },
      sep: constant('/'),
    },
    get: (_m, key) => (key === 'posix' ? self : undefined),
  });
  return self;
}

export const files: Model = {
  packages: {
    fs: fileSystem,
    'fs/promises': fileSystem,
    'fs-extra': fileSystem,
    'graceful-fs': fileSystem,
    path,
    'path/posix': path,
  },
};

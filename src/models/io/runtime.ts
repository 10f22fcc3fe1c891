/** Node's process, timers and utilities, and the ways it runs other programs and code. */
import {
  answer,
  type Call,
  constant,
  dependent,
  derive,
  elementsOf,
  type Handler,
  isCallable,
  isNullish,
  type Machine,
  mapOptions,
  mark,
  type Model,
  native,
  type Native,
  nativeFunction,
  oneOf,
  constructPromise,
  invoke,
  ROOT,
  sink,
  truthiness,
  UNDEFINED,
  unknown,
  type Value,
} from '../../analysis/index.js';

function environment(): Native {
  const settings = new Map<string, Value>();
  return native('env', {
    get: (m, name, site) => {
      m.run.footprint.settings.add(name);
      if (!settings.has(name)) settings.set(name, mark('setting', name, site));
      return settings.get(name);
    },
  });
}

function checkedEnvironment(): Native {
  return native('env', { members: { createEnv: environment, cleanEnv: environment } });
}

function nodeProcess(): Native {
  const exit: Handler = ({ m }) => {
    m.live = false;
    return UNDEFINED;
  };
  return native('process', {
    members: {
      env: environment(),
      cwd: () => constant(ROOT),
      exit,
      nextTick: (it) => it.invoke(it.arg(0), it.args.slice(1)),
    },
  });
}

const SHELLS = /(^|\/)(ba|z|da)?sh$|^(cmd|powershell)(\.exe)?$/;

function childProcess(): Native {
  const finish = (it: Call): Value =>
    isCallable(it.args.at(-1) ?? UNDEFINED) ? answer(it, dependent(it.args)) : dependent(it.args);
  const throughShell =
    (api: string): Handler =>
    (it) => {
      sink(it.m, 'shell', api, it.arg(0), it.site, true);
      return finish(it);
    };
  const direct =
    (api: string): Handler =>
    (it) => {
      const usesShell =
        SHELLS.test(it.text(0) ?? '') ||
        [1, 2].some((index) => it.arg(index).kind === 'object' && truthiness(it.option(index, 'shell')));
      const args = usesShell && it.arg(1).kind !== 'object' ? elementsOf(it.m, it.arg(1), it.site).values : [];
      sink(it.m, 'shell', api, oneOf([it.arg(0), ...args]), it.site, true);
      return finish(it);
    };
  return native('child_process', {
    members: Object.fromEntries([
      ...['exec', 'execSync'].map((api) => [api, throughShell(api)]),
      ...['spawn', 'spawnSync', 'execFile', 'execFileSync'].map((api) => [api, direct(api)]),
    ]),
  });
}

function interprets(kind: 'code' | 'shell', name: string, apis: string[]): () => Native {
  const run =
    (api: string): Handler =>
    (it) => {
      sink(it.m, kind, api, it.arg(0), it.site, true);
      return dependent(it.args);
    };
  return () => native(name, { members: Object.fromEntries(apis.map((api) => [api, run(`${name}.${api}`)])) });
}

const promisify: Handler = (outer) =>
  nativeFunction('promisified', (it) => {
    const executor = nativeFunction('executor', ({ args: [resolve = UNDEFINED, reject = UNDEFINED] }) => {
      const done = nativeFunction('callback', (result) =>
        isNullish(result.arg(0)) ? it.invoke(resolve, [result.arg(1)]) : it.invoke(reject, [result.arg(0)]),
      );
      return invoke(outer.arg(0), it.with([...it.args, done]));
    });
    return constructPromise(it.with([executor]));
  });

const inherits: Handler = (it) => {
  const prototype = it.option(0, 'prototype');
  if (prototype.kind === 'object') prototype.proto = it.option(1, 'prototype');
  return UNDEFINED;
};

function buffer(): Native {
  const keepsText: Handler = (it) =>
    mapOptions(it.arg(0), (value) =>
      value.kind === 'data' && value.made?.by === 'raw-body' ? value : derive([value]),
    );
  return native('Buffer', { members: { from: keepsText, concat: keepsText } });
}

/** Its source is started, and sooner or later cancelled. */
const readableStream: Handler = (it) => {
  for (const hook of ['start', 'pull', 'cancel']) {
    const callback = it.option(0, hook);
    if (isCallable(callback)) it.m.detached(() => it.invoke(callback, [unknown('object')], it.arg(0)));
  }
  return unknown('object');
};

/** Context that follows a request through its callbacks. */
function asyncLocalStorage(m: Machine): Native {
  const current = m.store.cell(unknown());
  return native('AsyncLocalStorage', {
    members: {
      run: (it) => {
        m.store.write(current, it.arg(0));
        return it.invoke(it.arg(1), it.args.slice(2));
      },
      enterWith: (it) => {
        m.store.write(current, it.arg(0));
        return UNDEFINED;
      },
      getStore: () => current.value,
    },
  });
}

const shared =
  (name: string) =>
  (m: Machine): Value =>
    m.program.linker.packageValue(name);

export const runtime: Model = {
  packages: {
    process: nodeProcess,
    ...Object.fromEntries(
      ['@t3-oss/env-core', '@t3-oss/env-nextjs', 'envalid'].map((name) => [name, checkedEnvironment]),
    ),
    child_process: childProcess,
    shelljs: interprets('shell', 'shelljs', ['exec']),
    execa: interprets('shell', 'execa', ['execaCommand', 'execaCommandSync', 'command', 'commandSync']),
    vm: interprets('code', 'vm', ['runInContext', 'runInNewContext', 'runInThisContext', 'Script', 'compileFunction']),
    'node-serialize': interprets('code', 'node-serialize', ['unserialize']),
    util: () => native('util', { members: { promisify, inherits, format: (it) => derive(it.args, 0, 'string') } }),
    module: () =>
      native('module', {
        members: {
          createRequire: (it) => (it.scope ? it.m.program.linker.globalValue(it.scope.module, 'require') : unknown()),
        },
      }),
    async_hooks: () => native('async_hooks', { members: { AsyncLocalStorage: (it) => asyncLocalStorage(it.m) } }),
    '<global>': () =>
      native('globalThis', { born: -1, get: (m, key) => m.program.linker.builtinGlobal(key) ?? UNDEFINED }),
  },
  globals: {
    process: shared('process'),
    globalThis: shared('<global>'),
    global: shared('<global>'),
    Buffer: buffer,
    ReadableStream: () => nativeFunction('ReadableStream', readableStream),
  },
};

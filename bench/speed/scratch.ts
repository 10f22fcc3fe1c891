/** A copy of a project that a benchmark may edit. */
import { execFileSync } from 'node:child_process';
import { cpSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, dirname, join } from 'node:path';
import type { Route } from '../../src/index.js';

export function scratchFolder(): string {
  const folder = mkdtempSync(join(tmpdir(), 'selfaudit-speed-'));
  process.on('exit', () => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

export function copy(project: string, to: string): string {
  const filter = (path: string): boolean => !/^(\.git|\.selfaudit|node_modules)$/.test(basename(path));
  cpSync(`${project}/.`, to, { recursive: true, filter });
  return to;
}

export function committedCopy(project: string): string {
  const cwd = copy(project, scratchFolder());
  const identity = [
    '-c',
    'user.name=bench',
    '-c',
    'user.email=bench@example.com',
    '-c',
    'commit.gpgsign=false',
    '-c',
    'gc.auto=0',
  ];
  for (const args of [['init'], ['add', '-A'], ['commit', '-m', 'Start']])
    execFileSync('git', [...identity, ...args], { cwd, stdio: 'ignore' });
  return cwd;
}

/** Changes the code that routes run: each edit adds a statement to the handler of another one. */
export class Editor {
  private readonly routes: Route[];
  private edits = 0;

  constructor(
    private readonly root: string,
    routes: readonly Route[],
  ) {
    this.routes = routes.filter((route) => this.bodyOf(route) >= 0);
    if (this.routes.length === 0) throw new Error('The project has no route with a handler to edit.');
  }

  /** Gives the file that it has changed. The line is not broken, so that the other routes stay where they are. */
  edit(): string {
    const route = this.routes[(++this.edits * 37) % this.routes.length] as Route;
    const [lines, index] = [this.linesOf(route), this.bodyOf(route)];
    lines[index] = `${lines[index]?.replace(/ console\.log.*/, '')} console.log('edit', ${this.edits});`;
    writeFileSync(join(this.root, route.file), lines.join('\n'));
    return route.file;
  }

  addFile(): string {
    const file = `${dirname(this.routes[0]?.file ?? '')}/added${++this.edits}.js`;
    writeFileSync(join(this.root, file), 'export const added = 1;\n');
    return file;
  }

  private linesOf({ file }: Route): string[] {
    return readFileSync(join(this.root, file), 'utf8').split(/\r?\n/);
  }

  private bodyOf(route: Route): number {
    const opensBody = /(\) =>|\)|>) \{( console\.log\('edit.*)?$/;
    return this.linesOf(route).findIndex(
      (line, index) =>
        index >= route.line - 1 && index < route.line + 10 && opensBody.test(line) && !/\b(switch|class)\b/.test(line),
    );
  }
}

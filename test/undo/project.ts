/** What the tests of undo share: a home in which anything may be changed, and ways to look at the result. */
import { readdirSync, readFileSync } from 'node:fs';
import type { Test } from 'tap';
import { Home, type HomeOptions, type Outcome, type RunOptions } from '../support/home.ts';

const TREE = readFileSync(new URL('tree.py', import.meta.url), 'utf8');

export interface Report {
  readonly status: number | null;
  readonly run: { readonly id: string; readonly complete: boolean; readonly running: boolean } | null;
  /** `ACTION PATH` for each change, and `REASON PATH` for what was left, with paths from the project. */
  readonly changes: readonly string[];
  readonly left: readonly string[];
}

export function makeProject(t: Pick<Test, 'teardown'>, options: HomeOptions = {}): Project {
  const project = new Project(options);
  t.teardown(() => project.remove());
  return project;
}

export class Project extends Home {
  readonly store = this.at('~/.local/state/ptapp/undo');
  /** The path of tree.py, which any user can read here. */
  readonly script = this.write(`${this.root}/tree.py`, TREE);

  /** The arguments for ptapp that run a command, and let it change anything. */
  sandboxed(...command: string[]): string[] {
    return ['-q', '--allow', 'write(/**)', '--allow', 'exec(/**, ...)', '--', ...command];
  }

  /** Runs a shell script under the engine. */
  tool(script: string, options?: RunOptions): Promise<string> {
    return this.must('ptapp', this.sandboxed('sh', '-ec', script), options);
  }

  python(code: string): Promise<string> {
    return this.must('ptapp', this.sandboxed('python3', '-Bc', code));
  }

  /** Runs a shell script as the user would, outside the sandbox. */
  user(script: string): Promise<string> {
    return this.must('sh', ['-ec', script]);
  }

  async describe(folder = '.'): Promise<Record<string, string>> {
    return JSON.parse(await this.must('python3', ['-S', this.script, 'describe', folder]));
  }

  async undo(...args: string[]): Promise<Report> {
    return this.report(await this.run('ptapp', ['undo', '--yes', '--json', ...args]));
  }

  /** Kills an undo as it begins this write, to its journal or to a file. False if it ended before that. */
  async undoUntilKilled(write: number): Promise<boolean> {
    const inject = ['-o', '/dev/null', '-e', 'trace=pwrite64', '-e', `inject=pwrite64:signal=KILL:when=${write}`];
    return (await this.run('strace', [...inject, 'ptapp', 'undo', '--yes'])).signal === 'SIGKILL';
  }

  report({ status, stdout, stderr }: Outcome): Report {
    if (!stdout) throw new Error(`ptapp undo ended with ${status}: ${stderr}`);
    const { run, changes, left } = JSON.parse(stdout);
    const spell = (entries: Record<string, string>[], key: string): string[] =>
      entries.map((entry) => `${entry[key]} ${entry.path?.replace(`${this.work}/`, '')}`);
    return { status, run, changes: spell(changes, 'action'), left: spell(left, 'reason') };
  }

  stored(): string[] {
    return this.exists(this.store) ? readdirSync(this.store).sort() : [];
  }
}

import './clean-spawn.ts';
import { type ChildProcessWithoutNullStreams, spawn, spawnSync } from 'node:child_process';
import * as fs from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join, resolve } from 'node:path';
import type { Test } from 'tap';
import { CHECKOUT, isOpenToAll, packageForAnyone } from './checkout.ts';
import { Terminal, type TerminalOptions } from './pty.ts';

const NOBODY = 65534;
// Read now, since `enter` changes both.
const TEMPORARY = tmpdir();
const CALLER_PATH = process.env.PATH ?? '';
const INSTALLED = process.env.PTAPP_TEST_PACKAGE || undefined;

export const isRoot = process.getuid?.() === 0;

export interface HomeOptions {
  /** Run commands as an ordinary user, even if the tests run as root. */
  readonly user?: boolean;
  /** The home folder's name. It may have several parts. */
  readonly name?: string;
  /** The package whose commands are on PATH. The default is PTAPP_TEST_PACKAGE, or else the checkout. */
  readonly package?: string;
  readonly env?: Environment;
}

/** Laid over the home's environment. Undefined removes a variable. */
export type Environment = Readonly<Record<string, string | undefined>>;

export interface RunOptions {
  /** The default is `home.work`. */
  readonly cwd?: string;
  readonly env?: Environment;
  readonly input?: string | Buffer;
  /** In milliseconds. It only turns a hang into a failure. */
  readonly timeout?: number;
}

export interface Outcome {
  readonly status: number | null;
  readonly signal: NodeJS.Signals | null;
  readonly stdout: string;
  readonly stderr: string;
}

export interface Running {
  readonly child: ChildProcessWithoutNullStreams;
  readonly pid: number;
  readonly done: Promise<Outcome>;
}

/** A throwaway home folder. It is removed when `t` ends, and what was started in it is killed. */
export function makeHome(t: Pick<Test, 'teardown'>, options: HomeOptions = {}): Home {
  const home = new Home(options);
  t.teardown(() => home.remove());
  return home;
}

/** Commands run with a clean environment and, but for `terminal`, no terminal. Relative paths start at `work`. */
export class Home {
  /** Holds the home folder and `tmp`. */
  readonly root = fs.realpathSync(fs.mkdtempSync(join(TEMPORARY, 'ptapp-test-')));
  /** TMPDIR. */
  readonly tmp = join(this.root, 'tmp');
  /** HOME. */
  readonly path: string;
  /** A project folder in the home folder, where commands start. */
  readonly work: string;
  /** The shim folder, which is on PATH. */
  readonly bin: string;
  readonly package: string;
  readonly env: Record<string, string>;
  /** Empty, unless commands run as another user. */
  readonly owner: { readonly uid?: number; readonly gid?: number };
  readonly #groups = new Set<number>();

  constructor({ user = false, name = 'home', package: given, env = {} }: HomeOptions = {}) {
    this.owner = user && isRoot ? { uid: NOBODY, gid: NOBODY } : {};
    this.path = join(this.root, name);
    this.work = join(this.path, 'work');
    this.bin = join(this.path, '.local/bin');
    this.package = given ?? INSTALLED ?? (this.owner.uid ? packageForAnyone() : CHECKOUT);
    fs.chmodSync(this.root, 0o755);
    this.#own(this.root);
    for (const folder of [this.work, this.tmp]) this.mkdir(folder);
    // The system's folders come before the caller's, whose version managers need the real home.
    const tools = [dirname(process.execPath), '/usr/bin', '/bin', ...CALLER_PATH.split(':')];
    const path = [this.bin, join(this.package, 'shims'), ...tools.filter((at) => !this.owner.uid || isOpenToAll(at))];
    const base = { HOME: this.path, TMPDIR: this.tmp, PATH: [...new Set(path)].join(':'), LANG: 'C.UTF-8' };
    this.env = merge(base, env);
  }

  /** Runs a command to its end. A failure is an outcome, and does not throw. */
  run(command: string, args: readonly string[] = [], options: RunOptions = {}): Promise<Outcome> {
    const { child, done } = this.start(command, args, options);
    child.stdin.end(options.input);
    return done;
  }

  /** As `run`, for set-up: throws unless the command succeeds, and returns its stdout. */
  async must(command: string, args: readonly string[] = [], options: RunOptions = {}): Promise<string> {
    const { status, signal, stdout, stderr } = await this.run(command, args, options);
    if (status === 0) return stdout;
    throw new Error(`${[command, ...args].join(' ')} ended with ${status ?? signal}:\n${stdout}${stderr}`);
  }

  /** Starts a command in a session of its own, with its stdin left open. */
  start(command: string, args: readonly string[] = [], options: RunOptions = {}): Running {
    const child = spawn(command, args, { ...this.#where(options), detached: true });
    const pid = child.pid ?? 0;
    if (pid) this.#groups.add(pid);
    const timer = setTimeout(() => pid && killGroup(pid), options.timeout ?? 120_000).unref();
    const [stdout, stderr] = [child.stdout, child.stderr].map((stream) => {
      const chunks: Buffer[] = [];
      stream.on('data', (chunk: Buffer) => chunks.push(chunk));
      return chunks;
    });
    // A command need not read its input.
    child.stdin.on('error', () => undefined);
    const text = (chunks: Buffer[] = []): string => Buffer.concat(chunks).toString();
    const done = new Promise<Outcome>((settle, reject) => {
      child.on('error', reject);
      child.on('close', (status, signal) => {
        clearTimeout(timer);
        this.#forget(pid);
        settle({ status, signal, stdout: text(stdout), stderr: text(stderr) });
      });
    });
    return { child, pid, done };
  }

  /** Starts a command on a real pty, as its session leader. */
  terminal(command: string, args: readonly string[] = [], options: RunOptions & TerminalOptions = {}): Terminal {
    const where = this.#where({ ...options, env: { TERM: 'xterm-256color', ...options.env } });
    const terminal = new Terminal(command, args, { ...options, ...where });
    this.#groups.add(terminal.pid);
    terminal.done.then(() => this.#forget(terminal.pid));
    return terminal;
  }

  /** Makes this home the test process's own from now on, for tests that call src/ directly. */
  enter(): this {
    for (const name of Object.keys(process.env)) if (/^(XDG|PTAPP)_(?!TEST_)/.test(name)) delete process.env[name];
    Object.assign(process.env, this.env);
    return this;
  }

  /** The absolute form of a path. `~/` is the home folder. */
  at(path: string): string {
    return path.startsWith('~/') ? join(this.path, path.slice(2)) : resolve(this.work, path);
  }

  /** Writes a file and its folders, owned by the home's user, and returns its absolute path. */
  write(path: string, content: string | Buffer = '', mode = 0o644): string {
    const file = this.at(path);
    this.mkdir(dirname(file));
    // The content comes last: a process that waits for it may remove the file at once.
    const fd = fs.openSync(file, 'w');
    try {
      if (this.owner.uid) fs.fchownSync(fd, NOBODY, NOBODY);
      fs.fchmodSync(fd, mode);
      fs.writeFileSync(fd, content);
    } finally {
      fs.closeSync(fd);
    }
    return file;
  }

  mkdir(path: string): string {
    const folder = this.at(path);
    if (!fs.existsSync(folder)) {
      this.mkdir(dirname(folder));
      fs.mkdirSync(folder);
      this.#own(folder);
    }
    return folder;
  }

  read(path: string): string {
    return fs.readFileSync(this.at(path), 'utf8');
  }

  /** As `read`, for a file that another process makes and removes meanwhile. */
  peek(path: string): string | undefined {
    try {
      return this.read(path);
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code === 'ENOENT') return undefined;
      throw error;
    }
  }

  /** True of a dangling link too. */
  exists(path: string): boolean {
    return fs.lstatSync(this.at(path), { throwIfNoEntry: false }) !== undefined;
  }

  remove(): void {
    for (const pid of this.#groups) killGroup(pid);
    if (!isRoot) spawnSync('/bin/chmod', ['-R', 'u+rwX', this.root]);
    fs.rmSync(this.root, { recursive: true, force: true, maxRetries: 5 });
  }

  #where({ cwd = '.', env = {} }: RunOptions): { cwd: string; env: Record<string, string> } {
    return { ...this.owner, cwd: this.at(cwd), env: merge(this.env, env) };
  }

  #own(path: string): void {
    if (this.owner.uid) fs.lchownSync(path, NOBODY, NOBODY);
  }

  /** The number of a group that is empty may be given to a stranger. */
  #forget(pid: number): void {
    try {
      process.kill(-pid, 0);
    } catch {
      this.#groups.delete(pid);
    }
  }
}

/** Waits until `check` returns something true, and returns that. The limit only turns a hang into a failure. */
export async function until<T>(check: () => T | Promise<T>, what = String(check)): Promise<NonNullable<T>> {
  for (const deadline = Date.now() + 60_000; Date.now() < deadline; ) {
    const value = await check();
    if (value) return value;
    await new Promise((wake) => setTimeout(wake, 20));
  }
  throw new Error(`Gave up waiting for ${what}`);
}

function merge(base: Environment, over: Environment): Record<string, string> {
  const entries = Object.entries({ ...base, ...over });
  return Object.fromEntries(entries.filter((entry): entry is [string, string] => entry[1] !== undefined));
}

function killGroup(pid: number): void {
  try {
    process.kill(-pid, 'SIGKILL');
  } catch {
    // It has ended already.
  }
}

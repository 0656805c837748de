import { existsSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { homedir } from 'node:os';
import { basename, join } from 'node:path';
import { readLaunch } from '../../src/engine/launch.ts';
import { readShim } from '../../src/engine/shim-file.ts';
import { Home } from '../../test/support/home.ts';
import { writeNpmFolder } from '../../test/support/packages.ts';

export interface Settings {
  /** Overrides each workload's own number. */
  readonly rounds?: number;
  /** Small sizes and few rounds: enough to see that everything runs. */
  readonly quick: boolean;
  /** Once a comparison has taken this long, and has had three rounds, it gets no more. */
  readonly seconds?: number;
  readonly peers: readonly string[];
  /** Seconds after which a run counts as hung. */
  readonly timeout: number;
  readonly keep?: boolean;
}

export interface Rounds {
  readonly most: number;
  readonly seconds?: number | undefined;
}

export type Command = readonly [string, ...string[]];

/** Shell scripts that stand for a tool. They are installed as one package, so each gets a real shim. */
const SCRIPTS = {
  'two-lines': 'exit 0',
  run: 'exec "$@"',
  both: '"$@" one & first=$!; "$@" two && wait $first',
  compiles: 'for n in 1 2 3 4 5 6 7 8; do cc -O2 -c "$1" -o $n.o || exit; done',
  // Runs each line that it is sent, and then stays, so that the processes around it can be looked at.
  steps: 'while read -r line; do eval "$line" >/dev/null </dev/null || exit; echo $$; done',
};

export type Script = keyof typeof SCRIPTS;

/** A throwaway home with tools installed in it. */
export class Bench {
  readonly home: Home;
  /** Only for commands that fetch: NODE_EXTRA_CA_CERTS, for one, would slow every bare Node down. */
  readonly online = registrySettings();
  /** The one folder that every sandbox may write to. Runs start here. */
  readonly area: string;
  readonly stopwatch: string;
  readonly load: string;
  readonly settings: Settings;
  readonly #installed = new Set<string>();

  /** With `user`, all runs as an ordinary user, even if the benchmark was started by root. */
  constructor(settings: Settings, user = false) {
    this.settings = settings;
    this.home = new Home({ user });
    this.area = this.home.at('area');
    this.stopwatch = this.home.at('stopwatch');
    this.load = this.home.at('load');
  }

  async prepare(): Promise<void> {
    for (const name of ['stopwatch', 'load']) await this.compile(name);
    this.emptyArea();
  }

  /** Builds one of this folder's C programs, and returns its path. */
  async compile(name: string): Promise<string> {
    const source = this.home.write(`${name}.c`, readFileSync(join(import.meta.dirname, `${name}.c`)));
    const output = this.home.at(name);
    await this.home.must('cc', ['-O2', '-Wall', '-Wextra', '-Werror', '-pthread', source, '-o', output]);
    return output;
  }

  emptyArea(): void {
    rmSync(this.area, { recursive: true, force: true });
    this.home.mkdir(join(this.area, 'tmp'));
  }

  rounds(usual: number): Rounds {
    const { rounds, quick, seconds } = this.settings;
    return { most: rounds ?? (quick ? Math.ceil(usual / 10) : usual), seconds };
  }

  size(usual: number): number {
    return this.settings.quick ? usual / 20 : usual;
  }

  /** Installs a tool once, with the benchmark's rules and `flags`. */
  async install(spec: string, ...flags: string[]): Promise<void> {
    const key = [spec, ...flags].join(' ');
    if (this.#installed.has(key)) return;
    const rules = [`write(${this.area}/**)`, 'exec(...)'].flatMap((rule) => ['--allow', rule]);
    await this.home.must('ptapp-install', [...rules, ...flags, spec], {
      // The caller's settings may be closed to another user, who installs only the scripts.
      env: this.home.owner.uid ? {} : this.online,
      timeout: 600_000,
    });
    this.#installed.add(key);
  }

  /** The shim of one of the scripts. With a suffix it belongs to another copy, which is installed with `flags`. */
  async script(name: Script, suffix = '', ...flags: string[]): Promise<string> {
    const folder = this.home.at('scripts');
    if (!existsSync(folder)) {
      const contents = Object.fromEntries(Object.entries(SCRIPTS).map(([key, line]) => [key, `#!/bin/sh\n${line}\n`]));
      const bin = Object.fromEntries(Object.keys(SCRIPTS).map((key) => [`bench-${key}`, key]));
      writeNpmFolder(folder, { name: 'bench', version: '1.0.0', bin, contents });
    }
    await this.install(folder, ...(suffix ? [`--suffix=${suffix}`] : []), ...flags);
    return this.shim(`bench-${name}${suffix}`);
  }

  /** As `script`, with undo turned off. */
  async scriptWithoutUndo(name: Script): Promise<string> {
    const shim = await this.script(name, '-unsaved');
    await this.home.must('ptapp', ['rules', 'undo', shim, 'off']);
    return shim;
  }

  /** Fills the area with the files that `load rewrites` writes over. */
  plantFiles(total: number): void {
    for (let n = 0; n < total; n++) writeFileSync(join(this.area, `file-${n}`), `${n} `.padEnd(1000, 'old '));
  }

  shim(command: string): string {
    return join(this.home.bin, command);
  }
}

/** The very command that a shim has the engine run. */
export function bareCommand(shim: string): Command {
  const found = readShim(shim);
  if (!found) throw new Error(`${shim} is not a shim`);
  const { program, args } = readLaunch(found.launch);
  // Python finds its environment by argv[0], which not every peer can set. The shell costs a millisecond.
  const [name = program, ...rest] = args;
  const needsName = name !== program && basename(name).startsWith('python');
  return needsName ? ['bash', '-c', 'exec -a "$0" "$@"', name, program, ...rest] : [program, ...rest];
}

/** The caller's way to the registries, which the throwaway home would otherwise lose. */
function registrySettings(): Record<string, string | undefined> {
  const wanted = /^(npm_config_(registry|cafile)|PIP_\w+|UV_\w+|SSL_CERT_\w+|NODE_EXTRA_CA_CERTS|\w+_proxy)$/i;
  const pip = ['.config/pip/pip.conf', '.pip/pip.conf'].map((name) => join(homedir(), name)).find(existsSync);
  return {
    npm_config_userconfig: join(homedir(), '.npmrc'),
    PIP_CONFIG_FILE: pip,
    ...Object.fromEntries(Object.entries(process.env).filter(([name]) => wanted.test(name))),
  };
}

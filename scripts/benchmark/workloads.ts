import { cpSync, existsSync, realpathSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { CHECKOUT } from '../../test/support/checkout.ts';
import type { Bench } from './bench.ts';

export interface Job {
  readonly shim: string;
  /** The same tool, installed with --strict. */
  readonly strictShim?: string;
  readonly args: readonly string[];
  /** Fills the empty area before each run. */
  readonly fill?: () => void;
}

export interface Workload {
  readonly title: string;
  readonly rounds: number;
  /** The highest ratio to bare that will do, or the figure that sets it. */
  readonly target: number | 'bubblewrap' | 'one writer';
  /** So many milliseconds more than bare will also do. */
  readonly slackMs?: number;
  prepare(bench: Bench): Promise<Job>;
}

const TOOL = { rounds: 15, target: 1.05, slackMs: 5 };
const UNTAR = ['sh', '-c', 'mkdir "$1" && exec tar -xf "$0" -C "$1"'];

export const WORKLOADS: Readonly<Record<string, Workload>> = {
  start: {
    title: 'Start a two-line shell script',
    rounds: 200,
    target: 'bubblewrap',
    prepare: async (bench) => ({ shim: await bench.script('two-lines'), args: [] }),
  },
  grep: {
    title: '`grep -r` over /usr/include',
    rounds: 40,
    target: 1.1,
    prepare: async (bench) => ({
      shim: await bench.script('run'),
      args: ['grep', '-r', 'EWOULDBLOCK', '/usr/include'],
    }),
  },
  untar: {
    title: 'Untar /usr/include',
    rounds: 15,
    target: 2,
    prepare: async (bench) => ({ shim: await bench.script('run'), args: [...UNTAR, await archive(bench), 'one'] }),
  },
  writers: {
    title: 'Two such untars in parallel',
    rounds: 15,
    target: 'one writer',
    prepare: async (bench) => ({ shim: await bench.script('both'), args: [...UNTAR, await archive(bench)] }),
  },
  compile: {
    title: 'Eight small C compiles',
    rounds: 20,
    target: 1.15,
    prepare: async (bench) => ({ shim: await bench.script('compiles'), args: [join(import.meta.dirname, 'load.c')] }),
  },
  prettier: {
    ...TOOL,
    title: '`prettier --write`',
    prepare: async (bench) => ({
      ...(await tool(bench, 'npm:prettier@3', 'prettier', true)),
      args: ['--write', 'src/rules', 'src/policy'],
      fill: () => copyOwnSource(bench),
    }),
  },
  black: {
    ...TOOL,
    title: '`black`',
    prepare: async (bench) => ({
      ...(await tool(bench, 'pip:black', 'black', true)),
      args: ['--quiet', 'tree'],
      fill: await pythonTree(bench, ['email']),
    }),
  },
  ruff: {
    ...TOOL,
    title: '`ruff format`',
    rounds: 60,
    prepare: async (bench) => ({
      ...(await tool(bench, 'pip:ruff', 'ruff')),
      args: ['format', '--quiet', 'tree'],
      fill: await pythonTree(bench, ['asyncio', 'email', 'logging', 'xml']),
    }),
  },
  tsc: {
    ...TOOL,
    title: '`tsc`',
    rounds: 10,
    prepare: async (bench) => ({
      ...(await tool(bench, 'npm:typescript@5', 'tsc')),
      args: ['--noEmit', 'false', '--rewriteRelativeImportExtensions', '--outDir', 'out'],
      fill: () => copyOwnSource(bench),
    }),
  },
};

async function tool(bench: Bench, spec: string, command: string, strict = false): Promise<Omit<Job, 'args'>> {
  await bench.install(spec);
  if (strict) await bench.install(spec, '--strict', '--suffix=-strict');
  return { shim: bench.shim(command), strictShim: strict ? bench.shim(`${command}-strict`) : undefined };
}

async function archive({ home }: Bench): Promise<string> {
  const path = home.at('include.tar');
  if (!existsSync(path)) await home.must('tar', ['-cf', path, '-C', '/usr', 'include']);
  return path;
}

function copyOwnSource({ area, home }: Bench): void {
  for (const name of ['src', 'package.json']) cpSync(join(CHECKOUT, name), join(area, name), { recursive: true });
  home.write(
    join(area, 'tsconfig.json'),
    JSON.stringify({ extends: join(CHECKOUT, 'tsconfig.json'), include: ['src/rules', 'src/policy'] }),
  );
  symlinkSync(realpathSync(join(CHECKOUT, 'node_modules')), join(area, 'node_modules'));
}

/** Packages of Python's standard library. */
async function pythonTree({ area, home }: Bench, names: readonly string[]): Promise<() => void> {
  const library = (await home.must('python3', ['-c', 'import sysconfig; print(sysconfig.get_path("stdlib"))'])).trim();
  const options = { recursive: true, filter: (path: string): boolean => !path.endsWith('__pycache__') };
  return () => {
    for (const name of names) cpSync(join(library, name), join(area, 'tree', name), options);
  };
}

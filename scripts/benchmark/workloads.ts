import { cpSync, existsSync, readFileSync, realpathSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { CHECKOUT } from '../../test/support/checkout.ts';
import type { Bench } from './bench.ts';

export interface Job {
  readonly shim: string;
  /** The same tool with other settings, by the words for those. */
  readonly variants?: Readonly<Record<string, string>>;
  readonly args: readonly string[];
  /** Fills the empty area before each run. */
  readonly fill?: () => void;
}

export interface Workload {
  readonly title: string;
  readonly rounds: number;
  /** It runs as an ordinary user, whoever started the benchmark. */
  readonly asUser?: boolean;
  prepare(bench: Bench): Promise<Job>;
}

const TOOL = { rounds: 15 };
/** It stands in for the project's own, so a private tool is allowed to read it. */
const MODULES = realpathSync(join(CHECKOUT, 'node_modules'));
const UNTAR = ['sh', '-c', 'mkdir "$1" && exec tar -xf "$0" -C "$1"'];

export const WORKLOADS: Readonly<Record<string, Workload>> = {
  start: {
    title: 'Start a two-line shell script',
    rounds: 200,
    prepare: async (bench) => ({ shim: await bench.script('two-lines'), args: [] }),
  },
  grep: {
    title: '`grep -r` over /usr/include',
    rounds: 40,
    prepare: async (bench) => ({
      shim: await bench.script('run'),
      args: ['grep', '-r', 'EWOULDBLOCK', '/usr/include'],
    }),
  },
  untar: {
    title: 'Untar /usr/include',
    rounds: 15,
    prepare: untar,
  },
  'user-untar': { title: 'Untar as an ordinary user', rounds: 15, asUser: true, prepare: untar },
  writers: {
    title: 'Two untars in parallel',
    rounds: 15,
    prepare: async (bench) => ({ shim: await bench.script('both'), args: [...UNTAR, await archive(bench)] }),
  },
  rewrite: {
    title: 'Rewrite 5,000 small files',
    rounds: 15,
    prepare: async (bench) => ({
      ...(await withAndWithoutUndo(bench)),
      args: [bench.load, 'rewrites', '5000'],
      fill: () => bench.plantFiles(5000),
    }),
  },
  compile: {
    title: 'Eight small C compiles',
    rounds: 20,
    prepare: async (bench) => ({ shim: await bench.script('compiles'), args: [join(import.meta.dirname, 'load.c')] }),
  },
  prettier: {
    ...TOOL,
    title: '`prettier --write`',
    prepare: async (bench) => ({
      ...(await tool(bench, 'npm:prettier@3', 'prettier', ['strict', 'private'])),
      args: ['--write', 'src/rules', 'src/policy'],
      fill: () => copyOwnSource(bench),
    }),
  },
  black: {
    ...TOOL,
    title: '`black`',
    prepare: async (bench) => ({
      ...(await tool(bench, 'pip:black', 'black', ['strict', 'private'])),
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
      ...(await tool(bench, 'npm:typescript@5', 'tsc', ['private'])),
      args: ['--noEmit', 'false', '--rewriteRelativeImportExtensions', '--outDir', 'out'],
      fill: () => copyOwnSource(bench),
    }),
  },
};

async function tool(
  bench: Bench,
  spec: string,
  command: string,
  modes: readonly string[] = [],
): Promise<Omit<Job, 'args'>> {
  await bench.install(spec);
  for (const mode of modes)
    await bench.install(spec, `--${mode}`, `--suffix=-${mode}`, '--allow', `read(${MODULES}/**)`);
  const variants = Object.fromEntries(modes.map((mode) => [`\`--${mode}\``, bench.shim(`${command}-${mode}`)]));
  return { shim: bench.shim(command), variants };
}

async function withAndWithoutUndo(bench: Bench): Promise<Omit<Job, 'args'>> {
  return { shim: await bench.script('run'), variants: { 'undo off': await bench.scriptWithoutUndo('run') } };
}

async function untar(bench: Bench): Promise<Job> {
  return { ...(await withAndWithoutUndo(bench)), args: [...UNTAR, await archive(bench), 'one'] };
}

async function archive({ home }: Bench): Promise<string> {
  const path = home.at('include.tar');
  if (!existsSync(path)) await home.must('tar', ['-cf', path, '-C', '/usr', 'include']);
  return path;
}

function copyOwnSource({ area, home }: Bench): void {
  for (const name of ['src', 'package.json']) cpSync(join(CHECKOUT, name), join(area, name), { recursive: true });
  symlinkSync(MODULES, join(area, 'node_modules'));
  const settings = JSON.parse(readFileSync(join(CHECKOUT, 'tsconfig.json'), 'utf8'));
  home.write(join(area, 'tsconfig.json'), JSON.stringify({ ...settings, include: ['src/rules', 'src/policy'] }));
}

/** Packages of Python's standard library. */
async function pythonTree({ area, home }: Bench, names: readonly string[]): Promise<() => void> {
  const library = (await home.must('python3', ['-c', 'import sysconfig; print(sysconfig.get_path("stdlib"))'])).trim();
  const options = { recursive: true, filter: (path: string): boolean => !path.endsWith('__pycache__') };
  return () => {
    for (const name of names) cpSync(join(library, name), join(area, 'tree', name), options);
  };
}

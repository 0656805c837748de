import { spawn } from 'node:child_process';
import { copyFileSync, existsSync, mkdirSync, readdirSync, readFileSync, renameSync, rmSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { basename, join } from 'node:path';
import { digest } from '../../src/base/digest.ts';
import { PtappError } from '../../src/base/errors.ts';
import { engineFile, launcherFile } from '../../src/base/layout.ts';
import { trustedPath } from '../../src/base/trusted-path.ts';
import { which } from '../../src/base/which.ts';

export const ARCHES = ['x64', 'arm64'] as const;
export type Arch = (typeof ARCHES)[number];

const CROSS_COMPILERS: Record<Arch, string> = { x64: 'x86_64-linux-gnu-gcc', arm64: 'aarch64-linux-gnu-gcc' };
const ENGINE = ['-O2', '-pthread', '-std=gnu11', '-D_GNU_SOURCE', '-iquote', 'native'];
const HARDENING = '-fPIE -fstack-protector-strong -fstack-clash-protection -U_FORTIFY_SOURCE -D_FORTIFY_SOURCE=2'.split(
  ' ',
);
const BRANCH_PROTECTION: Record<Arch, string> = { x64: '-fcf-protection', arm64: '-mbranch-protection=standard' };
const LINKING = ['-static-pie', '-Wl,-z,relro,-z,now,-z,noexecstack'];
const SANITIZERS = ['-g', '-O1', '-fsanitize=address,undefined', '-fno-sanitize-recover=all'];
const LAUNCHER = '-Os -static -nostdlib -ffreestanding -fno-stack-protector -fno-pie -no-pie -s'.split(' ');

const GET_COMPILER =
  'Install one: "sudo apt install gcc libc6-dev" on Debian and Ubuntu, "sudo dnf install gcc glibc-static" on Fedora. ' +
  "Or install ptapp's packed tarball, which needs no compiler.";

export interface NativeOptions {
  /** The package, with native/ and shims/. */
  readonly root: string;
  /** Gets the engine and the launcher. */
  readonly output: string;
  /** Keeps what is compiled, by the digest of what it was compiled from. */
  readonly cache: string;
  readonly arch?: Arch;
  /** Makes every warning an error. */
  readonly strict?: boolean;
  /** With the address and undefined-behaviour sanitizers. They cannot be linked statically. */
  readonly sanitize?: boolean;
  /** More flags for the engine. */
  readonly flags?: readonly string[];
}

/** Builds the engine from the C files under native/, and the launcher. */
export async function buildNative(options: NativeOptions): Promise<void> {
  const { root, output, cache, arch = process.arch as Arch, strict, sanitize, flags = [] } = options;
  const compiler = findCompiler(arch);
  const version = await run(compiler, ['--version'], root);
  const read = (path: string): Buffer => readFileSync(join(root, path));
  const files = readdirSync(join(root, 'native'), { recursive: true })
    .map((name) => `native/${name}`)
    .sort();
  mkdirSync(cache, { recursive: true });
  mkdirSync(output, { recursive: true });

  const make = async (name: string, args: readonly string[], source?: string): Promise<string> => {
    const path = join(
      cache,
      `${digest(compiler, version, ...args, ...(source ? withIncludes(root, source).map(read) : []))}-${name}`,
    );
    if (existsSync(path)) return path;
    await run(compiler, [...args, '-o', `${path}.${process.pid}`], root);
    renameSync(`${path}.${process.pid}`, path);
    return path;
  };

  const warnings = strict ? ['-Wall', '-Wextra', '-Werror'] : [];
  const common = [
    ...ENGINE,
    ...warnings,
    ...(sanitize ? SANITIZERS : [...HARDENING, BRANCH_PROTECTION[arch]]),
    ...flags,
  ];
  const sources = files.filter((file) => file.endsWith('.c'));
  const objects = await inParallel(sources, (file) => make(`${basename(file)}.o`, [...common, '-c', file], file));
  place(await make('engine', [...common, ...(sanitize ? [] : LINKING), ...objects]), engineFile(output));
  const launcher = 'shims/launcher.c';
  place(await make('launcher', [...LAUNCHER, ...warnings, launcher], launcher), launcherFile(output));
}

/** A source file and all of the engine's headers that it reaches. */
function withIncludes(root: string, source: string): string[] {
  const files = new Set([source]);
  for (const file of files) {
    const includes = readFileSync(join(root, file), 'utf8').matchAll(/^#include "(.+)"/gm);
    for (const [, name] of includes) files.add(`native/${name}`);
  }
  return [...files];
}

export function hasCompiler(arch: Arch): boolean {
  return compilerFor(arch) !== undefined;
}

function compilerFor(arch: Arch): string | undefined {
  const names = arch === process.arch ? ['cc', 'gcc', 'clang'] : [CROSS_COMPILERS[arch]];
  return names.map((name) => which(name, trustedPath())).find(Boolean);
}

function findCompiler(arch: Arch): string {
  const compiler = compilerFor(arch);
  if (compiler) return compiler;
  if (arch === process.arch) {
    const message = "ptapp's engine has to be built, and there is no C compiler (cc, gcc or clang) on PATH.";
    throw new PtappError('missing-requirement', message, GET_COMPILER);
  }
  const triple = arch === 'x64' ? 'x86-64' : 'aarch64';
  throw new PtappError(
    'missing-requirement',
    `The ${arch} engine needs the cross compiler ${CROSS_COMPILERS[arch]}.`,
    `On Debian and Ubuntu: sudo apt install gcc-${triple}-linux-gnu libc6-dev-${arch === 'x64' ? 'amd64' : arch}-cross`,
  );
}

function run(compiler: string, args: readonly string[], cwd: string): Promise<string> {
  return new Promise((resolve, reject) => {
    const child = spawn(compiler, args, {
      cwd,
      stdio: ['ignore', 'pipe', 'pipe'],
      env: { ...process.env, PATH: trustedPath(), LC_ALL: 'C' },
    });
    let output = '';
    for (const stream of [child.stdout, child.stderr]) {
      stream.on('data', (chunk) => {
        output += chunk;
      });
    }
    child.on('error', reject);
    child.on('close', (status) => (status === 0 ? resolve(output) : reject(explain(compiler, output.trim()))));
  });
}

function explain(compiler: string, output: string): PtappError {
  if (/(cannot find|unable to find library) (-lc\b|-lpthread|\S*crt\w+\.o)/.test(output)) {
    return new PtappError(
      'missing-requirement',
      `ptapp's engine is linked statically, and the static C library (libc.a) is missing:\n${output}`,
      'Install it: "sudo apt install libc6-dev" on Debian and Ubuntu, "sudo dnf install glibc-static" on Fedora.',
    );
  }
  if (/<?(linux|sys|asm)\/\S+\.h'?:? (No such file|file not found)|std\w+\.h'?:? (No such|file not)/.test(output)) {
    return new PtappError(
      'missing-requirement',
      `The system's C headers are missing:\n${output}`,
      'Install them: "sudo apt install libc6-dev linux-libc-dev" on Debian and Ubuntu, ' +
        '"sudo dnf install glibc-devel kernel-headers" on Fedora.',
    );
  }
  return new PtappError('failed', `The C compiler ${compiler} failed:\n${output}`);
}

/** By a rename, since the old file may be running. */
function place(built: string, path: string): void {
  if (existsSync(path) && readFileSync(path).equals(readFileSync(built))) return;
  rmSync(`${path}.new`, { force: true });
  copyFileSync(built, `${path}.new`);
  renameSync(`${path}.new`, path);
}

async function inParallel<T, R>(items: readonly T[], work: (item: T) => Promise<R>): Promise<R[]> {
  const results: R[] = [];
  const queue = items.entries();
  const worker = async (): Promise<void> => {
    for (const [index, item] of queue) results[index] = await work(item);
  };
  await Promise.all(Array.from({ length: availableParallelism() }, worker));
  return results;
}

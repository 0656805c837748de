import { spawnSync } from 'node:child_process';
import { realpathSync } from 'node:fs';
import { messageOf, PtappError } from '../base/errors.ts';
import { binDir, engineFile, nativeDir, runtimeDir } from '../base/layout.ts';
import { trustedPath } from '../base/trusted-path.ts';
import { pathFolders, which } from '../base/which.ts';
import { exportFilter } from '../engine/filter.ts';
import { insideSandbox } from '../engine/inside.ts';
import { libseccompVersion } from '../engine/libseccomp.ts';
import { queryEngine } from '../engine/query.ts';
import { ensureRuntime } from '../engine/runtime.ts';
import { readTable } from '../engine/table.ts';

export interface Check {
  readonly name: string;
  readonly ok: boolean;
  /** Without it, the sandbox cannot start. */
  readonly required: boolean;
  readonly detail: string;
  /** Empty if there is nothing to do. */
  readonly cure: string;
}

/** Tries all that ptapp depends on: the kernel's features, its own parts, and the package managers. */
export async function runChecks(): Promise<Check[]> {
  return [
    ...(await probeKernel()),
    await attempt('libseccomp', true, buildFilter),
    await attempt('runtime', true, startRuntime),
    await attempt('npm', false, findNpm),
    await attempt('python', false, findPython),
    await attempt('path', false, findShimFolder),
  ];
}

/** `check` returns what it found, or throws what is wrong. */
async function attempt(name: string, required: boolean, check: () => string | Promise<string>): Promise<Check> {
  try {
    return { name, ok: true, required, detail: await check(), cure: '' };
  } catch (error) {
    const cure = error instanceof PtappError ? error.hint : undefined;
    return { name, ok: false, required, detail: messageOf(error), cure: cure ?? '' };
  }
}

async function probeKernel(): Promise<Check[]> {
  let probes: Check[] = [];
  const engine = await attempt('engine', true, () => {
    ({ probes } = queryEngine('probe') as { probes: Check[] });
    return engineFile(nativeDir());
  });
  return [engine, ...probes];
}

function buildFilter(): string {
  const instructions = exportFilter(readTable(), 'base', 'bpf').length / 8;
  return `version ${libseccompVersion()} builds a filter of ${instructions} instructions`;
}

async function startRuntime(): Promise<string> {
  if (insideSandbox()) return 'the engine that is running serves this process';
  const cure = 'Set PTAPP_HOME to a folder of yours, on a file system that is not mounted noexec.';
  await ensureRuntime().catch((error: unknown) => {
    throw error instanceof PtappError ? error : new PtappError('failed', messageOf(error), cure);
  });
  if (output(engineFile(), ['table']) === undefined)
    throw new PtappError('failed', `${engineFile()} does not run`, cure);
  return `${runtimeDir()}, with Node ${process.versions.node} at ${process.execPath}`;
}

function findNpm(): string {
  const npm = which('npm', trustedPath());
  const version = npm && output(npm, ['--version']);
  if (version) return `version ${version} at ${npm}`;
  const problem = npm ? `${npm} does not work` : 'there is no npm on PATH';
  throw new PtappError(
    'missing-requirement',
    problem,
    'npm tools need it. It comes with Node, or: sudo apt install npm',
  );
}

function findPython(): string {
  const python = which('python3', trustedPath());
  const ask = (code: string): string | undefined => python && output(python, ['-I', '-c', code]);
  const version = ask('import sys; print(sys.version.split()[0])');
  if (!version) {
    const problem = python ? `${python} does not work` : 'there is no python3 on PATH';
    throw new PtappError('missing-requirement', problem, 'pip tools need it: sudo apt install python3 python3-venv');
  }
  if (ask('import ensurepip, venv') !== undefined) return `version ${version} at ${python}`;
  throw new PtappError(
    'missing-requirement',
    `${python} has no venv module`,
    'pip tools need it: sudo apt install python3-venv',
  );
}

function findShimFolder(): string {
  if (pathFolders().map(resolved).includes(resolved(binDir()))) return `the shim folder ${binDir()} is on PATH`;
  throw new PtappError('failed', `the shim folder ${binDir()} is not on PATH`, 'Run: ptapp ensurepath');
}

function resolved(path: string): string {
  try {
    return realpathSync(path);
  } catch {
    return path;
  }
}

/** What a command prints, or undefined if it fails. */
function output(command: string, args: readonly string[]): string | undefined {
  const env = { ...process.env, PATH: trustedPath() };
  const { status, stdout } = spawnSync(command, args, { cwd: '/', env, encoding: 'utf8', timeout: 30_000 });
  return status === 0 ? stdout.trim() : undefined;
}

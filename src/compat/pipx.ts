/** The user's own pipx. */
import { statSync } from 'node:fs';
import { constants } from 'node:os';
import { join, resolve } from 'node:path';
import { execa } from 'execa';
import { PtappError } from '../base/errors.ts';
import { listFolder } from '../base/files.ts';
import { trustedPath } from '../base/trusted-path.ts';
import { which } from '../base/which.ts';
import { callerEnvironment } from '../engine/snapshot.ts';

export interface PipxFolders {
  readonly bin: string;
  readonly venvs: string;
}

/** Runs pipx on the user's terminal, and returns its status. */
export async function runPipx(args: readonly string[]): Promise<number> {
  // Ctrl-C reaches pipx as well. We stay, to wrap whatever it has left.
  const stay = (): void => undefined;
  process.on('SIGINT', stay);
  const options = {
    stdio: 'inherit',
    env: { ...callerEnvironment(), PATH: trustedPath() },
    extendEnv: false,
    reject: false,
  } as const;
  const { exitCode, signal } = await execa(findPipx(), args, options);
  process.off('SIGINT', stay);
  return exitCode ?? (signal ? 128 + constants.signals[signal] : 1);
}

/** Asks pipx, since its default folders have changed between versions. */
export async function pipxFolders(): Promise<PipxFolders> {
  const { stdout, stderr } = await execa(findPipx(), ['environment'], {
    stdin: 'ignore',
    reject: false,
    env: { PATH: trustedPath() },
  });
  // Newer versions list each variable as the user set it, and then as it applies.
  const lastValue = (name: string): string | undefined =>
    stdout
      .split('\n')
      .findLast((line) => line.startsWith(`${name}=`))
      ?.slice(name.length + 1);
  const [bin, venvs] = [lastValue('PIPX_BIN_DIR'), lastValue('PIPX_LOCAL_VENVS')];
  if (bin && venvs) return { bin: resolve(bin), venvs: resolve(venvs) };
  throw new PtappError(
    'failed',
    `"pipx environment" did not name its folders.\n${stderr}`,
    'It takes pipx 1.1 or later.',
  );
}

/** Each installed package, with the time at which pipx last changed it. */
export function installedPackages({ venvs }: PipxFolders): Map<string, number> {
  const changed = (name: string): number | undefined =>
    statSync(join(venvs, name, 'pipx_metadata.json'), { throwIfNoEntry: false })?.mtimeMs;
  const names = listFolder(venvs).filter((name) =>
    statSync(join(venvs, name), { throwIfNoEntry: false })?.isDirectory(),
  );
  return new Map(names.map((name) => [name, changed(name) ?? 0]));
}

/** A name as Python compares them. */
export function foldName(name: string): string {
  return name.toLowerCase().replace(/[-_.]+/g, '-');
}

function findPipx(): string {
  const pipx = which('pipx', trustedPath());
  if (pipx) return pipx;
  throw new PtappError(
    'missing-requirement',
    'pipx is not on PATH.',
    'Install it (apt install pipx), or do without: ptapp-install pip:PACKAGE',
  );
}

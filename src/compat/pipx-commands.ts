/** The commands that pipx has put in its bin folder, and whether each is under the sandbox. */
import { closeSync, existsSync, lstatSync, openSync, readSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { isTemporaryName, listFolder, readLinkIfPresent } from '../base/files.ts';
import { pipxLaunchDir, pipxLaunchFile } from '../base/layout.ts';
import { readLaunch } from '../engine/launch.ts';
import { readShim } from '../engine/shim-file.ts';
import type { PipxFolders } from './pipx.ts';

/** The first line that the original ptrace-pipx gave a script. What follows it is the interpreter. */
export const OLD_SHEBANG = /^#!\/usr\/bin\/env -S ptrace-approve (?:[^\n]*? )?-- /;

export interface PipxCommand {
  readonly package: string;
  /** Its place in the bin folder, which is also its profile's key. */
  readonly path: string;
  /** The file in the package's venv. */
  readonly program: string;
  /**
   * `shim`: one of ours has the place of pipx's link. `shebang`: the original ptrace-pipx wrapped it.
   * `lost`: it was wrapped, and pipx has put its link back. `gone`: it was wrapped, and pipx has removed it.
   */
  readonly state: 'plain' | 'shim' | 'shebang' | 'lost' | 'gone';
}

export function pipxCommands({ bin, venvs }: PipxFolders): PipxCommand[] {
  const packageOf = (program: string): string | undefined =>
    program.startsWith(`${venvs}/`) ? program.slice(venvs.length + 1).split('/')[0] : undefined;
  const wrapped = wrappedPrograms();
  const paths = new Set([...listFolder(bin).map((name) => join(bin, name)), ...wrapped.keys()]);
  return [...paths].sort().flatMap((path) => {
    const link = readLinkIfPresent(path);
    const program = link === undefined ? wrapped.get(path) : resolve(bin, link);
    const name = program && packageOf(program);
    if (!program || !name) return [];
    const state = stateOf(path, program, wrapped.has(path));
    return state ? [{ package: name, path, program, state }] : [];
  });
}

export function isOurShim(path: string): boolean {
  return readShim(path)?.launch === pipxLaunchFile(path) && lstatSync(path).isFile();
}

function stateOf(path: string, program: string, wasWrapped: boolean): PipxCommand['state'] | undefined {
  if (!existsSync(program)) return wasWrapped ? 'gone' : undefined;
  if (isOurShim(path)) return 'shim';
  if (readLinkIfPresent(path) === undefined) return 'gone';
  if (OLD_SHEBANG.test(startOf(program))) return 'shebang';
  return wasWrapped ? 'lost' : 'plain';
}

/** From each shim's path to its program. The launch records are the only list that is kept. */
function wrappedPrograms(): Map<string, string> {
  const names = listFolder(pipxLaunchDir()).filter((name) => !isTemporaryName(name));
  const launches = names.map((name) => readLaunch(join(pipxLaunchDir(), name)));
  return new Map(launches.map((launch) => [launch.profile, launch.program]));
}

function startOf(file: string): string {
  const start = Buffer.alloc(8192);
  const fd = openSync(file, 'r');
  try {
    return start.toString('latin1', 0, readSync(fd, start));
  } finally {
    closeSync(fd);
  }
}

import { join } from 'node:path';
import { trustedPath } from '../base/trusted-path.ts';
import { pathFolders, whichAll } from '../base/which.ts';
import { readShim } from '../engine/shim-file.ts';

/** What npm, pip and git look for on PATH. */
const LOOKED_UP = ['node', 'npm', 'git', 'ssh', 'python3', 'python', 'keyring'];

/**
 * As `which`, but never from a folder that a tool may write, and never a shim: an npm that was itself installed with
 * ptapp may not write to a prefix.
 */
export function findProgram(name: string): string | undefined {
  return whichAll(name, trustedPath()).find((path) => !readShim(path));
}

/**
 * PATH for a package manager. It has no folder that a package or a tool may write.
 * A folder whose shims hide a program that the package manager needs goes last.
 */
export function installPath(path: string | undefined): string {
  const folders = pathFolders(trustedPath(path));
  const hiding = folders.filter((folder) => LOOKED_UP.some((name) => readShim(join(folder, name))));
  return [...folders.filter((folder) => !hiding.includes(folder)), ...hiding].join(':');
}

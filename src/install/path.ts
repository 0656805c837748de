import { join } from 'node:path';
import { pathFolders, whichAll } from '../base/which.ts';
import { readShim } from '../engine/shim-file.ts';

/** What npm, pip and git look for on PATH. */
const LOOKED_UP = ['node', 'npm', 'git', 'ssh', 'python3', 'python', 'keyring'];

/** As `which`, but never a shim: an npm that was itself installed with ptapp may not write to a prefix. */
export function findProgram(name: string): string | undefined {
  return whichAll(name).find((path) => !readShim(path));
}

/**
 * PATH for a package manager. A relative entry would find programs in a package's folder, so each is made absolute.
 * A folder whose shims hide a program that the package manager needs goes last.
 */
export function installPath(path: string | undefined): string {
  const folders = pathFolders(path);
  const hiding = folders.filter((folder) => LOOKED_UP.some((name) => readShim(join(folder, name))));
  return [...folders.filter((folder) => !hiding.includes(folder)), ...hiding].join(':');
}

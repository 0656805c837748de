/** The programs that ptapp itself may run. shims/enter.sh and native/base/trusted.c draw the same line. */
import { realpathSync } from 'node:fs';
import { basename, dirname, isAbsolute, resolve } from 'node:path';
import { homeDir } from './layout.ts';
import { DEFAULT_PATH } from './which.ts';

/**
 * PATH without the folders in which a tool could have put a program unasked: relative ones, and projects' environments.
 * The engine guards every other folder on it.
 */
export function trustedPath(path: string | undefined = process.env.PATH): string {
  const folders = (path ?? DEFAULT_PATH).split(':').filter(isTrustedFolder);
  // An empty PATH would mean the working folder.
  return folders.join(':') || DEFAULT_PATH;
}

export function isTrustedFolder(folder: string): boolean {
  return isAbsolute(folder) && ![resolve(folder), realPath(folder)].some(isProjectEnvironment);
}

/** It goes by names alone, since a tool can change the files in a project. */
function isProjectEnvironment(folder: string): boolean {
  if (folder.endsWith('/node_modules/.bin')) return true;
  const environment = dirname(folder);
  const isActive = process.env.VIRTUAL_ENV !== undefined && environment === realPath(process.env.VIRTUAL_ENV);
  if (basename(folder) !== 'bin' || !(isActive || /^\.?(?:venv.*|env)$/s.test(basename(environment)))) return false;
  return !['/', '/opt', homeDir(), realPath(homeDir())].includes(dirname(environment));
}

function realPath(path: string): string {
  try {
    return realpathSync.native(path);
  } catch {
    return resolve(path);
  }
}

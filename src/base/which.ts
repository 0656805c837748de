import { accessSync, constants, statSync } from 'node:fs';
import { resolve } from 'node:path';

export const DEFAULT_PATH = '/usr/local/bin:/usr/bin:/bin';

/** The absolute path at which a shell would find `command`. Symlinks are not followed. */
export function which(command: string, path: string | undefined = process.env.PATH): string | undefined {
  return candidates(command, path).find(isExecutable);
}

/** Every place that has `command`, in the order of PATH. */
export function whichAll(command: string, path: string | undefined = process.env.PATH): string[] {
  return candidates(command, path).filter(isExecutable);
}

/** The folders of PATH, absolute and each once. An empty entry means the working folder. */
export function pathFolders(path: string | undefined = process.env.PATH): string[] {
  return [...new Set((path ?? DEFAULT_PATH).split(':').map((folder) => resolve(folder)))];
}

export function isExecutable(path: string): boolean {
  try {
    if (!statSync(path, { throwIfNoEntry: false })?.isFile()) return false;
    accessSync(path, constants.X_OK);
    return true;
  } catch {
    return false;
  }
}

function candidates(command: string, path: string | undefined): string[] {
  if (command === '') return [];
  return command.includes('/') ? [resolve(command)] : pathFolders(path).map((folder) => resolve(folder, command));
}

/** Every folder that shims were ever written to. They stay protected when PTAPP_BIN_DIR changes. */
import { join, resolve } from 'node:path';
import { binDirsFile, homeDir } from '../base/layout.ts';
import { isStringArray, readStore, type StoreFormat, updateStore } from '../base/store.ts';

const FORMAT: StoreFormat<{ folders: string[] }> = {
  name: 'list of shim folders',
  version: 1,
  parse({ folders }) {
    if (!isStringArray(folders)) throw new Error('"folders" must be a list of strings');
    return { folders };
  },
};

export function readBinDirs(): string[] {
  return readStore(binDirsFile(), FORMAT)?.folders ?? [];
}

/** Call it before profiles are written: a new folder makes every cached policy stale. */
export async function registerBinDir(path: string): Promise<void> {
  const folder = resolve(path);
  if (folder === join(homeDir(), '.local/bin') || readBinDirs().includes(folder)) return;
  await updateStore(binDirsFile(), FORMAT, (known) => ({ folders: [...new Set([...(known?.folders ?? []), folder])] }));
}

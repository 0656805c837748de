/** One lock per tool, held for a whole change; inside it, one for all shims, held only while they are switched. */
import { rmdirSync, rmSync } from 'node:fs';
import { dirname } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { errnoOf } from '../../base/errors.ts';
import { listFolder } from '../../base/files.ts';
import { lockFile } from '../../base/layout.ts';
import { type LockOptions, tryLock, withLock } from '../../base/lock.ts';

export function withShimsLock<T>(action: () => T | Promise<T>, options?: LockOptions): Promise<T> {
  return withLock(lockFile('shims'), action, options);
}

/** As `withLock`, for a lock inside the folder that it guards. The folder goes afterwards if nothing else is in it. */
export async function withFolderLock<T>(path: string, action: () => Promise<T>, options?: LockOptions): Promise<T> {
  let entered = false;
  const enter = (): Promise<T> => {
    entered = true;
    return action().finally(() => removeIfAlone(path));
  };
  for (let tries = 1; ; tries++) {
    try {
      return await withLock(path, enter, options).finally(() => removeEmptyFolder(path));
    } catch (error) {
      // The last holder may have removed the folder just as we were opening the lock in it.
      if (entered || errnoOf(error) !== 'ENOENT' || tries === 5) throw error;
    }
  }
}

/** As `withFolderLock`, but does nothing if somebody has the lock. Returns whether `action` ran. */
export async function ifFolderFree(path: string, action: () => unknown): Promise<boolean> {
  const lock = tryLock(path);
  if (!lock) return false;
  try {
    await action();
    removeIfAlone(path);
    return true;
  } finally {
    lock.release();
    await removeEmptyFolder(path);
  }
}

function removeIfAlone(lock: string): void {
  if (listFolder(dirname(lock)).length <= 1) rmSync(lock, { force: true });
}

/** NFS and FUSE keep a lock that was removed under a hidden name, until a moment after it has been closed. */
async function removeEmptyFolder(lock: string): Promise<void> {
  const isHidden = (name: string): boolean => /^\.(nfs|fuse_hidden)/.test(name);
  try {
    for (let tries = 0; tries < 20 && listFolder(dirname(lock)).some(isHidden); tries++) await setTimeout(10);
    rmdirSync(dirname(lock));
  } catch {
    // It holds a tool, or the next in line has made a new lock already.
  }
}

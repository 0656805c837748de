/** Locks are flocks, so that of a dead holder frees itself. They do not nest: taking one twice waits for ever. */
import { closeSync, constants, fstatSync, openSync, statSync } from 'node:fs';
import { dirname } from 'node:path';
import { errnoOf } from './errors.ts';
import { leaveToOwner, makeFolder } from './files.ts';
import { folderMode } from './layout.ts';
import { callLibc } from './libc.ts';

const LOCK_SH = 1;
const LOCK_EX = 2;
const LOCK_NB = 4;

export interface Lock {
  release(): void;
}

export interface LockOptions {
  readonly shared?: boolean;
  /** Called once, if somebody else has the lock. */
  readonly onWait?: () => void;
  /** Ends the wait, by throwing its reason. */
  readonly signal?: AbortSignal;
}

/** Runs `action` while holding the lock at `path`. The file and its folder are made if need be. */
export async function withLock<T>(path: string, action: () => T | Promise<T>, options: LockOptions = {}): Promise<T> {
  let lock = tryLock(path, options);
  if (!lock) options.onWait?.();
  // Polling leaves the event loop free, so progress is drawn and Ctrl-C is heard.
  for (let pause = 2; !lock; pause = Math.min(pause * 2, 50)) {
    await new Promise((resolve) => setTimeout(resolve, pause));
    options.signal?.throwIfAborted();
    lock = tryLock(path, options);
  }
  try {
    return await action();
  } finally {
    lock.release();
  }
}

export function withLockSync<T>(path: string, action: () => T): T {
  const lock = acquire(path, LOCK_EX);
  try {
    return action();
  } finally {
    lock.release();
  }
}

/** Takes the lock if it is free. */
export function tryLock(path: string, { shared = false }: LockOptions = {}): Lock | undefined {
  try {
    return acquire(path, (shared ? LOCK_SH : LOCK_EX) | LOCK_NB);
  } catch (error) {
    if (errnoOf(error) === 'EAGAIN') return undefined;
    throw error;
  }
}

function acquire(path: string, operation: number): Lock {
  for (;;) {
    makeFolder(dirname(path), folderMode());
    const fd = openSync(path, constants.O_RDWR | constants.O_CREAT, 0o600);
    try {
      leaveToOwner(path);
      callLibc('int flock(int, int)', fd, operation);
      // The last holder may have removed the file, and a lock on that one would keep nobody out.
      if (statSync(path, { throwIfNoEntry: false })?.ino === fstatSync(fd).ino) return heldOn(fd);
    } catch (error) {
      if (errnoOf(error) !== 'EINTR') {
        closeSync(fd);
        throw error;
      }
    }
    closeSync(fd);
  }
}

function heldOn(fd: number): Lock {
  let held = true;
  return {
    release(): void {
      if (held) closeSync(fd);
      held = false;
    },
  };
}

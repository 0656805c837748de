import {
  accessSync,
  closeSync,
  constants,
  existsSync,
  fchmodSync,
  fsyncSync,
  lchownSync,
  lstatSync,
  mkdirSync,
  openSync,
  readdirSync,
  readFileSync,
  readlinkSync,
  renameSync,
  rmSync,
  statSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { dirname, join } from 'node:path';
import { errnoOf, messageOf } from './errors.ts';
import { fileMode, isGlobal } from './layout.ts';

export interface WriteOptions {
  /** The exact mode, whatever the umask. The default is `fileMode()`. */
  readonly mode?: number;
  /** Reach the disk before taking the old file's place. The default is true; a cache can do without. */
  readonly durable?: boolean;
}

/** Replaces a file by one rename, so that a reader sees all of the old or all of the new. Makes its folder. */
export function writeAtomic(path: string, data: string | Uint8Array, options: WriteOptions = {}): void {
  const { mode = fileMode(), durable = true } = options;
  replace(path, (temporary) => {
    const fd = openSync(temporary, 'wx', mode);
    try {
      writeFileSync(fd, data);
      fchmodSync(fd, mode);
      if (durable) fsyncSync(fd);
    } finally {
      closeSync(fd);
    }
  });
}

/** Points the link at `path` to `target`, by one rename. */
export function symlinkAtomic(target: string, path: string): void {
  replace(path, (temporary) => symlinkSync(target, temporary));
}

/** The system's reason why nothing can be made in this folder, or in the nearest one above it that exists. */
export function whyNotWritable(folder: string): string | undefined {
  if (!existsSync(folder) && folder !== dirname(folder)) return whyNotWritable(dirname(folder));
  try {
    accessSync(`${folder}/.`, constants.W_OK | constants.X_OK);
    return undefined;
  } catch (error) {
    return messageOf(error);
  }
}

/** For a write that only saves later work. A full disk, or a folder that is read-only or another's, is no failure. */
export function ifWritable(write: () => unknown): void {
  try {
    write();
  } catch (error) {
    if (!(error instanceof Error && 'errno' in error)) throw error;
  }
}

/** As `mkdir -p`, with `leaveToOwner` for each folder that it makes. Node's own tries for ever below /proc. */
export function makeFolder(path: string, mode = 0o777): void {
  if (statSync(path, { throwIfNoEntry: false })?.isDirectory()) return;
  if (dirname(path) !== path) makeFolder(dirname(path), mode);
  try {
    mkdirSync(path, mode);
    leaveToOwner(path);
  } catch (error) {
    // Another process may have been quicker.
    if (!statSync(path, { throwIfNoEntry: false })?.isDirectory()) throw error;
  }
}

/** What root makes in a user's folder, as when it runs that user's shim, must stay the user's to read and replace. */
export function leaveToOwner(path: string): void {
  if (process.geteuid?.() !== 0 || isGlobal()) return;
  try {
    const { uid, gid, mode } = statSync(dirname(path));
    // A sticky folder is everybody's.
    if (uid !== 0 && !(mode & 0o1000)) lchownSync(path, uid, gid);
  } catch {
    // The file system keeps no owners, or has mapped root to another user already.
  }
}

/** As `leaveToOwner`, for a folder and all that is in it. */
export function leaveTreeToOwner(path: string): void {
  leaveToOwner(path);
  const stats = process.geteuid?.() === 0 ? lstatSync(path, { throwIfNoEntry: false }) : undefined;
  if (stats?.isDirectory() && stats.uid !== 0) for (const name of readdirSync(path)) leaveTreeToOwner(join(path, name));
}

/** Whether `name` is a temporary file of the two above, which a process that was killed leaves behind. */
export function isTemporaryName(name: string): boolean {
  return /^\.ptapp-\d+-\w+\.tmp$/.test(name);
}

export function readIfPresent(path: string): Buffer | undefined {
  return unlessAbsent(() => readFileSync(path));
}

/** The text of a symlink, or undefined if `path` is none. */
export function readLinkIfPresent(path: string): string | undefined {
  return unlessAbsent(() => readlinkSync(path), 'EINVAL');
}

/** The names in a folder, sorted. One that does not exist has none. */
export function listFolder(path: string): string[] {
  return unlessAbsent(() => readdirSync(path).sort()) ?? [];
}

function unlessAbsent<T>(read: () => T, also?: string): T | undefined {
  try {
    return read();
  } catch (error) {
    const code = errnoOf(error);
    if (code === 'ENOENT' || code === 'ENOTDIR' || (code !== undefined && code === also)) return undefined;
    throw error;
  }
}

function replace(path: string, make: (temporary: string) => void): void {
  makeFolder(dirname(path));
  const temporary = join(dirname(path), `.ptapp-${process.pid}-${Math.random().toString(36).slice(2)}.tmp`);
  try {
    make(temporary);
    leaveToOwner(temporary);
    renameSync(temporary, path);
  } catch (error) {
    rmSync(temporary, { force: true });
    throw error;
  }
}

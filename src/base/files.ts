import {
  closeSync,
  fchmodSync,
  fsyncSync,
  mkdirSync,
  openSync,
  readdirSync,
  readFileSync,
  readlinkSync,
  renameSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { dirname, join } from 'node:path';
import { errnoOf } from './errors.ts';

export interface WriteOptions {
  /** The exact mode, whatever the umask. The default is 0o600. */
  readonly mode?: number;
  /** Reach the disk before taking the old file's place. The default is true; a cache can do without. */
  readonly durable?: boolean;
}

/** Replaces a file by one rename, so that a reader sees all of the old or all of the new. Makes its folder. */
export function writeAtomic(path: string, data: string | Uint8Array, options: WriteOptions = {}): void {
  const { mode = 0o600, durable = true } = options;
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
  mkdirSync(dirname(path), { recursive: true });
  const temporary = join(dirname(path), `.ptapp-${process.pid}-${Math.random().toString(36).slice(2)}.tmp`);
  try {
    make(temporary);
    renameSync(temporary, path);
  } catch (error) {
    rmSync(temporary, { force: true });
    throw error;
  }
}

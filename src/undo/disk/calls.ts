/** The file calls that Node lacks. */
import { renameSync } from 'node:fs';
import { type Bytes, toBuffer, toBytes } from '../../base/bytes.ts';
import { errnoOf } from '../../base/errors.ts';
import { callLibc } from '../../base/libc.ts';
import type { Xattrs } from '../store/records.ts';

const AT_FDCWD = -100;
const RENAME_NOREPLACE = 1;
const UTIME_NOW = 2 ** 30 - 1;
const UTIME_OMIT = 2 ** 30 - 2;
const LARGEST_XATTR = 65536;
/** musl has no wrapper for renameat2, and glibc before 2.33 has no symbol for mknod. */
const NUMBERS = process.arch === 'arm64' ? { renameat2: 276, mknodat: 33 } : { renameat2: 316, mknodat: 259 };

let scratch: Buffer | undefined;

/** Undefined if they cannot be read. */
export function readXattrs(handle: string): Xattrs | undefined {
  scratch ??= Buffer.allocUnsafeSlow(LARGEST_XATTR);
  const into = scratch;
  const filled = (length: number): Bytes => toBytes(into.subarray(0, length));
  try {
    const names = filled(callLibc('long listxattr(const char *, void *, size_t)', handle, into, into.length));
    return (names.split('\0').slice(0, -1) as Bytes[]).map((name) => [
      name,
      filled(callLibc('long getxattr(const char *, void *, void *, size_t)', handle, ended(name), into, into.length)),
    ]);
  } catch (error) {
    if (errnoOf(error) === undefined) throw error;
    return ['ENOTSUP', 'EOPNOTSUPP'].includes(errnoOf(error) ?? '') ? [] : undefined;
  }
}

export function setXattr(handle: string, name: Bytes, value: Bytes): void {
  const prototype = 'int setxattr(const char *, void *, void *, size_t, int)';
  callLibc(prototype, handle, ended(name), ended(value), value.length, 0);
}

export function removeXattr(handle: string, name: Bytes): void {
  callLibc('int removexattr(const char *, void *)', handle, ended(name));
}

/** To the nanosecond, or to the present. */
export function setMtime(handle: string, [seconds, nanoseconds]: readonly [number, number] = [0, UTIME_NOW]): void {
  const times = BigInt64Array.from([0, UTIME_OMIT, seconds, nanoseconds], BigInt);
  callLibc('int utimensat(int, const char *, void *, int)', AT_FDCWD, handle, times, 0);
}

export function makeNode(path: Buffer, mode: number, device: number): void {
  callLibc(
    'long syscall(long, long, void *, long, long)',
    NUMBERS.mknodat,
    AT_FDCWD,
    ended(toBytes(path)),
    mode,
    device,
  );
}

/** Fails with EEXIST if something has taken the name, on the file systems that can tell. */
export function renameToFreeName(from: Buffer, to: Buffer): void {
  const [source, target] = [from, to].map((path) => ended(toBytes(path)));
  try {
    const prototype = 'long syscall(long, long, void *, long, void *, long)';
    callLibc(prototype, NUMBERS.renameat2, AT_FDCWD, source, AT_FDCWD, target, RENAME_NOREPLACE);
  } catch (error) {
    if (errnoOf(error) !== 'EINVAL' && errnoOf(error) !== 'ENOSYS') throw error;
    renameSync(from, to);
  }
}

function ended(bytes: Bytes): Buffer {
  return toBuffer(`${bytes}\0` as Bytes);
}

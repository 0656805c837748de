/** Reads the state of a file, compares it with a saved one, and gives it that one. */
import { chmodSync, chownSync, constants, ftruncateSync, openSync, readlinkSync } from 'node:fs';
import type { Bytes } from '../../base/bytes.ts';
import { errnoOf } from '../../base/errors.ts';
import { BLOCK_SIZE, type Contents, readAt } from '../store/reader.ts';
import type { Content, Keep, Xattrs } from '../store/records.ts';
import { writeAt } from '../store/writer.ts';
import { readXattrs, removeXattr, setXattr } from './calls.ts';
import { type Pinned, type Seen, statusOf, withFd } from './disk.ts';

const { S_IFMT, S_IFLNK, S_IFCHR, S_IFBLK } = constants;
const ZEROS = Buffer.alloc(BLOCK_SIZE);

/** All but the content. */
export function stateOf(file: Pinned, seen: Seen = file.look()): Keep {
  const { uid, gid, size, mtime } = seen;
  const type = seen.mode & S_IFMT;
  return {
    op: 'keep',
    file: statusOf(seen),
    uid,
    gid,
    size,
    mtime,
    xattrs: readXattrs(file.handle),
    text: type === S_IFLNK ? (readlinkSync(file.name, 'latin1') as Bytes) : undefined,
    device: type === S_IFCHR || type === S_IFBLK ? seen.device : undefined,
  };
}

/** What differs between two states, times and content aside. */
export function differingAttributes(now: Keep, old: Keep): ('mode' | 'owner' | 'attributes')[] {
  const spell = (xattrs: Xattrs): string => JSON.stringify([...xattrs].sort());
  return [
    ...(now.file[1] === old.file[1] ? [] : ['mode' as const]),
    ...(now.uid === old.uid && now.gid === old.gid ? [] : ['owner' as const]),
    ...(!old.xattrs || (now.xattrs && spell(now.xattrs) === spell(old.xattrs)) ? [] : ['attributes' as const]),
  ];
}

/** Whether each byte of the file is that of one of these contents. One that cannot be read matches none. */
export function consistsOf(file: Pinned, size: number, sources: readonly Content[], contents: Contents): boolean {
  const sizes = sources.map((source) => source.size);
  if (size < Math.min(...sizes) || size > Math.max(...sizes)) return false;
  try {
    return withContent(file, constants.O_RDONLY, (fd) => {
      for (let start = 0; start < size; start += BLOCK_SIZE) {
        const block = readAt(fd, start, Math.min(BLOCK_SIZE, size - start));
        const known = sources.map((source) => contents.read(source, start, block.length));
        if (known.some((bytes) => bytes.equals(block))) continue;
        if (known.length === 1 || !block.every((byte, at) => known.some((bytes) => bytes[at] === byte))) return false;
      }
      return true;
    });
  } catch (error) {
    if (errnoOf(error) === 'EACCES') return false;
    throw error;
  }
}

/** Only for a regular file. */
export function withContent<T>(file: Pinned, flags: number, use: (fd: number) => T): T {
  return withFd(openSync(file.handle, flags), use);
}

/** What lies beyond the file's present size is written first, so that a full disk stops it with the rest untouched. */
export function writeContent(fd: number, present: number, content: Content, contents: Contents): void {
  const copy = (start: number, end: number): void => {
    for (let at = start; at < end; at += BLOCK_SIZE) {
      const block = contents.read(content, at, Math.min(BLOCK_SIZE, end - at));
      const isHole = at >= present && block.equals(ZEROS);
      if (!isHole) writeAt(fd, at, block);
    }
  };
  copy(present, content.size);
  copy(0, Math.min(present, content.size));
  ftruncateSync(fd, content.size);
}

/** The mode comes last, since a change of owner or of an access list changes it too. */
export function setAttributes(file: Pinned, old: Keep, tolerate?: () => void): void {
  const seen = file.look();
  let mode = old.file[1] & 0o7777;
  const attempt = (change: () => void): boolean => {
    try {
      change();
      return true;
    } catch (error) {
      if (!tolerate || !['EPERM', 'EINVAL', 'ENOTSUP', 'EOPNOTSUPP'].includes(errnoOf(error) ?? '')) throw error;
      tolerate();
      return false;
    }
  };
  const owned =
    (seen.uid === old.uid && seen.gid === old.gid) || attempt(() => chownSync(file.handle, old.uid, old.gid));
  // Rights that were meant for one owner or group do not go to another.
  if (!owned && (seen.gid === old.gid || attempt(() => chownSync(file.handle, -1, old.gid)))) mode &= ~0o4000;
  else if (!owned) mode &= 0o1707 | ((mode & 0o7) << 3);

  const now = new Map(old.xattrs && readXattrs(file.handle));
  // An access list can take away the right to set the others.
  const wanted = new Map([...(old.xattrs ?? [])].sort().reverse());
  for (const name of now.keys()) {
    if (!wanted.has(name) && name !== 'security.selinux') attempt(() => removeXattr(file.handle, name));
  }
  for (const [name, value] of wanted) if (now.get(name) !== value) attempt(() => setXattr(file.handle, name, value));
  if ((seen.mode & S_IFMT) !== S_IFLNK && (file.look().mode & 0o7777) !== mode)
    attempt(() => chmodSync(file.handle, mode));
}

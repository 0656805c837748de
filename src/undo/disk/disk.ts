/** Reaches files by absolute paths, and follows no symlink on the way. */
import { type BigIntStats, closeSync, constants, fstatSync, lstatSync, openSync, readdirSync } from 'node:fs';
import { type Bytes, toBuffer } from '../../base/bytes.ts';
import { errnoOf } from '../../base/errors.ts';
import type { Status } from '../store/records.ts';

/** The same on both architectures. */
const O_PATH = 0o10000000;

export interface Seen {
  readonly id: string;
  readonly mode: number;
  readonly links: number;
  readonly uid: number;
  readonly gid: number;
  readonly size: number;
  /** In microseconds. */
  readonly ctime: number;
  readonly mtime: readonly [seconds: number, nanoseconds: number];
  readonly device: number;
}

/** A file that is held by a descriptor, so that its name can no longer come to mean another. */
export interface Pinned {
  /** Leads to the file itself, even if that is a symlink. */
  readonly handle: string;
  /** Its name, in a folder that is held. */
  readonly name: Buffer;
  look(): Seen;
}

export class Disk {
  /** The folders on the last path, from the root down. */
  #open: { readonly name: string; readonly fd: number }[] = [];
  #folder: string | undefined;

  /** A name for `path` that leads through no symlink, good until the next call. Throws ENOTDIR where one is in the way. */
  at(path: Bytes): Buffer {
    const cut = path.lastIndexOf('/');
    return toBuffer(`/proc/self/fd/${this.#enter(path.slice(0, cut))}${path.slice(cut)}` as Bytes);
  }

  /** Undefined if nothing is there. */
  look(path: Bytes): Seen | undefined {
    try {
      const stats = lstatSync(this.at(path), { bigint: true, throwIfNoEntry: false });
      return stats && seenOf(stats);
    } catch (error) {
      if (errnoOf(error) === 'ENOENT') return undefined;
      throw error;
    }
  }

  list(folder: Bytes): Bytes[] {
    return readdirSync(`/proc/self/fd/${this.#enter(folder)}`, 'latin1') as Bytes[];
  }

  pin<T>(path: Bytes, use: (file: Pinned) => T): T {
    const name = this.at(path);
    return withFd(openSync(name, O_PATH | constants.O_NOFOLLOW), (fd) =>
      use({ handle: `/proc/self/fd/${fd}`, name, look: () => seenOf(fstatSync(fd, { bigint: true })) }),
    );
  }

  /** Gives `use` names for two paths at once. */
  between<T>(from: Bytes, to: Bytes, use: (from: Buffer, to: Buffer) => T): T {
    const cut = from.lastIndexOf('/');
    return withFd(openSync(`/proc/self/fd/${this.#enter(from.slice(0, cut))}`, O_PATH), (fd) =>
      use(toBuffer(`/proc/self/fd/${fd}${from.slice(cut)}` as Bytes), this.at(to)),
    );
  }

  /** Lets go of the folders. This is due whenever one may have moved. */
  reset(): void {
    this.#leave(0);
  }

  #enter(folder: string): number {
    if (folder !== this.#folder) {
      const names = folder.split('/');
      const shared = names.findIndex((name, depth) => this.#open[depth]?.name !== name);
      this.#leave(shared < 0 ? names.length : shared);
      for (const name of names.slice(this.#open.length)) {
        const above = this.#open.at(-1);
        const path = above ? toBuffer(`/proc/self/fd/${above.fd}/${name}` as Bytes) : '/';
        this.#open.push({ name, fd: openSync(path, O_PATH | constants.O_DIRECTORY | constants.O_NOFOLLOW) });
      }
      this.#folder = folder;
    }
    return this.#open.at(-1)?.fd ?? -1;
  }

  #leave(depth: number): void {
    this.#folder = undefined;
    for (const { fd } of this.#open.splice(depth)) closeSync(fd);
  }
}

export function statusOf({ id, mode, links, ctime }: Seen): Status {
  return [id, mode, links, ctime];
}

export function withFd<T>(fd: number, use: (fd: number) => T): T {
  try {
    return use(fd);
  } finally {
    closeSync(fd);
  }
}

function seenOf(stats: BigIntStats): Seen {
  const nanoseconds = ((stats.mtimeNs % 1_000_000_000n) + 1_000_000_000n) % 1_000_000_000n;
  return {
    id: `${BigInt.asUintN(64, stats.dev)}:${BigInt.asUintN(64, stats.ino)}`,
    mode: Number(stats.mode),
    links: Number(stats.nlink),
    uid: Number(stats.uid),
    gid: Number(stats.gid),
    size: Number(stats.size),
    ctime: Number(stats.ctimeNs / 1000n),
    mtime: [Number((stats.mtimeNs - nanoseconds) / 1_000_000_000n), Number(nanoseconds)],
    device: Number(stats.rdev),
  };
}

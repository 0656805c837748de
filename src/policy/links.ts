import { lstatSync, readdirSync, readlinkSync, type Stats } from 'node:fs';
import { type Bytes, toBuffer, toBytes } from '../base/bytes.ts';
import { childOf, isWithin, parentOf } from '../rules/paths.ts';
import type { Glob } from '../rules/pattern.ts';
import type { Stamp } from './format.ts';

const MAX_LINKS = 40;
/** Each stamp costs a system call at every start. Links that exist are always stamped, and this many other paths. */
const MAX_WATCHED = 256;
/** Where the system's own links lie, such as /home or /var/run. */
const SYSTEM_FOLDERS = ['/', '/var', '/dev', '/usr'];

export interface Route {
  /** Where the path leads. It need not exist. */
  readonly real: Bytes;
  /** The symlinks on the way. */
  readonly links: readonly Bytes[];
}

/** Resolves paths, and keeps the stamps that tell when an answer is out of date. */
export class Links {
  readonly #home: Bytes;
  readonly #stats = new Map<string, Stats | undefined>();
  readonly #stamps = new Map<Bytes, Bytes>();
  readonly #plain = new Map<string, Stamp>();

  constructor(home: Bytes) {
    this.#home = home;
  }

  get stamps(): Stamp[] {
    return [...[...this.#stamps].map(([path, text]): Stamp => ({ kind: 'link', path, text })), ...this.#plain.values()];
  }

  /** Notes that no part of a path, which hangs from the start folder or the project, is expected to be a symlink. */
  assumePlain({ folder, up }: NonNullable<Glob['anchor']>, below: Bytes): void {
    const kind = folder === 'project' ? 'project' : 'local';
    const names = below.split('/').filter(Boolean);
    for (const last of names.keys()) {
      const path = ('../'.repeat(up) + names.slice(0, last + 1).join('/')) as Bytes;
      this.#plain.set(`${kind} ${path}`, { kind, path });
    }
  }

  /** Follows every symlink. With `watch`, the policy also goes stale when a part of the path becomes one. */
  follow(path: string, watch = false): Route {
    return this.#walk(path, watch, () => true);
  }

  /** Follows only the symlinks that no sandboxed program can have made. */
  followTrusted(path: string): Bytes {
    return this.#walk(path, false, (link) => {
      const folder = this.#stat(parentOf(link));
      if (this.#stat(link)?.uid !== 0 || folder?.uid !== 0 || folder.mode & 0o022) return false;
      return process.getuid?.() !== 0 || SYSTEM_FOLDERS.includes(parentOf(link));
    }).real;
  }

  /** The symlinks in a folder and in its subfolders, as dotfile managers leave them. */
  linksIn(folder: Bytes, depth: number): Bytes[] {
    if (depth === 0 || !this.#stat(folder)?.isDirectory()) return [];
    try {
      return readdirSync(toBuffer(folder), { withFileTypes: true, encoding: 'latin1' }).flatMap((entry) => {
        const path = childOf(folder, entry.name);
        return entry.isSymbolicLink() ? [path] : entry.isDirectory() ? this.linksIn(path, depth - 1) : [];
      });
    } catch {
      return [];
    }
  }

  #walk(path: string, watch: boolean, mayFollow: (link: Bytes) => boolean): Route {
    const pending = path.split('/').reverse();
    const links: Bytes[] = [];
    let real = '/' as Bytes;
    for (let name = pending.pop(); name !== undefined; name = pending.pop()) {
      if (name === '' || name === '.') continue;
      const next = name === '..' ? parentOf(real) : childOf(real, name);
      const isLink = this.#stat(next)?.isSymbolicLink() === true;
      if (!isLink || links.length >= MAX_LINKS || !mayFollow(next)) {
        const worthIt = watch && !isLink && !isWithin(this.#home, next) && !isWithin(next, '/proc');
        if (worthIt && this.#stamps.size < MAX_WATCHED) this.#stamps.set(next, '' as Bytes);
        if (isLink) return { real: [next, ...pending.reverse()].join('/') as Bytes, links };
        real = next;
        continue;
      }
      const text = this.#stamps.get(next) ?? toBytes(readlinkSync(toBuffer(next), 'buffer'));
      this.#stamps.set(next, text);
      links.push(next);
      pending.push(...text.split('/').reverse());
      if (text.startsWith('/')) real = '/' as Bytes;
    }
    return { real, links };
  }

  #stat(path: Bytes): Stats | undefined {
    if (!this.#stats.has(path)) {
      // The links in /proc lead elsewhere for each process.
      const reachable = path === '/' || (!isWithin(path, '/proc') && this.#stat(parentOf(path))?.isDirectory());
      this.#stats.set(path, reachable ? lstatIfPossible(path) : undefined);
    }
    return this.#stats.get(path);
  }
}

function lstatIfPossible(path: Bytes): Stats | undefined {
  try {
    return lstatSync(toBuffer(path), { throwIfNoEntry: false });
  } catch {
    return undefined;
  }
}

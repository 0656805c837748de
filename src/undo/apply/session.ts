/** The changes that `ptapp undo` can make. Like the engine, it saves the old state and writes down its intent first. */
import { randomBytes } from 'node:crypto';
import {
  chmodSync,
  constants,
  linkSync,
  mkdirSync,
  openSync,
  renameSync,
  rmdirSync,
  symlinkSync,
  unlinkSync,
} from 'node:fs';
import { type Bytes, toBuffer } from '../../base/bytes.ts';
import { childOf, parentOf } from '../../rules/paths.ts';
import { makeNode, renameToFreeName, setMtime } from '../disk/calls.ts';
import { type Disk, type Pinned, type Seen, statusOf, withFd } from '../disk/disk.ts';
import { setAttributes, stateOf, withContent, writeContent } from '../disk/state.ts';
import type { History } from '../history/history.ts';
import { type File, typeOf } from '../history/tree.ts';
import type { Contents } from '../store/reader.ts';
import type { Action, Done, JournalRecord, Keep, Purpose } from '../store/records.ts';
import type { JournalWriter } from '../store/writer.ts';

const { O_CREAT, O_EXCL, O_RDONLY, O_WRONLY, S_IFDIR, S_IFLNK, S_IFREG } = constants;

/** The journal takes no more records, so nothing more may be changed. */
export class JournalFull extends Error {}

/** A file is no longer what it was when the plan was made. */
export class ChangedMeanwhile extends Error {}

export interface Expected {
  readonly seen: Seen;
  /** The file that the history has there. Our own changes move its ctime. */
  readonly file: File | undefined;
  readonly forced: boolean | undefined;
}

export class Session {
  readonly #history: History;
  readonly #writer: JournalWriter;
  readonly #disk: Disk;
  readonly #contents: Contents;
  /** The files with several names that this session has saved. */
  readonly #linked = new Set<string>();

  constructor(history: History, writer: JournalWriter, disk: Disk, contents: Contents) {
    this.#history = history;
    this.#writer = writer;
    this.#disk = disk;
    this.#contents = contents;
  }

  record(record: JournalRecord, follow = true): void {
    try {
      this.#writer.add(record);
    } catch (error) {
      throw new JournalFull('', { cause: error });
    }
    if (follow) this.#history.follow(record);
  }

  /** Without `save`, it is a temporary file of ours. */
  remove(path: Bytes, expected: Expected, save: boolean): void {
    const seen = this.#disk.pin(path, (file) => (save ? this.#keep(path, file, expected, true) : file.look()));
    const isFolder = typeOf(seen.mode) === S_IFDIR;
    this.#perform({ op: 'remove', path, file: statusOf(seen) }, () => {
      (isFolder ? rmdirSync : unlinkSync)(this.#disk.at(path));
      if (isFolder) this.#disk.reset();
      return {};
    });
  }

  /** Whatever is at `path` stays, unless it is the one that `replaces` expects. */
  move(
    from: Bytes,
    path: Bytes,
    { replaces, expected, ...purpose }: Purpose & { replaces?: Expected | undefined; expected?: Expected | undefined },
  ): void {
    const other = replaces && statusOf(this.#disk.pin(path, (file) => this.#keep(path, file, replaces, true)));
    const seen = this.#disk.pin(from, (file) => check(file, expected));
    if (other?.[0] === seen.id) throw new ChangedMeanwhile();
    this.#perform({ op: 'move', from, path, file: statusOf(seen), other, ...purpose }, () => {
      this.#disk.between(from, path, other ? renameSync : renameToFreeName);
      if (typeOf(seen.mode) === S_IFDIR) this.#disk.reset();
      return this.#after(path);
    });
  }

  /** Only its owner can enter it, until it gets its attributes. */
  makeFolder(path: Bytes): void {
    this.#perform({ op: 'make', path }, () => {
      mkdirSync(this.#disk.at(path), 0o700);
      return this.#after(path, true);
    });
  }

  /** Makes a whole copy of a saved file in the folder of `beside`, and returns its path. Nobody else can read it sooner. */
  makeCopy(beside: Bytes, { attributes, body }: Pick<File, 'attributes' | 'body'>, tolerate: () => void): Bytes {
    const path = temporaryName(parentOf(beside), 'new');
    this.#perform({ op: 'make', path, temporary: true }, () => {
      const name = this.#disk.at(path);
      const type = typeOf(attributes?.file[1] ?? 0);
      if (type === S_IFLNK) symlinkSync(toBuffer(attributes?.text ?? ('' as Bytes)), name);
      else if (type !== S_IFREG) makeNode(name, type | 0o600, attributes?.device ?? 0);
      try {
        if (type === S_IFREG) {
          withFd(openSync(name, O_WRONLY | O_CREAT | O_EXCL, 0o600), (fd) => {
            if (body?.content) writeContent(fd, 0, body.content, this.#contents);
          });
        }
        if (attributes) this.#disk.pin(path, (file) => setAttributes(file, attributes, tolerate));
      } catch (error) {
        if (this.#disk.look(path)) unlinkSync(this.#disk.at(path));
        throw error;
      }
      return this.#after(path, true);
    });
    return path;
  }

  /** Gives the file at `from` one more name, in the folder of `beside`, and returns that. */
  makeLink(beside: Bytes, from: Bytes): Bytes {
    const path = temporaryName(parentOf(beside), 'new');
    const file = statusOf(this.#disk.pin(from, (source) => source.look()));
    this.#perform({ op: 'link', from, path, file, temporary: true }, () => {
      this.#disk.between(from, path, linkSync);
      return this.#after(path);
    });
    return path;
  }

  /** Gives a file its old state where it is, so that all its names show it. */
  revert(
    path: Bytes,
    old: Keep,
    expected: Expected | undefined,
    what: { content?: Keep['content']; times?: boolean },
  ): void {
    const { content, times } = what;
    this.#disk.pin(path, (file) => {
      const isOwnAndShut = (seen: Seen): boolean =>
        isOwner(seen) && typeOf(seen.mode) !== S_IFLNK && (seen.mode & 0o600) !== 0o600;
      const first = check(file, expected);
      if (isOwnAndShut(first)) this.setMode(path, first.mode | 0o600, { forced: expected?.forced });
      const kept = this.#keepState(file, content !== undefined, expected?.forced && !isOwnAndShut(first));
      const writes = content && kept.content && ([kept.content, content] as const);
      const fd = content && openSync(file.handle, O_WRONLY);
      const change = (): Partial<Done> => {
        // The old content is never open to more people than it was.
        const narrow = kept.file[1] & (old.file[1] | 0o700) & 0o7777;
        if (content && narrow !== (kept.file[1] & 0o7777)) chmodSync(file.handle, narrow);
        if (content && fd !== undefined) writeContent(fd, kept.size, content, this.#contents);
        setAttributes(file, old);
        if (times) setMtime(file.handle, old.mtime);
        return afterChange(file.look());
      };
      const perform = (): void =>
        this.#perform({ op: 'change', path, file: kept.file, times, writes, restores: true }, change);
      if (fd === undefined) perform();
      else withFd(fd, perform);
    });
  }

  /** Sets a file's mtime to the present, where we may. */
  touch(path: Bytes): void {
    this.#disk.pin(path, (file) => {
      const seen = file.look();
      if (!isOwner(seen) && process.geteuid?.() !== 0) return;
      this.#perform({ op: 'change', path, file: statusOf(seen), restores: true }, () => {
        setMtime(file.handle);
        return afterChange(file.look());
      });
    });
  }

  setMode(
    path: Bytes,
    mode: number,
    { restores = false, forced }: Purpose & { forced?: boolean | undefined } = {},
  ): void {
    this.#disk.pin(path, (file) => {
      const kept = this.#keepState(file, false, forced);
      this.#perform({ op: 'change', path, file: kept.file, restores }, () => {
        chmodSync(file.handle, mode & 0o7777);
        return afterChange(file.look());
      });
    });
  }

  #keep(path: Bytes, file: Pinned, expected: Expected, withBody: boolean): Seen {
    const seen = check(file, expected);
    const isShut = typeOf(seen.mode) === S_IFREG && isOwner(seen) && !(seen.mode & 0o400);
    if (isShut) this.setMode(path, seen.mode | 0o400, expected);
    const kept = this.#keepState(file, withBody, expected.forced && !isShut);
    // What was saved has to be what goes.
    if (file.look().ctime !== kept.file[3]) throw new ChangedMeanwhile();
    return { ...seen, ctime: kept.file[3] };
  }

  #keepState(file: Pinned, withBody: boolean, fresh: boolean | undefined): Keep {
    const state = stateOf(file);
    const [id, , links] = state.file;
    // Through a second name, we would meet what we have written ourselves.
    const keep: Keep = { ...state, fresh: (fresh && !this.#linked.has(id)) || undefined };
    if (links > 1) this.#linked.add(id);
    if (!withBody || typeOf(keep.file[1]) !== S_IFREG) this.record(keep);
    else {
      keep.content = withContent(file, O_RDONLY, (fd) => this.#writer.addContent(keep, fd));
      this.#history.follow(keep);
    }
    return keep;
  }

  #perform(action: Action & Purpose, act: () => Partial<Done>): void {
    const n = -this.#writer.offset;
    this.record({ ...action, n, time: Date.now() * 1000 });
    let outcome: Partial<Done>;
    try {
      outcome = act();
    } catch (error) {
      this.record(action.op === 'change' ? { op: 'done', n, until: soon(), partly: true } : { op: 'failed', n });
      throw error;
    }
    this.record({ op: 'done', n, until: soon(), ...outcome });
  }

  /** A server's clock may be ahead of ours. */
  #after(path: Bytes, made = false): Partial<Done> {
    const seen = this.#disk.look(path);
    return seen ? { until: Math.max(soon(), seen.ctime), ...(made ? { file: statusOf(seen) } : {}) } : {};
  }
}

export function temporaryName(folder: Bytes, kind: 'new' | 'moved'): Bytes {
  return childOf(folder, `.ptapp-${kind}-${randomBytes(6).toString('hex')}`);
}

/** Whether we may change its mode, and need to: root has every right anyway. */
export function isOwner({ uid }: Seen): boolean {
  return uid !== 0 && uid === process.geteuid?.();
}

function check(pinned: Pinned, expected: Expected | undefined): Seen {
  const now = pinned.look();
  if (!expected) return now;
  const { seen, file } = expected;
  const isOurs = typeOf(now.mode) === S_IFDIR || now.ctime === seen.ctime || now.ctime <= (file?.until ?? 0);
  if (now.id !== seen.id || typeOf(now.mode) !== typeOf(seen.mode) || !(isOurs || expected.forced))
    throw new ChangedMeanwhile();
  return now;
}

function afterChange(seen: Seen): Partial<Done> {
  const until = Math.max(soon(), seen.ctime);
  return typeOf(seen.mode) === S_IFDIR ? { until, file: statusOf(seen), uid: seen.uid, gid: seen.gid } : { until };
}

/** The clock in microseconds, rounded up. */
function soon(): number {
  return (Date.now() + 1) * 1000;
}

/**
 * Follows the records of the journals, and so learns what it takes to go back. An undo goes back to before the run, and
 * reads both journals. A redo goes back to before the undo, and reads only the journal of `ptapp undo`.
 */
import type { Bytes } from '../../base/bytes.ts';
import type { Direction, Done, Intent, JournalRecord, Keep, Status, Transfer } from '../store/records.ts';
import { type Entry, File, isReplacement, type Slot, Tree, typeOf } from './tree.ts';

/** An intent whose outcome has not come yet. */
export interface Pending {
  readonly intent: Intent;
  /** Whether it serves to go back. */
  readonly back: boolean;
  readonly file: File | undefined;
  readonly other: File | undefined;
}

export class History {
  readonly direction: Direction;
  readonly tree = new Tree();
  readonly pending = new Map<number, Pending>();
  /** The profiles under which something was changed. */
  readonly profiles = new Set<Bytes>();
  /** The times of the last change while its first process lived, and of the run's last record. */
  lastChange = 0;
  lastSeen = 0;
  ended: 'no' | 'first' | 'all' = 'no';
  /** The last session went this way, and left nothing. */
  finished = false;

  readonly #files = new Map<string, File>();
  readonly #kept = new Map<string, Keep>();
  /** The files that the run may still be writing. */
  readonly #unsettled = new Set<File>();
  #back = false;

  constructor(direction: Direction) {
    this.direction = direction;
  }

  follow(record: JournalRecord): void {
    if ('time' in record && !('n' in record && isOwn(record))) this.lastSeen = Math.max(this.lastSeen, record.time);
    switch (record.op) {
      case 'keep':
        this.#kept.set(record.file[0], record);
        break;
      case 'done':
      case 'failed':
        this.#conclude(record.n, record.op === 'done' ? record : undefined);
        break;
      case 'mark':
        this.#mark(record.epoch, record.time, record.open);
        break;
      case 'first-end':
        this.ended = 'first';
        break;
      case 'end':
        this.ended = 'all';
        this.settle(record.time);
        break;
      case 'session':
        this.#back = record.direction === this.direction;
        if (!this.#back) this.#forgetWhatIsBack(this.finished);
        this.finished = false;
        break;
      case 'finished':
        this.finished = this.#back;
        break;
      case 'same':
        if (this.#back) this.#same(this.tree.slotAt(record.path));
        break;
      case 'alive':
        break;
      default:
        this.#intend(record);
    }
  }

  /** The run wrote nothing after this time. */
  settle(time: number): void {
    for (const file of this.#unsettled) file.until = time;
    this.#unsettled.clear();
  }

  /** What has been brought back is the user's again, and may have been changed in any way before this session. */
  #forgetWhatIsBack(all: boolean): void {
    const isBack = ({ home, at, file }: Entry): boolean =>
      all || (home === at && !file.changed && file.missing === 0 && file.names.every((name) => name.home));
    for (const { id } of this.tree.forget(isBack)) if (id !== undefined) this.#files.delete(id);
  }

  #same(slot: Slot): void {
    if (isReplacement(slot)) this.#restore(slot);
    if (slot.now) Object.assign(slot.now.file, { first: undefined, changed: false, timesSet: false });
  }

  #mark(epoch: number, time: number, open: readonly string[]): void {
    for (const file of open.map((id) => this.#files.get(id))) {
      if (file && this.#unsettled.has(file)) file.epoch = epoch + 1;
    }
    for (const file of this.#unsettled) {
      if ((file.epoch ?? 0) >= epoch) continue;
      file.until = time;
      this.#unsettled.delete(file);
    }
  }

  #intend(intent: Intent): void {
    if (!isOwn(intent)) {
      if (this.ended === 'no' || this.lastChange === 0) this.lastChange = intent.time;
      this.finished = false;
      if (intent.profile !== undefined) this.profiles.add(intent.profile);
    }
    const path = 'from' in intent ? intent.from : intent.path;
    const file = 'file' in intent ? this.#meet(intent, intent.file, path) : undefined;
    const other = 'other' in intent && intent.other ? this.#meet(intent, intent.other, intent.path) : undefined;
    this.pending.set(intent.n, { intent, back: isOwn(intent) && this.#back, file, other });
  }

  /** The file that was seen at `path`, with the state that has just been saved of it. */
  #meet(intent: Intent, status: Status, path: Bytes | undefined): File {
    const [id, , links, ctime] = status;
    const keep = this.#kept.get(id);
    this.#kept.delete(id);
    const slot = path === undefined ? undefined : this.tree.slotAt(path);
    const file = slot
      ? this.#fileIn(slot, status, isOwn(intent), keep?.fresh === true)
      : (this.#files.get(id) ?? new File(status));
    const disturbed = !isOwn(intent) && !file.isFolder && ctime > (file.until ?? ctime);
    file.disturbed ||= disturbed && file.since !== undefined;
    file.first ??= status;
    file.links = links;
    if (!keep) return file;

    const back = isOwn(intent) && this.#back;
    const isBusy = (): boolean => [...this.pending.values()].some((open) => open.file === file || open.other === file);
    // What something else has written since is worth more than the state before it.
    const renewed = disturbed ? keep.content !== undefined : keep.fresh === true && !back;
    if (renewed || (!file.changed && file.missing === 0 && !isBusy())) file.attributes = file.body = undefined;
    if (renewed && slot?.now && disturbed) this.#adopt(slot.now, slot);
    file.attributes ??= keep;
    if (keep.content || keep.unsaved) file.body ??= keep;
    return file;
  }

  #fileIn(slot: Slot, status: Status, own: boolean, forced: boolean): File {
    const [id, mode, links, ctime] = status;
    const entry = slot.now;
    if (entry?.file.type === typeOf(mode)) {
      if (entry.file.id === id) return entry.file;
      // The undo of another run may have given the same file a new inode.
      if (entry.file.isFolder || (own && !forced)) return this.#identify(entry.file, id);
    }
    // The inode may have gone to another file since the journal last saw it.
    const known = this.#files.get(id);
    const isKnown =
      known?.type === typeOf(mode) && !known.isFolder && known.names.length < links && ctime <= (known.until ?? ctime);
    const file = isKnown ? known : this.#identify(new File(status), id);
    if (!own && (entry || slot.home)) file.disturbed = true;
    // What a forced step is about to take away is what has to come back.
    if (own && entry && !this.#back) this.tree.drop(entry);
    else if (own && entry) this.tree.remove(entry);
    if (entry && !own) {
      this.tree.replaceFile(entry, file);
      this.#adopt(entry, slot);
    } else this.tree.add(slot, file, !slot.home && !file.made);
    return file;
  }

  /** An entry that the run made has become another's, and now belongs where it is. */
  #adopt(entry: Entry, slot: Slot): void {
    if (entry.home || slot.home?.at) return;
    if (slot.home) this.tree.entries.delete(slot.home);
    entry.home = slot;
    slot.home = entry;
    entry.file.made = false;
  }

  #identify(file: File, id: string): File {
    if (file.id !== undefined && this.#files.get(file.id) === file) this.#files.delete(file.id);
    file.id = id;
    this.#files.set(id, file);
    return file;
  }

  #conclude(n: number, done: Done | undefined): void {
    const pending = this.pending.get(n);
    this.pending.delete(n);
    if (!pending || !done) return;
    const { intent, back, other } = pending;
    const file = intent.op === 'make' ? done.file && this.#make(intent, done.file, other) : pending.file;
    if (!file) return;
    if (intent.op === 'change') this.#change(file, intent, done, back);
    else if (intent.op === 'remove') this.#unlink(this.tree.slotAt(intent.path), file);
    else if (intent.op !== 'make') this.#transfer(intent, file, other);
    if (intent.op !== 'change' && intent.restores && back) this.#restore(this.tree.slotAt(intent.path));
    for (const touched of other ? [file, other] : [file]) this.#touch(touched, intent, done);
  }

  #make(intent: Intent & { op: 'make' }, status: Status, other: File | undefined): File {
    const slot = this.tree.slotAt(intent.path);
    if (other) this.#unlink(slot, other);
    const known = intent.linked ? this.#files.get(status[0]) : undefined;
    const file = known?.names.length ? known : new File(status);
    file.disturbed ||= slot.now !== undefined && !isOwn(intent);
    if (slot.now) this.tree.remove(slot.now);
    const former = file.isFolder ? this.tree.revive(slot) : undefined;
    if (former) {
      former.file.changed = true;
      return this.#identify(former.file, status[0]);
    }
    if (file !== known) file.made = true;
    file.links = status[2];
    this.tree.add(slot, this.#identify(file, status[0]), false).temporary = intent.temporary === true;
    return file;
  }

  #unlink(slot: Slot, file: File): void {
    const entry = slot.now;
    if (entry) this.tree.remove(entry);
    // A link followed by the removal of the old name is a move.
    const newName = entry?.home && file.names.find(({ home, temporary }) => !home && !temporary)?.at;
    if (entry && newName) this.tree.put(entry, newName);
    file.links = file.isFolder ? 0 : file.links - 1;
    // Its inode may now go to another file.
    const isGone = file.links <= 0 || (file.made && file.names.length === 0);
    if (isGone && file.id !== undefined && this.#files.get(file.id) === file) this.#files.delete(file.id);
  }

  #transfer(intent: Intent & Transfer, file: File, other: File | undefined): void {
    const [source, slot] = [this.tree.slotAt(intent.from).now, this.tree.slotAt(intent.path)];
    if (intent.op === 'exchange') {
      if (source && slot.now) this.tree.exchange(source, slot.now);
      return;
    }
    if (other) this.#unlink(slot, other);
    if (intent.op === 'link') file.links++;
    const entry = intent.op === 'link' ? this.tree.add(slot, file, false) : source;
    if (!entry) return;
    this.tree.put(entry, slot);
    entry.temporary = intent.temporary === true;
    // The name that it lost has been linked to it again.
    if (!entry.home && slot.home?.file === file && !slot.home.at) this.tree.put(slot.home, slot);
  }

  #change(file: File, intent: Intent & { op: 'change' }, done: Done, back: boolean): void {
    const restored = back && intent.restores === true && !done.partly;
    file.changed = !restored;
    file.timesSet = !restored && (file.timesSet || intent.times === true);
    if (intent.writes) file.unfinished = done.partly ? intent.writes : undefined;
    if (restored) file.unfinished = undefined;
    file.disturbed &&= !restored;
    file.left = done.file && [done.file[1], done.uid ?? 0, done.gid ?? 0];
  }

  /** What has just been put in the slot is the entry that belongs there. */
  #restore(slot: Slot): void {
    const { home, now } = slot;
    if (!home || !now || home === now) return;
    this.tree.remove(home);
    const old = home.file;
    // Its other names are then linked to the new inode.
    if (old !== now.file && old.names.length === 0 && now.file.id !== undefined) {
      this.#identify(old, now.file.id);
      Object.assign(old, { changed: false, timesSet: false, disturbed: false, links: 1 });
    } else if (old !== now.file) {
      now.file.made = false;
      this.tree.replaceFile(home, now.file);
    }
    this.tree.put(home, slot);
  }

  #touch(touched: File, intent: Intent, done: Done): void {
    const file = (intent.restores && touched.id !== undefined && this.#files.get(touched.id)) || touched;
    file.since ??= intent.time;
    file.until = done.until;
    file.epoch = done.epoch;
    file.late ||= this.ended === 'first' && !isOwn(intent);
    if (done.until === undefined && (file.names.length > 0 || file.links > 0)) this.#unsettled.add(file);
    else this.#unsettled.delete(file);
  }
}

/** The engine counts its intents up from 1, and `ptapp undo` gives its own negative numbers. */
export function isOwn({ n }: { readonly n: number }): boolean {
  return n < 0;
}

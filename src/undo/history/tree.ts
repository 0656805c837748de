/** The part of the file system that a journal speaks of: where each entry was at first, and where it is now. */
import { constants } from 'node:fs';
import type { Bytes } from '../../base/bytes.ts';
import type { Content, Keep, Status } from '../store/records.ts';

/** A name in a folder. */
export interface Slot {
  readonly folder: Entry;
  readonly name: Bytes;
  /** What belongs here, and what is here. */
  home: Entry | undefined;
  now: Entry | undefined;
}

/** What a name stands for, followed through every move. */
export interface Entry {
  /** Undefined if it was made since. */
  home: Slot | undefined;
  /** Undefined if it has been removed. */
  at: Slot | undefined;
  file: File;
  /** Undefined until the journal names something in it. */
  slots: Map<Bytes, Slot> | undefined;
  /** An unfinished file of our own. */
  temporary: boolean;
}

/** An inode. Several entries may share one. */
export class File {
  /** Undefined for a folder that paths only lead through. */
  id: string | undefined;
  type: number;
  /** The entries that are there, and the number of those that should be and are not. */
  names: Entry[] = [];
  missing = 0;
  /** How many names it has on disk, known to the journal or not. */
  links = 1;
  made = false;
  /** As the journal first saw it. */
  first: Status | undefined;

  /** Whether it was changed in place, and its times set. */
  changed = false;
  timesSet = false;
  /** Its old attributes, and the record that has its old content or says why there is none. */
  attributes: Keep | undefined;
  body: Keep | undefined;

  /** When it was first touched. */
  since: number | undefined;
  /** The latest ctime that it can have from what the journal says. While that is not known, the run's epoch. */
  until: number | undefined;
  epoch: number | undefined;
  /** Of a folder, whose ctime moves with its entries: the mode and the owner that it was left with. */
  left: readonly [mode: number, uid: number, gid: number] | undefined;
  /** An undo was cut short while it wrote the second content over the first. */
  unfinished: readonly [Content, Content] | undefined;
  /** Something else changed it between two changes by the run. */
  disturbed = false;
  /** The run touched it after its first process had ended. */
  late = false;

  constructor(status?: Status) {
    this.id = status?.[0];
    this.type = status ? typeOf(status[1]) : constants.S_IFDIR;
  }

  get isFolder(): boolean {
    return this.type === constants.S_IFDIR;
  }
}

export class Tree {
  readonly root: Entry = { home: undefined, at: undefined, file: new File(), slots: undefined, temporary: false };
  /** All but those that were made and removed again. */
  readonly entries = new Set<Entry>();

  /** The slot for an absolute path, as things are now. */
  slotAt(path: Bytes): Slot {
    const names = path.slice(1).split('/') as Bytes[];
    let slot = slotIn(this.root, names[0] ?? path);
    for (const name of names.slice(1)) {
      // A path leads through it, so it is a folder, whatever the journal last knew.
      const folder = slot.now?.file.isFolder ? slot.now : (this.revive(slot) ?? this.add(slot, new File(), !slot.home));
      slot = slotIn(folder, name);
    }
    return slot;
  }

  /** A folder that is there again counts as the one that was removed, so that what was in that can go back into it. */
  revive(slot: Slot): Entry | undefined {
    const former = slot.home;
    if (!former?.file.isFolder || former.at) return undefined;
    this.put(former, slot);
    former.file.changed = false;
    former.file.left = undefined;
    return former;
  }

  /** Puts a new entry in `slot`. It either belongs there, or was made. */
  add(slot: Slot, file: File, belongs: boolean): Entry {
    const entry: Entry = { home: belongs ? slot : undefined, at: undefined, file, slots: undefined, temporary: false };
    if (belongs) {
      slot.home = entry;
      file.missing++;
    }
    this.put(entry, slot);
    return entry;
  }

  /** Moves an entry, or brings back one that was removed. What was in the slot is removed. */
  put(entry: Entry, slot: Slot): void {
    if (slot.now === entry) return;
    if (slot.now) this.remove(slot.now);
    if (entry.at) this.#vacate(entry.at);
    else {
      // Most files have one name, and an array that is pushed to takes room for many.
      entry.file.names = [...entry.file.names, entry];
      if (entry.home) entry.file.missing--;
    }
    entry.at = slot;
    slot.now = entry;
    slot.folder.slots?.set(slot.name, slot);
    this.entries.add(entry);
  }

  exchange(one: Entry, other: Entry): void {
    [one.at, other.at] = [other.at, one.at];
    for (const entry of [one, other]) if (entry.at) entry.at.now = entry;
  }

  remove(entry: Entry): void {
    if (!entry.at) return;
    this.#vacate(entry.at);
    entry.at = undefined;
    entry.file.names = entry.file.names.filter((name) => name !== entry);
    if (entry.home) entry.file.missing++;
    else this.entries.delete(entry);
  }

  /** Makes the entry stand for another file. */
  replaceFile(entry: Entry, file: File): void {
    if (entry.at) {
      entry.file.names = entry.file.names.filter((name) => name !== entry);
      file.names = [...file.names, entry];
    } else if (entry.home) {
      entry.file.missing--;
      file.missing++;
    }
    entry.file = file;
  }

  /** Drops entries as if the journal had never named them, and returns their files. Paths still lead through a folder. */
  forget(isWanted: (entry: Entry) => boolean): File[] {
    const entries = [...this.entries].filter(isWanted);
    const files = entries.map(({ file }) => file);
    for (const entry of entries) {
      if (entry.file.isFolder && entry.at && entry.at === entry.home) this.replaceFile(entry, new File());
      else this.drop(entry);
    }
    const isUsed = ({ slots }: Entry): boolean => [...(slots?.values() ?? [])].some(({ home, now }) => home ?? now);
    // The set grows while it is walked, as each folder that goes may leave the one above it unused.
    const folders = new Set(entries.filter(({ at }) => at));
    for (const folder of folders) {
      folders.delete(folder);
      if (!folder.at || folder.file.id !== undefined || isUsed(folder)) continue;
      folders.add(folder.at.folder);
      this.drop(folder);
    }
    return files;
  }

  drop(entry: Entry): void {
    const { home } = entry;
    this.remove(entry);
    this.entries.delete(entry);
    if (!home) return;
    home.home = entry.home = undefined;
    if (!home.now) this.#vacate(home);
  }

  /** Where the slot is now. Undefined if a folder on the way has been removed. */
  pathOf(slot: Slot | undefined): Bytes | undefined {
    return this.#path(slot, ({ at }) => at);
  }

  /** Where the slot is now, or would be if its folders were back. */
  nameOf(slot: Slot): Bytes {
    return this.#path(slot, ({ at, home }) => at ?? home) ?? slot.name;
  }

  /** Where the slot is once every folder is home. */
  homePathOf(slot: Slot): Bytes {
    return this.#path(slot, ({ at, home }) => home ?? at) ?? slot.name;
  }

  #path(start: Slot | undefined, placeOf: (folder: Entry) => Slot | undefined): Bytes | undefined {
    let path = '';
    // A folder that has been removed may have its home inside one that has moved into its place.
    for (let slot = start, depth = 0; slot && depth < DEEPEST; slot = placeOf(slot.folder), depth++) {
      path = `/${slot.name}${path}`;
      if (slot.folder === this.root) return path as Bytes;
    }
    return undefined;
  }

  /** A slot that nothing belongs in is dropped, so that temporary names take no memory. */
  #vacate(slot: Slot): void {
    slot.now = undefined;
    if (!slot.home) slot.folder.slots?.delete(slot.name);
  }
}

const DEEPEST = 100_000;

export function typeOf(mode: number): number {
  return mode & constants.S_IFMT;
}

/** A device's number can differ after a restart, so files are told apart by their inodes. */
export function inodeOf(id: string | undefined): string | undefined {
  return id?.slice(id.indexOf(':') + 1);
}

export function slotIn(folder: Entry, name: Bytes): Slot {
  folder.slots ??= new Map();
  const slot = folder.slots.get(name) ?? { folder, name, home: undefined, now: undefined };
  folder.slots.set(name, slot);
  return slot;
}

/** Whether a file was made where another was removed. One step then puts the old in the place of the new. */
export function isReplacement({ home, now }: Slot): boolean {
  return Boolean(home && !home.at && !home.file.isFolder && now && !now.home && !now.file.isFolder);
}

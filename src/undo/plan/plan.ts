/** Compares a history with the disk, and works out the steps that lead back. It changes nothing on disk. */
import { constants } from 'node:fs';
import type { Bytes } from '../../base/bytes.ts';
import { errnoOf } from '../../base/errors.ts';
import type { Disk, Seen } from '../disk/disk.ts';
import { consistsOf, differingAttributes, stateOf } from '../disk/state.ts';
import type { LoadedRun } from '../history/load.ts';
import { type Entry, type File, inodeOf, isReplacement, type Slot, type Tree, typeOf } from '../history/tree.ts';
import type { Contents } from '../store/reader.ts';
import type { Rewrite } from '../store/records.ts';
import { Doubts, REMOVED_SINCE } from './doubts.ts';
import { findOtherNames } from './links.ts';
import { holdBack, selectSteps } from './needs.ts';
import type { Difference, Left, Plan, Step } from './step.ts';

export interface PlanOptions {
  readonly force?: boolean | undefined;
  /** Resolved paths. With none, everything. */
  readonly only?: readonly Bytes[] | undefined;
  /** Files that later runs wrote again as they were. */
  readonly rewritten?: readonly Rewrite[];
}

const UNSAVED: Readonly<Record<string, string>> = {
  large: 'it was larger than PTAPP_UNDO_FILE_MB',
  store: 'the run had saved as much as PTAPP_UNDO_STORE_MB allows',
  disk: "the store's disk was full",
  unreadable: 'it could not be read',
};
const IN_THE_WAY: Left = { reason: 'changed', message: 'something else has taken its place since' };
const NONE: readonly Difference[] = [];
const CONTENT: readonly Difference[] = ['content'];

export function planRun(run: LoadedRun, disk: Disk, contents: Contents, options: PlanOptions = {}): Plan {
  const doubts = new Doubts(run, disk, contents, options.rewritten ?? []);
  findOtherNames(run, disk, doubts);
  const planner = new Planner(run.history.tree, disk, contents, doubts, options.force === true);
  const all = [...run.history.tree.entries].flatMap((entry) => planner.stepFor(entry) ?? []);
  const steps = selectSteps(all, options.only);
  holdBack(run, disk, { all, steps, force: options.force === true });
  return { steps, hasWork: all.length > 0, unchanged: planner.unchanged, linkable: planner.linkable };
}

class Planner {
  readonly unchanged: [Entry, File, Seen][] = [];
  readonly linkable = new Set<File>();
  readonly #tree: Tree;
  readonly #disk: Disk;
  readonly #contents: Contents;
  readonly #doubts: Doubts;
  readonly #force: boolean;

  constructor(tree: Tree, disk: Disk, contents: Contents, doubts: Doubts, force: boolean) {
    this.#tree = tree;
    this.#disk = disk;
    this.#contents = contents;
    this.#doubts = doubts;
    this.#force = force;
  }

  stepFor(entry: Entry): Step | undefined {
    const { home, at } = entry;
    try {
      // One that is home and unchanged may still have a new ctime, from a move there and back or from a link.
      if (home && at)
        return entry.file.first || at !== home || entry.file.changed ? this.#bringBack(entry, at, home) : undefined;
      return home ? this.#restore(entry, home) : at && this.#remove(entry, at);
    } catch (error) {
      const [code, slot] = [errnoOf(error), at ?? home];
      if (!slot || (code !== 'ENOTDIR' && code !== 'EACCES')) throw error;
      if (at === home && !entry.file.changed) return undefined;
      const why = code === 'EACCES' ? 'may not be entered' : 'has been replaced by a link or a file';
      const left = { reason: 'unreachable', message: `a folder on its way ${why}` } as const;
      const action = home ? (at ? 'revert' : 'restore') : 'remove';
      return { entry, action, path: this.#tree.nameOf(slot), differences: NONE, left };
    }
  }

  #remove(entry: Entry, at: Slot): Step | undefined {
    const seen = isReplacement(at) ? undefined : this.#look(at);
    if (!seen) return undefined;
    const step: Step = { entry, action: 'remove', path: this.#tree.nameOf(at), seen, differences: NONE };
    return this.#unless(step, entry.temporary ? undefined : this.#doubts.about(entry.file, seen, step.path));
  }

  #restore(entry: Entry, home: Slot, doubt?: Left): Step | undefined {
    const { file } = entry;
    const path = this.#tree.nameOf(home);
    const made = isReplacement(home) ? home.now : undefined;
    // Any other entry that the journal has here leaves by a step of its own.
    const seen = made || !home.now ? this.#look(home) : undefined;
    if (seen && file.isFolder && typeOf(seen.mode) === file.type) return void this.#tree.revive(home);
    const own = made ? (seen ? this.#doubts.about(made.file, seen, path) : REMOVED_SINCE) : seen && IN_THE_WAY;

    const hasName = this.#hasOtherName(file);
    const differences = seen ? this.#compare(file, path, seen, true) : NONE;
    if (seen && differences.length === 0 && (own || (!hasName && file.missing === 1 && seen.links === 1))) {
      if (!own) this.unchanged.push([entry, file, seen]);
      return undefined;
    }
    const step: Step = { entry, action: 'restore', path, replaces: seen, differences };
    step.left = hasName ? undefined : this.#notSaved(file);
    return this.#unless(this.#replacing(step), doubt ?? own ?? this.#doubts.aboutRemoval(file, path));
  }

  #bringBack(entry: Entry, at: Slot, home: Slot): Step | undefined {
    const { file } = entry;
    const path = this.#tree.nameOf(at);
    const seen = this.#look(at);
    const doubt = seen ? this.#doubts.about(file, seen, path) : REMOVED_SINCE;
    const differences = seen && file.changed ? this.#compare(file, path, seen, false) : NONE;
    if (!doubt && differences.length === 0) file.changed = false;
    if (at === home && differences.length === 0 && (seen || !file.changed)) {
      if (seen && !doubt) this.unchanged.push([entry, file, seen]);
      return undefined;
    }
    const isSameType = seen !== undefined && typeOf(seen.mode) === file.type;
    const isOther = doubt !== undefined && !(isSameType && inodeOf(seen.id) === inodeOf(file.id));
    if (isOther && this.#force && !file.isFolder && !this.#notSaved(file)) {
      // What stands in its stead would stay, in a place that a further entry needs.
      if (seen && at !== home && at.home) {
        return { entry, action: 'revert', path, differences, left: { ...IN_THE_WAY, reason: 'blocked' } };
      }
      // Another's file is replaced and not written to, since it may have other names.
      this.#tree.remove(entry);
      return this.#restore(entry, home, doubt);
    }
    const old = { attributes: file.attributes, body: file.body };
    const step: Step =
      at === home
        ? { entry, action: 'revert', path, seen, old, differences }
        : { entry, action: 'move', path, to: this.#tree.homePathOf(home), seen, old, differences };
    if (differences.includes('content')) step.left = this.#notSaved(file);
    if (!isSameType && (this.#force || file.isFolder))
      step.left = { reason: 'not-saved', message: doubt?.message ?? '' };
    if (at !== home && !home.now) step.replaces = this.#look(home);
    return this.#unless(this.#replacing(step), doubt ?? (step.replaces && IN_THE_WAY));
  }

  #replacing(step: Step): Step {
    const { replaces, seen, entry } = step;
    // A rename does nothing between two names of one file.
    if (replaces && (typeOf(replaces.mode) === constants.S_IFDIR || entry.file.isFolder || replaces.id === seen?.id)) {
      step.left ??= { ...IN_THE_WAY, reason: 'blocked' };
    }
    return step;
  }

  #unless(step: Step, doubt: Left | undefined): Step {
    if (doubt && this.#force) step.forced = true;
    else step.left ??= doubt;
    return step;
  }

  /** Whether the file lives on under a name that stays, and is or will be as it was. */
  #hasOtherName(file: File): boolean {
    const at = file.names.find(({ home }) => home)?.at;
    const seen = at && this.#look(at);
    if (!at || !seen || (file.changed && file.body?.unsaved)) return false;
    const doubted = this.#doubts.about(file, seen, this.#tree.nameOf(at)) !== undefined;
    if (doubted && !(this.#force && file.changed && inodeOf(seen.id) === inodeOf(file.id))) return false;
    this.linkable.add(file);
    return true;
  }

  /** With `whole`, all of the old file counts. Otherwise only that which was saved because it was about to change. */
  #compare(file: File, path: Bytes, seen: Seen, whole: boolean): readonly Difference[] {
    const { attributes, body } = file;
    if (!attributes || typeOf(seen.mode) !== file.type) return whole || attributes ? ['content'] : NONE;
    const hasOldTime = (time: readonly number[]): boolean => time.every((part, index) => part === seen.mtime[index]);
    return this.#disk.pin(path, (pinned) => {
      const now = stateOf(pinned, seen);
      const isSame = (): boolean => {
        if (file.type !== constants.S_IFREG) return now.text === attributes.text && now.device === attributes.device;
        if (!body) return !whole;
        if (body.size !== seen.size) return false;
        // A file that was only opened still has its time.
        if (!body.content || !this.#contents.has(body.content))
          return !whole && hasOldTime(body.mtime) && !file.timesSet;
        return consistsOf(pinned, seen.size, [body.content], this.#contents);
      };
      const same = isSame() && !file.unfinished;
      const times = same && !whole && file.timesSet && !hasOldTime(attributes.mtime);
      const others = differingAttributes(now, attributes);
      return same ? (times ? [...others, 'times'] : others) : others.length > 0 ? ['content', ...others] : CONTENT;
    });
  }

  #notSaved({ type, attributes, body, isFolder }: File): Left | undefined {
    const content = body?.content;
    if (type === constants.S_IFREG ? content && this.#contents.has(content) : attributes || isFolder) return undefined;
    const why = body?.unsaved && UNSAVED[body.unsaved];
    return { reason: 'not-saved', message: why ? `not saved: ${why}` : 'not saved' };
  }

  #look(slot: Slot): Seen | undefined {
    const path = this.#tree.pathOf(slot);
    return path && this.#disk.look(path);
  }
}

/** Carries out a plan. A step that fails is left, with the reason, and the others go on. */
import { constants } from 'node:fs';
import { getSystemErrorMap } from 'node:util';
import type { Bytes } from '../../base/bytes.ts';
import { errnoOf, messageOf, PtappError } from '../../base/errors.ts';
import { isWithin } from '../../rules/paths.ts';
import { type Disk, statusOf } from '../disk/disk.ts';
import { isOwn } from '../history/history.ts';
import type { LoadedRun } from '../history/load.ts';
import { type Entry, type File, type Slot, type Tree, typeOf } from '../history/tree.ts';
import type { Left, Plan, Step } from '../plan/step.ts';
import type { Contents } from '../store/reader.ts';
import { JournalWriter, NoRoom } from '../store/writer.ts';
import { ChangedMeanwhile, type Expected, isOwner, JournalFull, Session, temporaryName } from './session.ts';

export interface Applied {
  /** Restored files that did not get their owner or all of their attributes back. */
  readonly inexact: readonly Bytes[];
}

/** With `whole`, the plan covers all of the run, which is marked as finished if nothing is left. */
export function applyPlan(run: LoadedRun, plan: Plan, disk: Disk, contents: Contents, whole: boolean): Applied {
  if (!run.header) return { inexact: [] };
  const { history } = run;
  const writer = new JournalWriter(run.id, run.header, run.read);
  const session = new Session(history, writer, disk, contents);
  const applier = new Applier(history.tree, plan, session, disk);
  try {
    // What was cut short belongs to the last session. The run's own intents come after that.
    for (const outcome of run.outcomes.filter(isOwn)) session.record(outcome, false);
    session.record({ op: 'session', direction: history.direction, after: run.read.run });
    for (const outcome of run.outcomes.filter((outcome) => !isOwn(outcome))) session.record(outcome, false);
    // The user may have taken a while to answer.
    disk.reset();
    applier.run();
    if (whole && !run.goingOn && plan.steps.every(({ left }) => !left)) session.record({ op: 'finished' });
  } catch (error) {
    if (!(error instanceof JournalFull)) throw error;
    const message = `the store could not be written: ${describeError(error.cause)}`;
    for (const step of applier.unfinished) step.left ??= { reason: 'failed', message };
  } finally {
    writer.close();
  }
  return applier;
}

class Applier {
  readonly inexact: Bytes[] = [];
  readonly unfinished: Set<Step>;
  readonly #tree: Tree;
  readonly #plan: Plan;
  readonly #session: Session;
  readonly #disk: Disk;
  readonly #linkable: Set<File>;
  readonly #removed: Set<Entry>;
  readonly #reverted = new Set<string>();
  /** Folders that were opened for their owner, with the mode that each had, and whether that was its old one. */
  readonly #opened = new Map<Entry, { mode: number; restores: boolean } | undefined>();

  constructor(tree: Tree, plan: Plan, session: Session, disk: Disk) {
    this.#tree = tree;
    this.#plan = plan;
    this.#session = session;
    this.#disk = disk;
    this.#linkable = new Set(plan.linkable);
    this.unfinished = new Set(plan.steps.filter(({ left }) => !left));
    this.#removed = new Set([...this.unfinished].flatMap(({ action, entry }) => (action === 'remove' ? entry : [])));
  }

  run(): void {
    const steps = [...this.unfinished];
    const firstSeen = new Map(steps.map(({ entry }) => [entry, entry.file.first]));
    const isFolder = ({ action, entry, seen }: Step): boolean =>
      action === 'remove' ? typeOf(seen?.mode ?? 0) === constants.S_IFDIR : entry.file.isFolder;
    const having = (...actions: Step['action'][]): Step[] => steps.filter(({ action }) => actions.includes(action));
    const files = (...actions: Step['action'][]): Step[] => having(...actions).filter((step) => !isFolder(step));
    const folders = (...actions: Step['action'][]): Step[] => having(...actions).filter(isFolder);
    // A file that takes a name back from another has to look new to make.
    const displacing = files('move').filter(({ entry }) => entry.file.type === constants.S_IFREG && entry.home?.now);

    this.#each(files('revert', 'move'), (step) => this.#revert(step));
    this.#each(files('remove'), (step) => this.#remove(step));
    this.#each(having('move'), (step) => this.#moveOrStepAside(step));
    this.#each(this.#fromTheTop(folders('remove'), 'at').reverse(), (step) => this.#remove(step));
    this.#each(this.#fromTheTop(having('move', 'restore'), 'home'), (step) => this.#bringHome(step));
    this.#each(displacing, ({ entry }) => this.#session.touch(this.#path(entry.at)));
    this.#closeFolders(folders('revert', 'move', 'restore'));

    for (const { entry, left } of steps) if (!left) this.#noteSame(entry, firstSeen.get(entry));
    for (const [entry, { first }, seen] of this.#plan.unchanged) {
      const now = this.#look(entry.home);
      const until = Math.max(seen.ctime, entry.home?.now?.file.until ?? 0);
      if (now && first && (entry.file.isFolder || now.ctime <= until))
        this.#session.record({ op: 'same', path: this.#path(entry.home), now: statusOf(now), was: first });
    }
  }

  #each(steps: readonly Step[], act: (step: Step) => void): void {
    for (const step of steps) {
      try {
        if (!step.left) act(step);
        const { home, at, file } = step.entry;
        if (home === at && !(home && file.changed)) this.unfinished.delete(step);
      } catch (error) {
        step.left = leftBy(error);
      }
    }
  }

  #revert({ entry, action, seen, old, differences, forced }: Step): void {
    const { file } = entry;
    const { attributes, body } = old ?? file;
    if (!attributes || (differences.length === 0 && action !== 'restore')) return;
    // It may have been put back through another of its names.
    if (seen && seen.links > 1 && this.#reverted.has(seen.id)) return;
    const content = differences.includes('content') ? body?.content : undefined;
    const expected = seen && { seen, file, forced };
    this.#session.revert(this.#path(entry.at), attributes, expected, {
      content,
      times: differences.includes('times'),
    });
    if (seen && seen.links > 1) this.#reverted.add(seen.id);
  }

  #remove({ entry, seen, forced }: Step): void {
    if (!seen) return;
    this.#open(entry.at?.folder);
    this.#session.remove(this.#path(entry.at), { seen, file: entry.file, forced }, !entry.temporary);
  }

  /** What cannot go home yet gets out of the way, of others that move and of folders that go. */
  #moveOrStepAside(step: Step): void {
    const { entry } = step;
    const [from, to] = [this.#path(entry.at), this.#tree.pathOf(entry.home)];
    const isFree = !entry.home?.now && to !== undefined && !isWithin(to, from);
    let folder = isFree ? entry.home?.folder : entry.at?.folder;
    while (folder && this.#removed.has(folder)) folder = folder.at?.folder;
    const aside = (): Bytes => temporaryName(folder?.at ? this.#path(folder.at) : ('/' as Bytes), 'moved');
    this.#move(step, folder, isFree ? to : aside(), isFree);
  }

  #move(step: Step, folder: Entry | undefined, to: Bytes, arrives: boolean): void {
    const { entry, seen, forced } = step;
    const { file } = entry;
    for (const needed of [entry.at?.folder, folder, file.isFolder ? entry : undefined]) this.#open(needed);
    const replaces = arrives ? this.#replaced(step) : undefined;
    this.#session.move(this.#path(entry.at), to, { expected: seen && { seen, file, forced }, replaces });
  }

  #bringHome(step: Step): void {
    const { entry, action } = step;
    const { home, file } = entry;
    if (entry.at === home) return;
    const path = this.#path(home);
    this.#open(home?.folder);
    if (action === 'move') this.#move(step, home?.folder, path, true);
    else if (file.isFolder) this.#session.makeFolder(path);
    else this.#restoreFile(step, path);
  }

  #restoreFile(step: Step, path: Bytes): void {
    const { entry } = step;
    const { file } = entry;
    const other = this.#linkable.has(file) && !file.changed ? file.names.find((name) => name.home)?.at : undefined;
    if (!other && file.type === constants.S_IFREG && !file.body?.content) throw new PtappError('failed', 'not saved');
    const made = other
      ? this.#session.makeLink(path, this.#path(other))
      : this.#session.makeCopy(path, file, () => this.inexact.at(-1) === path || this.inexact.push(path));
    try {
      this.#session.move(made, path, { replaces: this.#replaced(step), restores: true });
    } catch (error) {
      const seen = error instanceof JournalFull ? undefined : this.#disk.look(made);
      if (seen) this.#session.remove(made, { seen, file: undefined, forced: true }, false);
      throw error;
    }
    if (entry.file === file) this.#linkable.add(file);
  }

  #replaced({ entry, replaces, forced }: Step): Expected | undefined {
    return replaces && { seen: replaces, file: entry.home?.now?.file, forced };
  }

  /** Gives the owner the right to change what is in a folder, for the time being. */
  #open(folder: Entry | undefined): void {
    if (!folder?.at || this.#opened.has(folder)) return;
    const seen = this.#look(folder.at);
    this.#opened.set(folder, undefined);
    if (!seen || typeOf(seen.mode) !== constants.S_IFDIR || !isOwner(seen) || (seen.mode & 0o700) === 0o700) return;
    this.#opened.set(folder, { mode: seen.mode, restores: !folder.file.changed });
    this.#session.setMode(this.#path(folder.at), seen.mode | 0o700);
  }

  /** Folders get their attributes last, and the deepest first, since these may shut us out. */
  #closeFolders(steps: readonly Step[]): void {
    const stepOf = new Map(steps.map((step) => [step.entry, step]));
    const entries = [...new Set([...stepOf.keys(), ...this.#opened.keys()])].map((entry) => ({ entry }));
    for (const { entry } of this.#fromTheTop(entries, 'at').reverse()) {
      const [step, opened] = [stepOf.get(entry), this.#opened.get(entry)];
      if (step && !step.left && (step.action === 'restore' || step.differences.length > 0)) {
        this.#each([step], () => this.#revert(step));
      } else if (opened && entry.at) {
        this.#session.setMode(this.#path(entry.at), opened.mode, opened);
      }
    }
  }

  #noteSame(entry: Entry, was: File['first']): void {
    const now = was && entry.home ? this.#look(entry.at) : undefined;
    if (now && was) this.#session.record({ op: 'same', path: this.#path(entry.at), now: statusOf(now), was });
  }

  #fromTheTop<T extends { readonly entry: Entry }>(items: readonly T[], place: 'home' | 'at'): T[] {
    const pathOf = (slot: Slot): Bytes => (place === 'home' ? this.#tree.homePathOf(slot) : this.#tree.nameOf(slot));
    const depths = new Map(
      items.map(({ entry }) => [entry, (entry[place] && pathOf(entry[place]).split('/').length) ?? 0]),
    );
    return [...items].sort((one, other) => (depths.get(one.entry) ?? 0) - (depths.get(other.entry) ?? 0));
  }

  #look(slot: Slot | undefined): ReturnType<Disk['look']> {
    try {
      const path = this.#tree.pathOf(slot);
      return path && this.#disk.look(path);
    } catch (error) {
      if (errnoOf(error)) return undefined;
      throw error;
    }
  }

  #path(slot: Slot | undefined): Bytes {
    const path = this.#tree.pathOf(slot);
    if (path === undefined) throw new PtappError('failed', 'its folder is gone');
    return path;
  }
}

function leftBy(error: unknown): Left {
  if (error instanceof ChangedMeanwhile) return { reason: 'changed', message: 'it was changed a moment ago' };
  if (error instanceof NoRoom) return { reason: 'failed', message: `it cannot be saved first: ${error.message}` };
  if (error instanceof JournalFull || !(error instanceof PtappError || errnoOf(error))) throw error;
  return { reason: 'failed', message: describeError(error) };
}

/** Node's own message would name a path in /proc. */
function describeError(error: unknown): string {
  const known = [...getSystemErrorMap().values()].find(([code]) => code === errnoOf(error));
  return known?.[1] ?? messageOf(error);
}

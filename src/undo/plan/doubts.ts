/** Decides whether a file is still as the run left it. */
import { constants } from 'node:fs';
import type { Bytes } from '../../base/bytes.ts';
import { errnoOf, PtappError } from '../../base/errors.ts';
import { type Disk, type Seen, statusOf } from '../disk/disk.ts';
import { consistsOf } from '../disk/state.ts';
import { type LoadedRun, loadRun } from '../history/load.ts';
import { type File, inodeOf, typeOf } from '../history/tree.ts';
import { type Contents, JournalReader } from '../store/reader.ts';
import type { Rewrite, Status } from '../store/records.ts';
import { listRuns } from '../store/runs.ts';
import type { Left } from './step.ts';

export const REMOVED_SINCE: Left = { reason: 'changed', message: 'it has been removed since' };
const CHANGED: Left = { reason: 'changed', message: 'it has been changed since' };
const DISTURBED: Left = { reason: 'overlap', message: 'something else changed it while the run went on' };
const RUNNING: Left = { reason: 'running', message: 'a process of the run is still running, and may be writing it' };

/** A file's time can lag behind the clock by this much. */
const CLOCK_TICK = 20_000;

/** A time in which another run was at work on a file. */
interface Visit {
  readonly run: string;
  readonly since: number;
  readonly until: number;
}

export class Doubts {
  readonly #run: LoadedRun;
  readonly #disk: Disk;
  readonly #contents: Contents;
  readonly #rewritten: readonly Rewrite[];
  #earlier: Map<string, Status[]> | undefined;
  #visits: Map<string, Visit[]> | undefined;

  constructor(run: LoadedRun, disk: Disk, contents: Contents, rewritten: readonly Rewrite[]) {
    this.#run = run;
    this.#disk = disk;
    this.#contents = contents;
    this.#rewritten = rewritten;
  }

  /** Undefined if `seen` is that file, and nothing but the run has changed it. */
  about(file: File, seen: Seen, path: Bytes): Left | undefined {
    const other = this.aboutRemoval(file, path);
    if (other) return other;
    if (typeOf(seen.mode) !== file.type || !this.#isOrWas(file, seen)) return CHANGED;
    const [mode, uid, gid] = (file.isFolder && file.changed && file.left) || [seen.mode, seen.uid, seen.gid];
    return mode === seen.mode && uid === seen.uid && gid === seen.gid ? undefined : CHANGED;
  }

  /** The doubts that need no file to look at. */
  aboutRemoval(file: File, path: Bytes): Left | undefined {
    const { goingOn, history } = this.#run;
    if (goingOn && (history.ended === 'no' || file.late || file.until === undefined)) return RUNNING;
    if (file.disturbed && !file.isFolder) return DISTURBED;
    if (file.isFolder || history.direction === 'redo') return undefined;
    this.#visits ??= visitsByOthers(this.#run, this.#disk);
    if (this.#visits.size === 0) return undefined;
    const [since = 0, until = Number.POSITIVE_INFINITY] = [file.since, file.until];
    const visit = [path, file.names.length > 0 ? (file.id ?? '') : '']
      .flatMap((key) => this.#visits?.get(key) ?? [])
      .find((other) => other.since <= until && other.until >= since);
    return visit && { reason: 'overlap', message: `run ${visit.run} changed it at the same time` };
  }

  /** The file, and then those that it stands for: undoing a later run gives a file a new ctime, or a new inode. */
  *statesOf(seen: Seen): Generator<Status> {
    const states = new Set([statusOf(seen)]);
    for (const status of states) {
      yield status;
      this.#earlier ??= earlierStates(this.#run, this.#rewritten);
      for (const earlier of this.#earlier.get(keyOf(status)) ?? []) states.add(earlier);
    }
  }

  #isOrWas(file: File, seen: Seen): boolean {
    const { unfinished, isFolder, until = 0 } = file;
    const at = file.names[0]?.at;
    const path = unfinished && inodeOf(seen.id) === inodeOf(file.id) ? this.#run.history.tree.pathOf(at) : undefined;
    if (unfinished && path) {
      return this.#disk.pin(path, (pinned) => consistsOf(pinned, seen.size, unfinished, this.#contents));
    }
    for (const [id, , , ctime] of this.statesOf(seen)) {
      if (inodeOf(id) === inodeOf(file.id) && (isFolder || ctime <= until)) return true;
    }
    return false;
  }
}

function keyOf([id, mode, , ctime]: Status): string {
  return `${inodeOf(id)} ${typeOf(mode) === constants.S_IFDIR ? '' : ctime}`;
}

/** For each file that the undo of another run has put back, the file that it stands for. */
function earlierStates(run: LoadedRun, rewritten: readonly Rewrite[]): Map<string, Status[]> {
  const states = new Map<string, Status[]>();
  const add = ({ now, was }: Rewrite): void => {
    const key = keyOf(now);
    if (key !== keyOf(was)) states.set(key, [...(states.get(key) ?? []), was]);
  };
  rewritten.forEach(add);
  for (const { id } of listRuns().filter(({ undone = 0 }) => undone >= (run.header?.time ?? 0) - CLOCK_TICK)) {
    unlessUnreadable(() => {
      const journal = new JournalReader(id, 'undo');
      try {
        for (const record of journal.records()) if (record.op === 'same') add(record);
      } finally {
        journal.close();
      }
    });
  }
  return states;
}

/** What the runs that went on at the same time changed, by path and by file. */
function visitsByOthers(run: LoadedRun, disk: Disk): Map<string, Visit[]> {
  const visits = new Map<string, Visit[]>();
  const [start, end] = [run.header?.time ?? 0, run.goingOn ? Number.POSITIVE_INFINITY : run.written + CLOCK_TICK];
  for (const stored of listRuns().filter(({ id, written }) => id !== run.id && written + CLOCK_TICK >= start)) {
    unlessUnreadable(() => {
      const journal = new JournalReader(stored.id, 'run');
      journal.close();
      if (!journal.header || journal.header.time > end) return;
      const { tree } = loadRun(stored, 'undo', disk).history;
      for (const { file, home, at } of tree.entries) {
        if (file.isFolder || file.since === undefined || (home === at && !file.changed)) continue;
        const visit = { run: stored.id, since: file.since, until: file.until ?? Number.POSITIVE_INFINITY };
        const keys = [home && tree.nameOf(home), at && tree.nameOf(at), at && file.id];
        for (const key of new Set(keys)) if (key) visits.set(key, [...(visits.get(key) ?? []), visit]);
      }
    });
  }
  return visits;
}

/** Another run's journal may be damaged, or be trimmed away this moment. */
function unlessUnreadable(read: () => void): void {
  try {
    read();
  } catch (error) {
    if (!(error instanceof PtappError) && errnoOf(error) !== 'ENOENT') throw error;
  }
}

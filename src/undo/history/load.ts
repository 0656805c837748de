import { statSync } from 'node:fs';
import { errnoOf } from '../../base/errors.ts';
import { undoFile } from '../../base/layout.ts';
import { type Disk, statusOf } from '../disk/disk.ts';
import { JournalReader } from '../store/reader.ts';
import type { Direction, Header, Intent, Outcome } from '../store/records.ts';
import { isGoingOn, type StoredRun } from '../store/runs.ts';
import { History, isOwn } from './history.ts';
import { inodeOf } from './tree.ts';

/** Had a supervisor lived this long after its last record, with a change still unsettled, it would have written another. */
const LONGEST_SILENCE = 250_000;

export interface LoadedRun extends StoredRun {
  /** Undefined if not even that could be written. */
  readonly header: Header | undefined;
  readonly history: History;
  readonly goingOn: boolean;
  /** How far each journal was read, and the size of that of `ptapp undo`. */
  readonly read: { readonly run: number; readonly offset: number; readonly size: number };
  /** For the intents that a kill left without one, as the disk shows them. The next session writes them down. */
  readonly outcomes: readonly Outcome[];
}

export function loadRun(stored: StoredRun, direction: Direction, disk: Disk): LoadedRun {
  const held = isGoingOn(stored.id);
  const size = statSync(undoFile(stored.id, 'undo'), { throwIfNoEntry: false })?.size ?? 0;
  const history = new History(direction);
  const run = new JournalReader(stored.id, 'run');
  const own = new JournalReader(stored.id, 'undo');
  try {
    if (run.header) history.profiles.add(run.header.profile);
    const followRun = (limit?: number): void => {
      if (direction === 'undo') for (const record of run.records(limit)) history.follow(record);
    };
    for (const record of own.records()) {
      if (record.op === 'session') followRun(record.after);
      history.follow(record);
    }
    followRun();
  } finally {
    run.close();
    own.close();
  }
  const outcomes = [...history.pending.values()].map(({ intent }) => outcomeOnDisk(intent, disk));
  for (const outcome of outcomes) history.follow(outcome);
  const goingOn = direction === 'undo' && held && history.ended !== 'all';
  if (!goingOn) history.settle(history.lastSeen + LONGEST_SILENCE);
  const read = { run: run.offset, offset: own.offset, size };
  return { ...stored, header: run.header, history, goingOn, read, outcomes };
}

function outcomeOnDisk(intent: Intent, disk: Disk): Outcome {
  const { n } = intent;
  const done = { op: 'done', n, ...(isOwn(intent) ? { until: intent.time + LONGEST_SILENCE } : {}) } as const;
  if (intent.op === 'change') return { ...done, partly: isOwn(intent) };
  try {
    const there = disk.look(intent.path);
    const holds = (id: string | undefined): boolean => there !== undefined && inodeOf(there.id) === inodeOf(id);
    if (intent.op === 'make' && there && !holds(intent.other?.[0])) return { ...done, file: statusOf(there) };
    if (intent.op !== 'make' && holds(intent.file[0]) === (intent.op !== 'remove')) return done;
  } catch (error) {
    if (!errnoOf(error)) throw error;
  }
  return { op: 'failed', n };
}

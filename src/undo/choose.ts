/** Finds the run that `ptapp undo` is about. */
import type { Bytes } from '../base/bytes.ts';
import { PtappError } from '../base/errors.ts';
import { Disk, statusOf } from './disk/disk.ts';
import { type LoadedRun, loadRun } from './history/load.ts';
import { type PlanOptions, planRun } from './plan/plan.ts';
import type { Plan } from './plan/step.ts';
import { Contents, JournalReader } from './store/reader.ts';
import type { Direction, Rewrite } from './store/records.ts';
import { listRuns, type StoredRun } from './store/runs.ts';

export interface Request extends PlanOptions {
  readonly direction: Direction;
  /** A run's id, or the pid of its first process. */
  readonly run?: string | undefined;
  /** The keys of the profiles of which one must have taken part. */
  readonly profiles?: readonly Bytes[] | undefined;
}

export interface Choice {
  readonly run: LoadedRun;
  readonly plan: Plan;
  readonly disk: Disk;
  readonly contents: Contents;
  readonly rewritten: readonly Rewrite[];
}

const NOTHING: Plan = { steps: [], unchanged: [], linkable: new Set(), hasWork: false };

/** The run that was named, or else the last that has something to take back. */
export function chooseRun(request: Request): Choice | undefined {
  const disk = new Disk();
  if (request.run !== undefined) {
    const run = loadRun(namedRun(request.run), request.direction, disk);
    return choiceOf(run, disk, request);
  }
  const rewritten: Rewrite[] = [];
  for (const run of latestFirst(request.direction, disk)) {
    if (run.history.finished || !isAbout(run, request.profiles)) continue;
    const choice = choiceOf(run, disk, { ...request, rewritten });
    if (choice.plan.hasWork || (run.cut && request.direction === 'undo')) return choice;
    choice.contents.close();
    for (const [, { first }, seen] of choice.plan.unchanged) {
      if (first) rewritten.push({ now: statusOf(seen), was: first });
    }
  }
  return undefined;
}

function choiceOf(run: LoadedRun, disk: Disk, options: PlanOptions): Choice {
  const contents = new Contents(run.id);
  const plan = run.history.finished ? NOTHING : planRun(run, disk, contents, options);
  return { run, plan, disk, contents, rewritten: options.rewritten ?? [] };
}

/** A run with no header could be anyone's. A redo reads no journal that names the profiles within a run. */
function isAbout(run: LoadedRun, profiles: readonly Bytes[] | undefined): boolean {
  if (!profiles || !run.header) return true;
  const { history } = run.history.direction === 'undo' ? run : loadRun(run, 'undo', new Disk());
  return profiles.some((key) => history.profiles.has(key));
}

/** A journal is written to after the run's last change, so its time only tells which runs need not be read yet. */
function* latestFirst(direction: Direction, disk: Disk): Generator<LoadedRun> {
  const stored = listRuns();
  if (direction === 'redo') {
    const undone = stored.filter((run) => run.undone).sort((one, other) => (other.undone ?? 0) - (one.undone ?? 0));
    for (const run of undone) yield loadRun(run, direction, disk);
    return;
  }
  // A server or a daemon that keeps writing its log does not push finished runs aside.
  const timeOf = ({ history, header, goingOn, written, cut }: LoadedRun): number => {
    if (goingOn && history.ended === 'no') return header?.time ?? 0;
    return cut ? written : history.lastChange;
  };
  const loaded: LoadedRun[] = [];
  for (const next of [...stored, undefined]) {
    loaded.sort((one, other) => timeOf(other) - timeOf(one));
    while (loaded[0] && timeOf(loaded[0]) >= (next?.written ?? 0)) yield* loaded.splice(0, 1);
    if (next) loaded.push(loadRun(next, direction, disk));
  }
}

function namedRun(name: string): StoredRun {
  const runs = listRuns();
  const hasPid = ({ id }: StoredRun): boolean => {
    const journal = new JournalReader(id, 'run');
    journal.close();
    return String(journal.header?.pid) === name;
  };
  const found = runs.find(({ id }) => id === name) ?? (/^\d+$/.test(name) ? runs.find(hasPid) : undefined);
  if (found) return found;
  throw new PtappError(
    'not-found',
    `Nothing is saved of a run called ${name}.`,
    '"ptapp log" shows the ids. A run is not kept if it changed nothing, if undo was off, or once it has grown too old.',
  );
}

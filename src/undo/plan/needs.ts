/** Steps depend on each other: a folder can go only once it is empty, and a file needs its folder and its name. */
import { constants } from 'node:fs';
import type { Bytes } from '../../base/bytes.ts';
import { errnoOf } from '../../base/errors.ts';
import { isWithin } from '../../rules/paths.ts';
import type { Disk } from '../disk/disk.ts';
import type { LoadedRun } from '../history/load.ts';
import { type Entry, isReplacement, type Tree, typeOf } from '../history/tree.ts';
import type { Left, Step } from './step.ts';

const NOT_EMPTY: Left = { reason: 'not-empty', message: 'it holds something that stays' };
const NO_FOLDER: Left = { reason: 'blocked', message: 'its folder is gone' };
const TAKEN: Left = { reason: 'blocked', message: 'its old name is taken by something that stays' };
const STANDS_IN: Left = { reason: 'blocked', message: 'what had this name before cannot come back' };
const ONLY_COPY: Left = { reason: 'only-copy', message: 'it may hold all that is left of a file that was not saved' };
/** A made file of up to this size is not taken for a packed or copied form of one that was not saved. */
const SMALL = 4096;

/** The steps for these paths and what is under them, and those that bring back their folders. */
export function selectSteps(all: readonly Step[], only: readonly Bytes[] = []): readonly Step[] {
  if (only.length === 0) return all;
  const chosen = all.filter(({ path, to }) => only.some((one) => isWithin(path, one) || (to && isWithin(to, one))));
  const entries = new Set(chosen.map(({ entry }) => entry));
  for (const { home } of entries) if (home && !home.folder.at) entries.add(home.folder);
  return all.filter(({ entry }) => entries.has(entry));
}

/** Leaves each of `steps` that needs one which is left or is not among them. */
export function holdBack(
  run: LoadedRun,
  disk: Disk,
  { all, steps, force }: { all: readonly Step[]; steps: readonly Step[]; force: boolean },
): void {
  if (!force) keepPossibleCopies(run, all);
  const stepOf = new Map(all.map((step) => [step.entry, step]));
  const chosen = new Set(steps);
  const waiting = new Map<Step, [Step, Left][]>();
  for (const step of steps.filter(({ left }) => !left)) {
    for (const [entry, left, optional] of needsOf(step, run.history.tree, disk)) {
      const needed = entry && stepOf.get(entry);
      if (needed && chosen.has(needed) && needed.action !== 'revert') {
        waiting.set(needed, waiting.get(needed) ?? []);
        waiting.get(needed)?.push([step, left]);
      } else if (!optional || (needed && left !== STANDS_IN)) step.left ??= left;
    }
  }
  const left = new Set(steps.filter((step) => step.left));
  for (const blocker of left) {
    for (const [step, reason] of waiting.get(blocker) ?? []) {
      step.left ??= reason;
      left.add(step);
    }
  }
}

/** The entries that have to go or come first. An optional one is no obstacle if there is nothing to do for it. */
function* needsOf(step: Step, tree: Tree, disk: Disk): Generator<[Entry | undefined, Left, optional?: boolean]> {
  const { entry, action, seen } = step;
  const { home, at } = entry;
  if (action === 'revert') return;
  if (at?.home && action !== 'restore') yield [at.home, STANDS_IN, true];
  if (home?.now && !isReplacement(home)) yield [home.now, TAKEN, true];
  if (home && home.folder !== tree.root && !home.folder.at) yield [home.folder, NO_FOLDER];
  try {
    const folder = home?.folder.at && tree.pathOf(home.folder.at);
    if (folder && !step.replaces && typeOf(disk.look(folder)?.mode ?? 0) !== constants.S_IFDIR)
      yield [undefined, NO_FOLDER];
    if (action !== 'remove' || typeOf(seen?.mode ?? 0) !== constants.S_IFDIR) return;
    for (const name of disk.list(step.path)) yield [entry.slots?.get(name)?.now, NOT_EMPTY];
  } catch (error) {
    // The step itself will meet the error, unless it can open the way.
    if (!errnoOf(error)) throw error;
  }
}

/** After `gzip big`, to remove big.gz because big cannot come back would leave nothing of either. */
function keepPossibleCopies({ cut, history }: LoadedRun, all: readonly Step[]): void {
  if (history.direction === 'redo') return;
  const lost = all.filter(
    ({ action, replaces, left }) => action === 'restore' && !replaces && left?.reason === 'not-saved',
  );
  const last = cut
    ? Number.POSITIVE_INFINITY
    : lost.reduce((time, { entry }) => Math.max(time, entry.file.since ?? 0), 0);
  for (const step of all) {
    const { file } = step.entry;
    const isCandidate = step.action === 'remove' && file.type === constants.S_IFREG && (step.seen?.size ?? 0) > SMALL;
    if (isCandidate && !step.entry.temporary && (file.since ?? 0) < last) step.left ??= ONLY_COPY;
  }
}

/** The runs that the store holds. */
import { closeSync, lstatSync, openSync, rmSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { errnoOf, PtappError } from '../../base/errors.ts';
import { listFolder } from '../../base/files.ts';
import { undoDir, undoFile } from '../../base/layout.ts';
import { callLibc } from '../../base/libc.ts';

const LOCK_EX_NB = 2 | 4;

export interface StoredRun {
  readonly id: string;
  /** When its journal was last written, in microseconds. */
  readonly written: number;
  /** When it was last undone or redone. */
  readonly undone: number | undefined;
  /** The engine could not write all of its journal. */
  readonly cut: boolean;
}

/** The one that was written last comes first. */
export function listRuns(): StoredRun[] {
  const names = new Set(storedNames());
  return [...names]
    .flatMap((name) => {
      const id = /^([\da-f]{8})\.run$/.exec(name)?.[1];
      const journal = id && statSync(undoFile(id, 'run'), { throwIfNoEntry: false });
      if (!id || !journal) return [];
      const own = names.has(`${id}.undo`) ? statSync(undoFile(id, 'undo'), { throwIfNoEntry: false }) : undefined;
      const cut = (journal.mode & 0o200) === 0;
      return [{ id, written: journal.mtimeMs * 1000, undone: own && own.mtimeMs * 1000, cut }];
    })
    .sort((one, other) => other.written - one.written);
}

/** Whether the run's supervisor still holds its journal. */
export function isGoingOn(id: string): boolean {
  const fd = openSync(undoFile(id, 'run'), 'r');
  try {
    callLibc('int flock(int, int)', fd, LOCK_EX_NB);
    return false;
  } catch (error) {
    if (errnoOf(error) === 'EAGAIN') return true;
    // NFS wants a descriptor that is open for writing, and some file systems have no locks.
    return false;
  } finally {
    closeSync(fd);
  }
}

/** Empties the store, and says what it held. */
export function forgetAll(dryRun: boolean): { runs: number; bytes: number } {
  // A journal goes before the files that it refers to.
  const names = storedNames().sort((one, other) => Number(other.endsWith('.run')) - Number(one.endsWith('.run')));
  let bytes = 0;
  for (const path of names.map((name) => join(undoDir(), name))) {
    bytes += (lstatSync(path, { throwIfNoEntry: false })?.blocks ?? 0) * 512;
    if (!dryRun) rmSync(path, { force: true, recursive: true });
  }
  return { runs: names.filter((name) => name.endsWith('.run')).length, bytes };
}

/** A journal says which files to write, so one that another user could have written is never obeyed. */
function storedNames(): string[] {
  const owner = statSync(undoDir(), { throwIfNoEntry: false })?.uid;
  if (owner === undefined || owner === process.geteuid?.()) return listFolder(undoDir());
  throw new PtappError('failed', `${undoDir()} belongs to another user.`, 'Run "ptapp undo" as that user.');
}

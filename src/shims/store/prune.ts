/** Removes what is no longer needed, and never a version that a run still holds. */
import { chmodSync, existsSync, lstatSync, readdirSync, rmSync, symlinkSync } from 'node:fs';
import { basename, join } from 'node:path';
import { errnoOf } from '../../base/errors.ts';
import { ifWritable, isTemporaryName, listFolder, symlinkAtomic } from '../../base/files.ts';
import { CURRENT_FROM_VERSIONS, holdFile, isGlobal, prefixDir, recordFile, storedMarkFile } from '../../base/layout.ts';
import { tryLock } from '../../base/lock.ts';

/**
 * Removes each version in `versions` but those in `keep`. Returns how many stay because they are in use. With
 * `forward`, one whose paths are stored somewhere leaves a link to the current version.
 */
export function pruneVersions(
  versions: string,
  keep: readonly (string | undefined)[],
  { forward = false } = {},
): number {
  const others = listVersions(versions).filter((id) => !keep.includes(id));
  return others.filter((id) => !removeUnlessHeld(join(versions, id), forward)).length;
}

/** The mark keeps a version's paths working after it has been removed. The engine leaves the same one. */
export function markAsStored(version: string): void {
  ifWritable(() => symlinkAtomic(basename(holdFile(version)), storedMarkFile(version)));
}

/** The ids of the versions that are there, without the links that stand for removed ones. */
export function listVersions(versions: string): string[] {
  return listFolder(versions).filter(
    (id) => !lstatSync(join(versions, id), { throwIfNoEntry: false })?.isSymbolicLink(),
  );
}

/** Runs `action` on a version that no run holds, and keeps new runs out meanwhile. False if one does. */
export function unlessHeld(version: string, action: () => void): boolean {
  const held = existsSync(holdFile(version));
  const lock = held ? tryLock(holdFile(version)) : undefined;
  if (held && !lock) return false;
  try {
    action();
    return true;
  } finally {
    lock?.release();
  }
}

/** As `rm -rf`, also where package code left folders that are read-only. */
export function removeTree(path: string): void {
  try {
    rmSync(path, { recursive: true, force: true });
  } catch (error) {
    if (!['EACCES', 'EPERM', 'ENOTEMPTY'].includes(errnoOf(error) ?? '')) throw error;
    openUp(Buffer.from(path));
    rmSync(path, { recursive: true, force: true, maxRetries: 5 });
  }
}

/** Removes the temporary files that a process left in `folder` when it was killed. */
export function removeLeftovers(folder: string): void {
  for (const name of listFolder(folder).filter(isTemporaryName)) {
    if (!existsSync(`/proc/${name.split('-')[1]}/exe`)) rmSync(join(folder, name), { force: true });
  }
}

function removeUnlessHeld(version: string, forward: boolean): boolean {
  // The users of a tool that is installed for all cannot leave a mark.
  const isStored = existsSync(storedMarkFile(version)) || (isGlobal() && existsSync(recordFile(version)));
  const isFree = unlessHeld(version, () => {
    // The record goes first, so that half a version is never taken for a whole one.
    if (existsSync(recordFile(version))) rmSync(recordFile(version));
    if (existsSync(prefixDir(version))) removeTree(prefixDir(version));
  });
  if (!isFree) return false;
  // Not under the lock: NFS and FUSE keep a file that is open under another name, and so its folder is not empty.
  removeTree(version);
  if (forward && isStored) symlinkSync(CURRENT_FROM_VERSIONS, version);
  return true;
}

function openUp(path: Buffer): void {
  if (!lstatSync(path, { throwIfNoEntry: false })?.isDirectory()) return;
  chmodSync(path, 0o700);
  for (const name of readdirSync(path, 'buffer')) openUp(Buffer.concat([path, Buffer.from('/'), name]));
}

/** Removes a tool. It needs no free space, and a removal that was cut short is finished by the next command. */
import { closeSync, openSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { errnoOf } from '../../base/errors.ts';
import { listFolder } from '../../base/files.ts';
import * as layout from '../../base/layout.ts';
import { withShimsLock } from '../store/locks.ts';
import { ownsShim } from '../store/owner.ts';
import { pruneVersions, removeTree, unlessHeld } from '../store/prune.ts';
import { currentId, readVersion } from '../store/records.ts';
import { unlinkManPages } from './man.ts';
import { profilesOfTool, removeProfiles } from './profiles.ts';

/**
 * The caller holds the tool's lock. The profiles at the paths in `spare` stay. Returns how many versions stay, for
 * now, because they are running.
 */
export async function removeTool(folder: string, spare: readonly string[] = []): Promise<number> {
  const id = currentId(folder);
  if (id !== undefined) await withShimsLock(() => unlink(folder, id, spare));
  const running = pruneVersions(layout.versionsDir(folder), []);
  const stays = [layout.toolLockFile(folder), running > 0 && layout.versionsDir(folder)];
  for (const name of listFolder(layout.toolDir(folder))) {
    const path = join(layout.toolDir(folder), name);
    if (!stays.includes(path)) removeTree(path);
  }
  return running;
}

async function unlink(folder: string, id: string, spare: readonly string[]): Promise<void> {
  const { record } = readVersion(folder, id);
  const version = layout.versionDir(folder, id);
  // Without a record, the profiles and the launch records say where the shims are.
  const shims = record
    ? [...record.shims.map(({ path }) => path), ...record.formerShims]
    : [...profilesOfTool(folder), ...listFolder(layout.launchDir(version)).map((name) => join(layout.binDir(), name))];
  const pages = record ? [...record.manLinks.map(({ path }) => path), ...record.formerManLinks] : allManPages();
  markAsClearing(folder);
  for (const path of shims) if (ownsShim(folder, path)) rmSync(path);
  unlinkManPages(folder, pages);
  // This makes room, which removing a profile may need.
  unlessHeld(version, () => removeTree(layout.prefixDir(version)));
  await removeProfiles(
    folder,
    shims.filter((path) => !spare.includes(path)),
  );
  rmSync(layout.scratchRecordFile(layout.toolDir(folder)), { force: true });
  rmSync(layout.currentLink(folder));
}

function markAsClearing(folder: string): void {
  try {
    closeSync(openSync(layout.clearingFile(folder), 'w', 0o600));
  } catch (error) {
    if (errnoOf(error) !== 'ENOSPC' && errnoOf(error) !== 'EDQUOT') throw error;
  }
}

function allManPages(): string[] {
  const inside = (folder: string): string[] => listFolder(folder).map((name) => join(folder, name));
  return inside(layout.manDir()).flatMap(inside);
}

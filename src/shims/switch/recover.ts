/** The work behind `tidy`, loaded only when there is some. */
import { existsSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { listFolder, symlinkAtomic } from '../../base/files.ts';
import * as layout from '../../base/layout.ts';
import { tryLock } from '../../base/lock.ts';
import { printWarning } from '../../base/report.ts';
import { formerDataDir } from '../health/problems.ts';
import { writeLaunches } from '../launch/launches.ts';
import { ifFolderFree, withShimsLock } from '../store/locks.ts';
import { ownsShim } from '../store/owner.ts';
import { listVersions, markAsStored, pruneVersions, removeLeftovers, removeTree } from '../store/prune.ts';
import { readTool, readTools, readVersion } from '../store/records.ts';
import { freshVersion } from '../store/trials.ts';
import { refreshPolicies, sweepProfile } from './profiles.ts';
import { removeTool } from './remove.ts';
import { settle, writeShim } from './settle.ts';

/** Leaves one tool either whole or gone. The caller holds its lock. */
export async function recover(folder: string): Promise<void> {
  const tool = readTool(folder);
  if (!tool) return void (await removeTool(folder));
  if (!tool.record) return;
  if (existsSync(layout.switchFile(folder))) {
    for (const warning of await withShimsLock(() => settle(folder))) printWarning(warning);
    for (const place of [tool.record.binDir, layout.policiesDir()]) removeLeftovers(place);
    for (const { path } of tool.record.shims) await sweepProfile(path);
  }
  pruneVersions(layout.versionsDir(folder), [tool.id, tool.record.previous], { forward: true });
  for (const name of listFolder(layout.toolDir(folder))) {
    if (!layout.TOOL_ENTRIES.includes(name)) removeTree(join(layout.toolDir(folder), name));
  }
}

export function recoverIfFree(folder: string): Promise<boolean> {
  return ifFolderFree(layout.toolLockFile(folder), () => recover(folder));
}

/** Gives every shim today's launcher, launch record and policy. One that the user removed stays removed. */
export async function refreshShims(runtime: string): Promise<void> {
  rmSync(layout.formerNpmCodeFile(), { force: true });
  let all = true;
  const failures: unknown[] = [];
  for (const { folder } of readTools()) {
    const refresh = (): Promise<void> => withShimsLock(() => refreshTool(folder));
    // One tool's failure must not leave the prefixes of the others unguarded.
    const done = await ifFolderFree(layout.toolLockFile(folder), refresh).catch((error) => void failures.push(error));
    all &&= done === true;
  }
  if (failures.length > 0) throw failures[0];
  if (all) symlinkAtomic(runtime, layout.refreshedLink());
}

/** Removes the scratch folders whose installs have died. */
export function removeDeadWork(): void {
  const ids = new Set(listFolder(layout.workDir()).map((name) => name.replace(/\.lock$/, '')));
  for (const path of [...ids].map((id) => join(layout.workDir(), id))) {
    const lock = tryLock(`${path}.lock`);
    if (!lock) continue;
    try {
      removeTree(path);
      rmSync(`${path}.lock`);
    } finally {
      lock.release();
    }
  }
}

/** Keeps only a trial's fresh version, and any that is running. The caller holds its lock. */
export function pruneTrial(trial: string): void {
  const versions = layout.trialVersionsDir(trial);
  pruneVersions(versions, [freshVersion(trial)]);
  if (listFolder(versions).length === 0) removeTree(versions);
}

export function pruneTrialIfFree(trial: string): Promise<boolean> {
  return ifFolderFree(layout.trialLockFile(trial), () => pruneTrial(trial));
}

function refreshTool(folder: string): void {
  const tool = readTool(folder);
  if (!tool?.record) return;
  const shims = tool.record.shims.filter(({ path }) => ownsShim(folder, path));
  for (const id of listVersions(layout.versionsDir(folder))) {
    const version = readVersion(folder, id);
    // One that was copied here has the paths of another home in it, and needs a repair.
    if (!version.record || formerDataDir(version.record)) continue;
    // Nothing watched where the paths of a prefix with no entries went.
    const path = layout.versionDir(folder, id);
    if (!existsSync(layout.entriesFile(path))) markAsStored(path);
    writeLaunches(version);
  }
  removeLeftovers(tool.record.binDir);
  for (const shim of shims) writeShim(tool, shim);
  refreshPolicies(shims);
}

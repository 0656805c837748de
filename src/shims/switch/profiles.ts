/** Finds, reads and removes the profiles that belong to an installed tool. */
import { existsSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { PtappError } from '../../base/errors.ts';
import { listFolder } from '../../base/files.ts';
import { profileFile, profilesDir, storeLockFile, toolDir } from '../../base/layout.ts';
import { withLock } from '../../base/lock.ts';
import { refreshPolicy } from '../../policy/refresh.ts';
import { removeProfile } from '../../policy/update-profile.ts';
import { listProfiles, type Profile, readProfile, readUncheckedProfile } from '../../profiles/profile.ts';
import { modesOf, type ProfileTool } from '../../profiles/stored.ts';
import { samePlace } from '../store/owner.ts';
import { type Grant, type Grants, NO_RULES, type ToolShim } from '../store/record-format.ts';
import { nameOfFolder, type Tool } from '../store/records.ts';

/** The user's rules for each of the tool's commands. */
export function grantsOf(tool: Tool): Grants {
  const entries = tool.record.shims.map(({ command, path }) => [command, userRulesAt(tool, path) ?? NO_RULES]);
  return Object.fromEntries(entries);
}

/** All but the starter rules. Undefined if the tool has no profile for this path. */
export function userRulesAt({ name, folder }: Tool, path: string): Grant | undefined {
  const profile = ownProfile(toolDir(folder), path) ?? ownProfile(toolDir(folder), asideKey(path, name));
  return profile && userRulesOf(profile);
}

export function userRulesOf(profile: Profile): Grant {
  const { allow, deny, tool } = profile;
  return { allow: allow.filter((rule) => !tool?.starter?.includes(rule)), deny, ...modesOf(profile) };
}

/** The profile, if it is that of the tool in this folder, which is an absolute path. */
export function ownProfile(folder: string, key: string): Profile | undefined {
  const profile = readProfile(key);
  return profile.tool && belongsTo(profile.tool, folder) ? profile : undefined;
}

/** Removes the profiles at these paths, but for one that another tool has taken over. */
export async function removeProfiles(folder: string, paths: readonly string[]): Promise<void> {
  for (const key of paths.flatMap((path) => [path, asideKey(path, nameOfFolder(folder))])) {
    const holder = unlessDamaged(() => readUncheckedProfile(key))?.tool;
    if (!holder || belongsTo(holder, toolDir(folder))) await removeProfile(key);
    await sweepProfile(key);
  }
}

/** Removes the lock beside a profile, and what a write that was killed left there. */
export async function sweepProfile(key: string): Promise<void> {
  const file = profileFile(key);
  const lock = storeLockFile(file);
  if (!existsSync(lock)) return;
  await withLock(lock, () => {
    const siblings = listFolder(profilesDir()).map((name) => join(profilesDir(), name));
    for (const path of siblings) if (path.startsWith(`${file}.tmp-`)) rmSync(path);
    rmSync(lock);
  });
}

/** A profile that cannot be compiled is reported by its own shim, and must not hold up the others. */
export function refreshPolicies(shims: readonly ToolShim[]): void {
  for (const { path } of shims) {
    try {
      refreshPolicy(path);
    } catch (error) {
      if (!(error instanceof PtappError)) throw error;
    }
  }
}

export function profilesOfTool(folder: string): string[] {
  const profiles = listProfiles(() => undefined);
  return profiles.filter(({ tool }) => tool && belongsTo(tool, toolDir(folder))).map(({ key }) => key);
}

export function hasProfile(key: string): boolean {
  return existsSync(profileFile(key));
}

/** Where a tool's rules for a command wait while another tool has the name. */
export function asideKey(path: string, name: string): string {
  return `${path} (of ${name})`;
}

export function belongsTo(tool: ProfileTool, folder: string): boolean {
  return samePlace(tool.folder, folder);
}

export function unlessDamaged<T>(read: () => T): T | undefined {
  try {
    return read();
  } catch (error) {
    if (error instanceof PtappError && error.code === 'damaged') return undefined;
    throw error;
  }
}

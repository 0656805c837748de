import { existsSync, renameSync, rmSync } from 'node:fs';
import { PtappError } from '../base/errors.ts';
import { legacyProfilesFile, policyFile, profileFile, storeLockFile } from '../base/layout.ts';
import { updateStore } from '../base/store.ts';
import { readLegacy } from '../profiles/legacy.ts';
import { ALL_TOOLS, combine, inheritedRules, mergeRules, type Profile } from '../profiles/profile.ts';
import { modesOf, PROFILE_FORMAT, type Rules, readStoredProfile, type StoredProfile } from '../profiles/stored.ts';
import { checkSize, checkStoredRules } from '../profiles/validate.ts';
import { checkPattern } from '../rules/check.ts';
import { refreshPolicy } from './refresh.ts';

const NONE: Rules = { allow: [], deny: [] };

/** Changes a profile under its lock, and compiles it, so that the next run starts no Node. New rules are checked. */
export async function updateProfile(key: string, change: (current: Profile) => Profile): Promise<Profile> {
  const file = profileFile(key);
  const write = (stored: StoredProfile | undefined): StoredProfile => {
    const legacy = readLegacy().get(key);
    const inherited = inheritedRules(stored, legacy);
    const current = combine(key, stored, inherited);
    const changed = change(current);
    const rules = mergeRules(changed);
    const added = without(rules, current);
    // A profile that is malformed or too large can still lose rules, and so be mended. It cannot gain any.
    if (added.allow.length + added.deny.length > 0) {
      checkSize(rules, file);
      for (const rule of [...added.allow, ...added.deny]) checkPattern(rule);
      checkStoredRules(without(rules, without(rules, inherited)), legacyProfilesFile(), key);
      checkStoredRules(without(rules, added), file, key);
    }
    return {
      key,
      ...(changed.tool === undefined ? {} : { tool: changed.tool }),
      ...modesOf(changed),
      ...rules,
      ...importedField(stored, legacy),
    };
  };
  return combine(key, await updateStore(file, PROFILE_FORMAT, write, () => recompile(key)), NONE);
}

export function addRules(key: string, rules: Partial<Rules>): Promise<Profile> {
  return updateProfile(key, (profile) => ({ ...profile, ...mergeRules(profile, rules) }));
}

/** Forgets a profile, along with what ptrace-approve's file holds for it. A damaged one is moved aside. */
export async function removeProfile(key: string): Promise<void> {
  const file = profileFile(key);
  if (isDamaged(() => readStoredProfile(file))) renameSync(file, `${file}.damaged-${Date.now()}`);
  const legacy = isDamaged(readLegacy) ? undefined : readLegacy().get(key);
  if (legacy || existsSync(file)) {
    const forget = (stored: StoredProfile | undefined): StoredProfile | undefined => {
      const field = importedField(stored, legacy);
      return field.imported && { key, strict: false, ...NONE, ...field };
    };
    await updateStore(file, PROFILE_FORMAT, forget, () => rmSync(storeLockFile(file), { force: true }));
  }
  rmSync(policyFile(key), { force: true });
}

export function without(rules: Rules, others: Rules): Rules {
  const [allow, deny] = [new Set(others.allow), new Set(others.deny)];
  return { allow: rules.allow.filter((rule) => !allow.has(rule)), deny: rules.deny.filter((rule) => !deny.has(rule)) };
}

function importedField(stored: StoredProfile | undefined, legacy: Rules | undefined): { imported?: Rules } {
  return stored?.imported || legacy ? { imported: mergeRules(stored?.imported, legacy) } : {};
}

/** The profile is saved whatever happens here. The old policy is stale, so the next run compiles, or says why not. */
function recompile(key: string): void {
  try {
    if (key !== ALL_TOOLS) refreshPolicy(key);
  } catch (error) {
    if (!(error instanceof PtappError) && !(error instanceof Error && 'errno' in error)) throw error;
  }
}

function isDamaged(read: () => unknown): boolean {
  try {
    read();
    return false;
  } catch (error) {
    if (error instanceof PtappError && error.code === 'damaged') return true;
    throw error;
  }
}

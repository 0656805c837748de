/** Reads profiles. What changes them is in policy/update-profile.ts, which also loads the compiler. */
import { join } from 'node:path';
import { PtappError } from '../base/errors.ts';
import { listFolder } from '../base/files.ts';
import { legacyProfilesFile, profileFile, profilesDir } from '../base/layout.ts';
import { readStore } from '../base/store.ts';
import { readLegacy } from './legacy.ts';
import { type Modes, modesOf, PROFILE_FORMAT, type ProfileTool, type Rules, type StoredProfile } from './stored.ts';
import { checkSize, checkStoredRules } from './validate.ts';

/** The key under which the rules for every profile are stored. Nothing runs under it, and its modes mean nothing. */
export const ALL_TOOLS = '(all tools)';

export interface Profile extends Rules, Modes {
  /** A shim's or a program's absolute path, or the name given to `--profile`. */
  readonly key: string;
  readonly tool?: ProfileTool | undefined;
}

/** A profile that is fit to run under. One that was never saved is empty. */
export function readProfile(key: string): Profile {
  const stored = readStore(profileFile(key), PROFILE_FORMAT);
  const inherited = inheritedRules(stored, readLegacy().get(key));
  const profile = combine(key, stored, inherited);
  checkSize(profile, stored ? profileFile(key) : legacyProfilesFile());
  if (stored) checkStoredRules(stored, profileFile(key), key);
  checkStoredRules(inherited, legacyProfilesFile(), key);
  return profile;
}

/** The rules that hold in every profile, beside its own. */
export function readAllToolsRules(): Rules {
  return mergeRules(readProfile(ALL_TOOLS));
}

/** As `readProfile`, but with any malformed rules, so that they can be shown and mended. */
export function readUncheckedProfile(key: string): Profile {
  const stored = readStore(profileFile(key), PROFILE_FORMAT);
  return combine(key, stored, inheritedRules(stored, readLegacy().get(key)));
}

/** Every profile that holds something, by key. A file that cannot be read throws, unless `onError` takes it. */
export function listProfiles(onError?: (error: PtappError) => void): Profile[] {
  const attempt = <T>(read: () => T): T | undefined => {
    try {
      return read();
    } catch (error) {
      if (!onError || !(error instanceof PtappError)) throw error;
      onError(error);
      return undefined;
    }
  };
  const stored = new Map(
    listFolder(profilesDir())
      .filter((name) => /^[^.].*\.json$/.test(name))
      .flatMap((name) => attempt(() => readStore(join(profilesDir(), name), PROFILE_FORMAT)) ?? [])
      .map((profile) => [profile.key, profile]),
  );
  const legacy = attempt(readLegacy) ?? new Map<string, Rules>();
  return [...new Set([...stored.keys(), ...legacy.keys()])]
    .sort()
    .map((key) => combine(key, stored.get(key), inheritedRules(stored.get(key), legacy.get(key))))
    .filter((profile) => profile.key !== ALL_TOOLS && !isEmpty(profile));
}

export function isEmpty(profile: Profile): boolean {
  const { allow, deny, strict, undo, tool } = profile;
  return allow.length + deny.length === 0 && !strict && !profile.private && undo !== false && tool === undefined;
}

/** The rules of ptrace-approve's file that have not been taken over yet. */
export function inheritedRules(stored: StoredProfile | undefined, legacy: Rules | undefined): Rules {
  const unseen = (kind: keyof Rules): string[] => {
    const seen = new Set(stored?.imported?.[kind]);
    return legacy?.[kind].filter((rule) => !seen.has(rule)) ?? [];
  };
  return { allow: unseen('allow'), deny: unseen('deny') };
}

export function combine(key: string, stored: StoredProfile | undefined, inherited: Rules): Profile {
  return {
    key,
    ...mergeRules(stored, inherited),
    ...modesOf(stored),
    ...(stored?.tool === undefined ? {} : { tool: stored.tool }),
  };
}

/** The rules of all, in their order and each once. */
export function mergeRules(...all: readonly (Partial<Rules> | undefined)[]): Rules {
  const merged = (kind: keyof Rules): string[] => [...new Set(all.flatMap((rules) => rules?.[kind] ?? []))];
  return { allow: merged('allow'), deny: merged('deny') };
}

/** Reads profiles. What changes them is in policy/update-profile.ts, which also loads the compiler. */
import { join } from 'node:path';
import { PtappError } from '../base/errors.ts';
import { listFolder } from '../base/files.ts';
import { legacyProfilesFile, profileFile, profilesDir } from '../base/layout.ts';
import { listAdministratorsFiles, readAdministrators } from './administrator.ts';
import { readLegacy } from './legacy.ts';
import {
  ALL_TOOLS,
  type Modes,
  mergeRules,
  modesOf,
  type ProfileTool,
  type Rules,
  readStoredProfile,
  type StoredProfile,
} from './stored.ts';
import { checkSize, checkStoredRules } from './validate.ts';

export { ALL_TOOLS, mergeRules } from './stored.ts';

export interface Profile extends Rules, Modes {
  /** A shim's or a program's absolute path, or the name given to `--profile`. */
  readonly key: string;
  readonly tool?: ProfileTool | undefined;
}

/** A profile that is fit to run under, with any rules of the administrator's. One that was never saved is empty. */
export function readProfile(key: string): Profile {
  const stored = readStoredProfile(profileFile(key));
  const inherited = inheritedRules(stored, readLegacy().get(key));
  const profile = combine(key, stored, inherited);
  checkSize(profile, stored ? profileFile(key) : legacyProfilesFile());
  if (stored) checkStoredRules(stored, profileFile(key), key);
  checkStoredRules(inherited, legacyProfilesFile(), key);
  return overAdministrators(profile, key);
}

/** Adds the administrator's rules for the global tool whose key is `key`, if it is one. No user can lift those. */
export function overAdministrators(profile: Profile, key: string): Profile {
  const under = readAdministrators(key);
  if (!under) return profile;
  const modes = modesOf({
    strict: profile.strict || under.strict,
    private: profile.private || under.private,
    undo: profile.undo !== false && under.undo !== false,
  });
  return { ...profile, ...mergeRules(under, profile), ...modes, tool: under.tool };
}

/** The rules that hold in every profile, beside its own. */
export function readAllToolsRules(): Rules {
  return mergeRules(readProfile(ALL_TOOLS));
}

/** The user's own rules, malformed ones too, so that they can be shown and mended. */
export function readUncheckedProfile(key: string): Profile {
  const stored = readStoredProfile(profileFile(key));
  return withGlobalTool(combine(key, stored, inheritedRules(stored, readLegacy().get(key))), readAdministrators(key));
}

/**
 * Every profile that holds something, by key, and those of the tools in the global home `home`. A file that cannot be read
 * throws, unless `onError` takes it.
 */
export function listProfiles(onError?: (error: PtappError) => void, home?: string): Profile[] {
  const attempt = <T>(read: () => T): T | undefined => {
    try {
      return read();
    } catch (error) {
      if (!onError || !(error instanceof PtappError)) throw error;
      onError(error);
      return undefined;
    }
  };
  const readAll = (files: readonly string[]): Map<string, StoredProfile> =>
    new Map(
      files
        .filter((file) => /\/[^./][^/]*\.json$/.test(file))
        .flatMap((file) => attempt(() => readStoredProfile(file)) ?? [])
        .map((profile) => [profile.key, profile]),
    );
  const stored = readAll(listFolder(profilesDir()).map((name) => join(profilesDir(), name)));
  const global = readAll(listAdministratorsFiles(home));
  const legacy = attempt(readLegacy) ?? new Map<string, Rules>();
  return [...new Set([...stored.keys(), ...legacy.keys(), ...global.keys()])]
    .sort()
    .map((key) => combine(key, stored.get(key), inheritedRules(stored.get(key), legacy.get(key))))
    .map((profile) => withGlobalTool(profile, global.get(profile.key)))
    .filter((profile) => profile.key !== ALL_TOOLS && !isEmpty(profile));
}

function withGlobalTool(profile: Profile, global: StoredProfile | undefined): Profile {
  return global?.tool ? { ...profile, tool: global.tool } : profile;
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

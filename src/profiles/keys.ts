import { existsSync } from 'node:fs';
import { basename, resolve } from 'node:path';
import { PtappError } from '../base/errors.ts';
import { escapeText, shellWord } from '../base/escape.ts';
import { logFile, profileFile } from '../base/layout.ts';
import { which } from '../base/which.ts';
import { listProfiles, type Profile } from './profile.ts';

/**
 * The profiles that NAME means: the one of that very key, those of an installed tool, that of one of its commands, or
 * that of a program. Throws if there is none.
 */
export function resolveProfileKeys(name: string): string[] {
  // A damaged profile speaks up when it is the one that is read.
  const profiles = listProfiles(() => undefined);
  const where = (test: (profile: Profile) => boolean): string[] => profiles.filter(test).map(({ key }) => key);
  const choices = [
    () => where(({ key }) => key === name),
    () => where(({ tool }) => tool?.name === name),
    () => where(({ key, tool }) => tool !== undefined && basename(key) === name),
    () => (name.includes('/') ? [resolve(name)] : [which(name) ?? []].flat()),
    () => ([profileFile(name), logFile(name)].some(existsSync) ? [name] : []),
    () => where(({ key }) => basename(key) === name),
  ];
  for (const choice of choices) {
    const keys = choice();
    if (keys.length > 0) return keys;
  }
  throw new PtappError(
    'not-found',
    `No tool, program or profile is called ${escapeText(shellWord(name))}.`,
    '"ptapp rules show" lists the profiles. To start one of this name, give --profile to "ptapp rules add".',
  );
}

import { escapeText } from '../../base/escape.ts';
import { print, printError, printJson } from '../../base/report.ts';
import { listProfiles, type Profile, readProfile, readUncheckedProfile } from '../../profiles/profile.ts';
import { keysOf, type NameOptions } from './keys.ts';

/** Prints profiles, and then what is wrong with any of them. Returns the exit status. */
export function showRules(name: string | undefined, options: NameOptions & { readonly json?: boolean }): number {
  const problems = new Map<string, unknown>();
  const note = (error: unknown): void => void problems.set(String(error), error);
  const profiles = name === undefined ? listProfiles(note) : keysOf(name, options).map(readUncheckedProfile);
  for (const { key } of profiles) {
    try {
      readProfile(key);
    } catch (error) {
      note(error);
    }
  }
  if (options.json) printJson({ profiles: profiles.map(reportOf) });
  else print(formatProfiles(profiles));
  for (const problem of problems.values()) printError(problem);
  return problems.size > 0 ? 1 : 0;
}

export function formatProfiles(profiles: readonly Profile[]): string {
  return profiles.map(formatProfile).join('\n\n') || 'There are no profiles yet.';
}

function formatProfile({ key, allow, deny, strict }: Profile): string {
  const rules = [...deny.map((rule) => `  deny   ${rule}`), ...allow.map((rule) => `  allow  ${rule}`)];
  return [strict ? `${key} (strict)` : key, ...(rules.length > 0 ? rules : ['  no rules'])].map(escapeText).join('\n');
}

function reportOf({ key, allow, deny, strict, tool }: Profile): object {
  return { key, tool: tool?.name ?? null, strict, allow, deny };
}

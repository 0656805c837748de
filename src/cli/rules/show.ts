import { escapeText } from '../../base/escape.ts';
import { print, printError, printJson } from '../../base/report.ts';
import { readAdministrators } from '../../profiles/administrator.ts';
import {
  ALL_TOOLS,
  isEmpty,
  listProfiles,
  mergeRules,
  type Profile,
  readProfile,
  readUncheckedProfile,
} from '../../profiles/profile.ts';
import { switchesOf } from '../../profiles/stored.ts';
import { keysOf, type NameOptions } from './keys.ts';

/** Prints profiles, and then what is wrong with any of them. Returns the exit status. */
export function showRules(name: string | undefined, options: NameOptions & { readonly json?: boolean }): number {
  const problems = new Map<string, unknown>();
  const note = (error: unknown): void => void problems.set(String(error), error);
  const attempt = (read: () => Profile | undefined): Profile | undefined => {
    try {
      return read();
    } catch (error) {
      return void note(error);
    }
  };
  const isAll = name === undefined && !options.allTools;
  const chosen = isAll ? listProfiles(note) : keysOf(name, options).map(readUncheckedProfile);
  const profiles = chosen.filter(({ key }) => key !== ALL_TOOLS);
  const common = attempt(() => readUncheckedProfile(ALL_TOOLS));
  for (const key of [...profiles.map(({ key }) => key), ALL_TOOLS]) attempt(() => readProfile(key));
  const under = (key: string): Profile | undefined => attempt(() => readAdministrators(key));
  if (options.json) {
    const reports = profiles.map((profile) => {
      const administrators = under(profile.key);
      return { ...reportOf(profile), ...(administrators && { administrator: reportOf(administrators) }) };
    });
    printJson({ profiles: reports, allTools: mergeRules(common) });
  } else {
    const shown = profiles.flatMap((profile) => {
      const administrators = under(profile.key);
      return administrators ? [{ ...administrators, key: `${profile.key}, from the administrator` }, profile] : profile;
    });
    print(formatProfiles(common && (options.allTools || !isEmpty(common)) ? [...shown, common] : shown));
  }
  for (const problem of problems.values()) printError(problem);
  return problems.size > 0 ? 1 : 0;
}

export function formatProfiles(profiles: readonly Profile[]): string {
  return profiles.map(formatProfile).join('\n\n') || 'There are no profiles yet.';
}

function formatProfile(profile: Profile): string {
  const { key, allow, deny, strict, undo } = profile;
  const modes = [strict && 'strict', profile.private && 'private', undo === false && 'no undo'].filter(Boolean);
  const rules = [...deny.map((rule) => `  deny   ${rule}`), ...allow.map((rule) => `  allow  ${rule}`)];
  return [modes.length > 0 ? `${key} (${modes.join(', ')})` : key, ...(rules.length > 0 ? rules : ['  no rules'])]
    .map(escapeText)
    .join('\n');
}

function reportOf(profile: Profile): object {
  const { key, allow, deny, tool } = profile;
  return { key, tool: tool?.name ?? null, ...switchesOf(profile), allow, deny };
}

/** An answer is given to a tool, and so holds for all its commands. Each of those has a profile of its own. */
import { globalHomeOf } from '../engine/global-shim.ts';
import { listProfiles, readUncheckedProfile } from '../profiles/profile.ts';
import type { Rules } from '../profiles/stored.ts';
import type { Surroundings } from '../rules/suggest/areas.ts';

export interface Commands {
  /** The tool's name, or for a program that belongs to none, its key. */
  readonly name: string;
  /** The keys of their profiles, with the one that was asked for first. */
  readonly keys: readonly string[];
}

export function commandsOf(key: string): Commands {
  const { tool } = readUncheckedProfile(key);
  if (!tool) return { name: key, keys: [key] };
  const others = listProfiles(() => undefined, globalHomeOf(key)).filter(
    (one) => one.key !== key && one.tool?.folder === tool.folder,
  );
  return { name: tool.name, keys: [key, ...others.map((one) => one.key)] };
}

/** The same key for all the commands of a tool. */
export function sharedKey(key: string): string {
  return commandsOf(key).keys.toSorted()[0] ?? key;
}

/** Some ready rules depend on the tool's name, and on what has been allowed before. */
export function withSaved(place: Surroundings, key: string): Surroundings {
  const { allow, tool } = readUncheckedProfile(key);
  return { ...place, saved: allow, tool: tool?.name };
}

export async function saveForTool(key: string, rules: Partial<Rules>): Promise<void> {
  const { addRules } = await import('../policy/update-profile.ts');
  for (const each of commandsOf(key).keys) await addRules(each, rules);
}

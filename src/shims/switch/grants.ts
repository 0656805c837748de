/** The profiles of a tool's commands: who gets which rules when a version becomes current. */
import { existsSync } from 'node:fs';
import { basename } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import { profileFile, toolDir } from '../../base/layout.ts';
import { prepareLog } from '../../log/files.ts';
import { refreshPolicy } from '../../policy/refresh.ts';
import { removeProfile, updateProfile } from '../../policy/update-profile.ts';
import { registerBinDir } from '../../profiles/bin-dirs.ts';
import { mergeRules, type Profile, readProfile, readUncheckedProfile } from '../../profiles/profile.ts';
import { modesOf, type ProfileTool } from '../../profiles/stored.ts';
import { checkSize } from '../../profiles/validate.ts';
import { writeLaunches } from '../launch/launches.ts';
import {
  type Grant,
  type Grants,
  type Mode,
  NO_RULES,
  type ToolRecord,
  type ToolShim,
} from '../store/record-format.ts';
import { readTool, type Tool } from '../store/records.ts';
import { asideKey, belongsTo, hasProfile, ownProfile, removeProfiles, unlessDamaged, userRulesAt } from './profiles.ts';
import { starterRules } from './starter.ts';

/** All that decides the starter rules. */
export type Subject = Pick<ToolRecord, 'name' | 'suffix' | 'shims' | 'interpreter'> & { readonly folder: string };

/**
 * Works out the rules to add to each command. One that is new to the tool gets what its other commands all have, so
 * that an upgrade cannot slip out from under a deny rule by adding a command. Throws on a damaged profile.
 */
export function planGrants(next: Tool, old: Tool | undefined, given: Grant = NO_RULES, each: Grants = {}): Grants {
  const had = (old?.record.shims ?? []).flatMap(({ command, path }) => {
    const rules = userRulesAt(next, path);
    return rules ? [{ command, rules }] : [];
  });
  const { allow, deny } = next.record.request;
  const inherited = had.length > 0 ? common(had.map(({ rules }) => rules)) : { allow, deny, strict: false };
  const entries = next.record.shims.map(({ command, path }) => {
    const current = readProfile(path);
    const isOwn = old?.record.shims.some((shim) => shim.path === path) && userRulesAt(next, path);
    const carried = isOwn ? NO_RULES : (had.find((other) => other.command === command)?.rules ?? inherited);
    const grant = combine(Object.hasOwn(each, command) ? each[command] : carried, given);
    checkSize(mergeRules(current, grant), profileFile(path));
    return [command, grant] as const;
  });
  return Object.fromEntries(entries);
}

/** Gives each shim its profile and a compiled policy. With `afresh`, nothing of the last tool in this folder stays. */
export async function applyGrants(
  tool: Tool,
  shims: readonly ToolShim[],
  { grants, afresh, off }: { grants: Grants; afresh: boolean; off?: readonly Mode[] },
): Promise<void> {
  await registerBinDir(tool.record.binDir);
  const subject = subjectOf(tool);
  const starter = starterOf(subject);
  for (const { command, path } of shims) {
    const { tool: holder } = readProfile(path);
    if (holder && (afresh || !belongsTo(holder, subject.folder))) await handOver(path, holder, subject.folder);
    const aside = asideKey(path, tool.name);
    const kept = hasProfile(aside) ? userRulesAt(tool, aside) : undefined;
    await giveProfile(path, subject, starter, combine(grants[command], kept), off);
    if (kept) await removeProfile(aside);
    prepareLog(path);
  }
}

/** Makes the profile the tool's, and adds what it lacks. A starter rule that the user has removed stays removed. */
export async function giveProfile(
  key: string,
  subject: Subject,
  starter: readonly string[],
  grant: Grant,
  off: readonly Mode[] = [],
): Promise<void> {
  const change = (profile: Profile): Profile => {
    const before = profile.tool?.starter ?? [];
    // An interpreter that the tool no longer uses.
    const outdated = before.filter((rule) => rule.startsWith('exec(') && !starter.includes(rule));
    const keep = (rules: readonly string[]): string[] => rules.filter((rule) => !outdated.includes(rule));
    const added = starter.filter((rule) => !before.includes(rule) && (!profile.tool || rule.startsWith('exec(')));
    const modes = { ...combine(profile, grant), ...Object.fromEntries(off.map((mode) => [mode, false])) };
    return {
      key,
      ...mergeRules({ allow: added }, { allow: keep(profile.allow), deny: profile.deny }, grant),
      ...modesOf(modes),
      tool: { name: subject.name, folder: subject.folder, starter: [...keep(before), ...added] },
    };
  };
  const current = readProfile(key);
  if (isDeepStrictEqual(change(current), current)) refreshPolicy(key);
  else await updateProfile(key, change);
}

/** The cache and state folders are granted only while absent, so a new command takes them over from the others. */
export function starterOf({ name, suffix, folder, shims, interpreter }: Subject): string[] {
  const names = [name, ...shims.map(({ command }) => command)].map((own) => own.slice(0, own.length - suffix.length));
  const earlier = shims.flatMap(({ path }) => unlessDamaged(() => ownProfile(folder, path))?.tool?.starter ?? []);
  const places = earlier.filter((rule) => /^(write|mkdir)\(/.test(rule));
  return [...new Set([...starterRules({ folder, names, interpreter: interpreter.path }), ...places])];
}

export async function resetProfiles(tool: Tool): Promise<void> {
  const subject = subjectOf(tool);
  const { shims, formerShims } = tool.record;
  await removeProfiles(tool.folder, formerShims);
  for (const { path } of shims) {
    const holder = unlessDamaged(() => readUncheckedProfile(path));
    const key = holder?.tool && !belongsTo(holder.tool, subject.folder) ? asideKey(path, tool.name) : path;
    if (!holder) await removeProfile(key);
    await updateProfile(key, (profile) => {
      const starter = profile.tool?.starter ?? starterOf(subject);
      return { ...profile, allow: starter, deny: [], tool: { name: tool.name, folder: subject.folder, starter } };
    });
  }
}

/** A tool whose command is taken keeps its rules, under another key, and has them back when it regains the name. */
async function handOver(path: string, holder: ProfileTool, folder: string): Promise<void> {
  if (!belongsTo(holder, folder) && existsSync(holder.folder)) {
    const key = asideKey(path, holder.name);
    await updateProfile(key, () => ({ ...readProfile(path), key }));
    // Its entries follow its rules there.
    const loser = readTool(basename(holder.folder));
    if (loser?.record && belongsTo(holder, toolDir(loser.folder))) writeLaunches(loser);
  }
  await updateProfile(path, () => ({ key: path, ...NO_RULES }));
}

function subjectOf({ folder, record }: Tool): Subject {
  return { ...record, folder: toolDir(folder) };
}

function combine(...grants: readonly (Grant | undefined)[]): Grant {
  const any = (test: (grant: Grant) => unknown): boolean => grants.some((grant) => grant && test(grant));
  const undo = !any((grant) => grant.undo === false);
  return {
    ...mergeRules(...grants),
    ...modesOf({ strict: any((own) => own.strict), private: any((own) => own.private), undo }),
  };
}

/** What all of them allow, and what any of them forbids. */
function common(grants: readonly Grant[]): Grant {
  const all = combine(...grants);
  const sets = grants.map(({ allow }) => new Set(allow));
  const undo = grants.some((grant) => grant.undo !== false);
  const allow = all.allow.filter((rule) => sets.every((set) => set.has(rule)));
  return { allow, deny: all.deny, ...modesOf({ ...all, undo }) };
}

import { dirname } from 'node:path';
import { type Bytes, toBytes } from '../base/bytes.ts';
import { globalHomeOf } from '../engine/global-shim.ts';
import { mergeRules, type Profile, readAllToolsRules } from '../profiles/profile.ts';
import type { Rules } from '../profiles/stored.ts';
import { isWithin } from '../rules/paths.ts';
import type { Pattern } from '../rules/pattern.ts';
import { FREE_SOCKETS } from '../rules/places.ts';
import { spellFixedPath } from '../rules/spell.ts';
import { parsePattern } from '../rules/syntax/parse.ts';
import { Draft, treeLookup } from './draft.ts';
import { addFacts } from './facts.ts';
import { ALL_GUARDS, encodePolicy, POLICY_FLAGS, type Stamp } from './format.ts';
import { resolvedHome } from './place.ts';
import { addCaches, findGuards, findShimGuards, guardOwnPrefix } from './places/guards.ts';
import { assignMasks } from './places/masks.ts';
import { addPrivate } from './places/private.ts';
import { addProtected } from './places/protected.ts';
import { addSecrets } from './places/secrets.ts';
import { addUnsaved } from './unsaved.ts';
import { addAllow, addDeny } from './user-rules.ts';

/** What one run adds to its profile. */
export interface Extra {
  readonly allow?: readonly string[] | undefined;
  readonly deny?: readonly string[] | undefined;
  readonly strict?: boolean | undefined;
  readonly private?: boolean | undefined;
  /** In place of the rules that the user has saved for all tools. */
  readonly allTools?: Partial<Rules> | undefined;
  /** Watch reads and filter the environment, but leave the network alone. */
  readonly secrets?: boolean | undefined;
  /** Folders that may be read and changed, even inside a protected or guarded place. */
  readonly writable?: readonly string[] | undefined;
  /** For the fetching half of an install: exec patterns that no rule opens, and the exceptions to them. */
  readonly barred?: { readonly patterns: readonly string[]; readonly except: readonly string[] } | undefined;
  /** The start folder, resolved. With it, relative deny rules reach through symlinks too. */
  readonly start?: Bytes | undefined;
}

/** An interpreter caches compiled code on its own, and does as well without. */
const QUIET = [
  'mkdir(**/__pycache__)',
  'write(**/__pycache__/*.pyc.*)',
  'open(**/__pycache__/*.pyc, _)',
  'write(**/node-compile-cache/**)',
  'write(**/v8-compile-cache*/**)',
];

/** Compiles all that the engine decides by. `sources` stamps the files that the profile was read from. */
export function buildPolicy(profile: Profile, extra: Extra = {}, sources?: readonly Stamp[]): Buffer {
  return compilePolicy(profile, extra)(sources);
}

/** Does the work of `buildPolicy`, and leaves the stamping for later. */
export function compilePolicy(profile: Profile, extra: Extra = {}): (sources?: readonly Stamp[]) => Buffer {
  const given = { allow: extra.allow ?? [], deny: extra.deny ?? [] };
  const texts = mergeRules(profile, given, extra.allTools ?? readAllToolsRules());
  const allow = texts.allow.map(parsePattern);
  const deny = texts.deny.map(parsePattern);
  const strict = profile.strict || extra.strict === true;
  const isPrivate = profile.private === true || extra.private === true;
  const secrets = strict || isPrivate || extra.secrets === true;
  const draft = new Draft(resolvedHome());

  const shared = globalHomeOf(profile.key);
  const protectedPlaces = addProtected(draft, shared);
  const writable = (extra.writable ?? []).map((folder) => draft.links.follow(toBytes(folder)).real);
  // A folder that holds a whole protected place, as the home folder does, gets no more than a wide rule would.
  const isWide = (folder: Bytes): boolean => protectedPlaces.some((place) => isWithin(place, folder));
  // The fetching half of an install is never asked, and writes only where no guard holds. It starts sooner without them.
  const isFetch = extra.barred !== undefined && !writable.some(isWide);
  if (!isFetch) addFacts(draft, profile.tool?.folder ?? profile.key);
  const shimGuards = findShimGuards(draft, shared === undefined ? [] : [dirname(profile.key)]);
  const guards = [...(isFetch ? [] : findGuards(draft)), ...shimGuards];
  // What all users run, no run of one of them may change.
  if (profile.tool !== undefined && shared === undefined) guards.push(guardOwnPrefix(draft, profile.tool.folder));
  addCaches(draft, allow, profile.tool?.starter);
  if (secrets) addSecrets(draft);
  if (isPrivate) addPrivate(draft, profile, extra.writable);
  for (const pattern of deny) addDeny(draft, pattern, extra.start);
  const { bits, rules } = assignMasks(guards, allow);
  for (const [index, { text, flags, lookups }] of guards.entries()) {
    draft.add({ class: 'guard', text, flags, masks: bits.slice(index, index + 1) }, lookups);
  }
  for (const [index, pattern] of allow.entries()) addAllow(draft, pattern, rules[index] ?? []);
  for (const folder of writable) addWritable(draft, folder, isWide(folder));
  for (const text of extra.barred?.patterns ?? []) draft.addPattern({ class: 'protect', text });
  for (const text of extra.barred?.except ?? []) draft.addPattern({ class: 'exempt', text });
  addUnsaved(draft, profile);
  for (const socket of FREE_SOCKETS) draft.addPattern({ class: 'free', text: `connect(${socket})` });
  for (const text of profile.tool === undefined ? [] : QUIET) draft.addPattern({ class: 'quiet', text });

  const denies = (name: string): boolean => deny.some((pattern) => pattern.name === name);
  const flags =
    (secrets || denies('read') ? POLICY_FLAGS.reads : 0) |
    (strict || deny.some(isAboutNetwork) ? POLICY_FLAGS.network : 0) |
    (secrets || denies('env') ? POLICY_FLAGS.environment : 0);
  if (!strict && flags & POLICY_FLAGS.network) {
    // Only what the deny rules name is to be refused.
    for (const name of ['connect', 'listen']) draft.addPattern({ class: 'free', text: `${name}(*:*)` });
  }
  const parts = { flags, home: draft.home, rules: draft.rules, tables: draft.automaton.tables() };
  return (sources) => encodePolicy({ ...parts, stamps: sources ? [...sources, ...draft.links.stamps] : [] });
}

function addWritable(draft: Draft, real: Bytes, isWide: boolean): void {
  const text = `write(${spellFixedPath(real, draft.home)}/**)`;
  const lookups = [treeLookup('write', real)];
  if (isWide) draft.add({ class: 'allow', text }, lookups);
  else {
    draft.add({ class: 'exempt', text }, lookups);
    draft.add({ class: 'allow', text, masks: [ALL_GUARDS] }, lookups);
    draft.add({ class: 'free', text: text.replace('write', 'read') }, [treeLookup('read', real)]);
  }
}

/** A deny rule is never without effect, so one for the network has it judged in any profile. */
function isAboutNetwork({ name, args: [address] }: Pattern): boolean {
  if (name !== 'connect') return name === 'listen';
  if (address?.kind === 'regex') return !/^[/@]/.test(address.regex.prefix);
  if (address?.kind !== 'glob') return true;
  const { anchor, parts } = address.glob;
  const text = parts.filter((part) => typeof part === 'string').join('');
  const isPath = anchor !== undefined || parts.some((part) => typeof part !== 'string' && part.wild === 'folders');
  return !isPath && !/[/@]/.test(text);
}

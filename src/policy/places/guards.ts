import { toBytes } from '../../base/bytes.ts';
import { binDir, prefixDir, toolDir, versionDir, xdgCacheHome, xdgStateHome } from '../../base/layout.ts';
import { readBinDirs } from '../../profiles/bin-dirs.ts';
import { isWithin, stem } from '../../rules/paths.ts';
import type { Pattern } from '../../rules/pattern.ts';
import { CORE_GUARDED, INSTALLED, OTHER_GUARDED, REPOSITORY_GUARDS } from '../../rules/places.ts';
import { spellFixedPath } from '../../rules/spell.ts';
import { parsePattern } from '../../rules/syntax/parse.ts';
import type { Step } from '../automaton.ts';
import { aboveLookups, type Draft, pathLookup, treeLookup } from '../draft.ts';
import { RULE_FLAGS } from '../format.ts';
import { prefixOf } from '../prefix.ts';
import { END, lookupSteps, WILDCARDS } from '../steps.ts';
import { changeLookups, locate, nameInRules, placeExpander } from './sites.ts';

export interface Guard {
  readonly text: string;
  readonly flags: number;
  readonly lookups: readonly Step[][];
  /** A rule names the place if its literal text holds all the names of one of these lists. */
  readonly names: readonly (readonly string[])[];
}

/** The places whose files run later, outside the sandbox. */
export function findGuards(draft: Draft): Guard[] {
  const expand = placeExpander();
  return [
    ...CORE_GUARDED.map((place) => guardPlace(draft, place, expand(place), true)),
    ...OTHER_GUARDED.map((place) => guardPlace(draft, place, expand(place), false)),
    ...REPOSITORY_GUARDS.map(({ paths, names }) => ({
      text: `write(${paths[0]})`,
      flags: RULE_FLAGS.repository,
      lookups: paths.map((path) => lookupSteps('write', parsePattern(`write(${path})`).args, draft)),
      names: [names],
    })),
  ];
}

/** The folders that hold shims, which are themselves protected. */
export function findShimGuards(draft: Draft, others: readonly string[]): Guard[] {
  const folders = new Set([binDir(), ...placeExpander()('~/.local/bin'), ...readBinDirs(), ...others]);
  return [...folders].map((folder) => guardShims(draft, folder));
}

/** Lifts the protection from a tool's own prefixes, and returns the guard that takes its place. */
export function guardOwnPrefix(draft: Draft, folder: string): Guard {
  const { real } = draft.links.follow(toBytes(folder));
  const [versions = '', prefix = ''] = prefixDir(versionDir('x', '*')).slice(toolDir('x').length).split('*');
  const lookups = [['write', END, real, versions, WILDCARDS.name, prefix, WILDCARDS.below, END]];
  const text = `write(${spellFixedPath(real, draft.home)}${versions}*${prefix}/**)`;
  draft.add({ class: 'exempt', text }, lookups);
  return { text, flags: 0, lookups, names: [[nameInRules(real, draft.home)]] };
}

/**
 * Marks the folders in which every repository is the tool's own: those of its starter rules, and any one program's
 * cache or state folder that a rule lets it write.
 */
export function addCaches(draft: Draft, allow: readonly Pattern[], starter: readonly string[] = []): void {
  const holders = [xdgCacheHome(), xdgStateHome()].map((folder) => draft.links.follow(toBytes(folder)).real);
  const folders = allow.flatMap(({ name, text, args }) => {
    const prefix = name === 'write' && text.endsWith('/**)') ? prefixOf(args[0], draft.home) : undefined;
    const path = prefix && draft.links.followTrusted(prefix.path);
    const isCache = path && holders.some((holder) => path !== holder && isWithin(path, holder));
    return path && (isCache || starter.includes(text)) ? [path] : [];
  });
  draft.add(
    { class: 'free', text: 'caches' },
    folders.map((folder) => treeLookup('cache', folder)),
  );
}

function guardPlace(draft: Draft, place: string, paths: readonly string[], isCore: boolean): Guard {
  // The links in a folder of commands lead to whole installations, which are not ours to guard.
  const depth = place.startsWith('~') && !place.endsWith('/bin') && !INSTALLED.includes(place) ? (isCore ? 2 : 1) : 0;
  const site = locate(draft, paths, { watch: isCore, depth });
  const names = [place.replace(/^~/, ''), ...site.trees.map((path) => nameInRules(path, draft.home))];
  return { text: `write(${place}/**)`, flags: 0, lookups: changeLookups(site), names: names.map((name) => [name]) };
}

function guardShims(draft: Draft, folder: string): Guard {
  const { trees, links } = locate(draft, [folder], { watch: true });
  const lookups = [
    ...[...trees, ...links].map((path) => pathLookup('write', path)),
    ...trees.map((path) => ['write', END, `${stem(path)}/`, WILDCARDS.name, END]),
  ];
  const text = `write(${spellFixedPath(toBytes(folder), draft.home)}/*)`;
  // To move the folder, or one above it, is to move every shim.
  const moves = [
    ...[...trees, ...links].map((path) => pathLookup('above', path)),
    ...aboveLookups([...trees, ...links]),
  ];
  draft.add({ class: 'protect', text }, moves);
  return { text, flags: RULE_FLAGS.shims, lookups, names: trees.map((path) => [nameInRules(path, draft.home)]) };
}

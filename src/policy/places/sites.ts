/** Where on this machine a protected, guarded or secret place is to be found. */
import { isAbsolute, join } from 'node:path';
import { type Bytes, toBytes } from '../../base/bytes.ts';
import { homeDir, xdgCacheHome, xdgConfigHome, xdgDataHome, xdgStateHome } from '../../base/layout.ts';
import { isWithin, stem } from '../../rules/paths.ts';
import type { Step } from '../automaton.ts';
import { aboveLookups, type Draft, pathLookup, treeLookup } from '../draft.ts';

export interface Site {
  /** The place itself, and what its symlinks lead to. */
  readonly trees: readonly Bytes[];
  /** The symlinks on the way. Changing one would move the place. */
  readonly links: readonly Bytes[];
}

export interface Search {
  /** Notice at every start whether the place has become a symlink. */
  readonly watch?: boolean;
  /** How many levels inside the place are searched for symlinks. */
  readonly depth?: number;
}

export function locate(draft: Draft, paths: readonly string[], { watch = false, depth = 0 }: Search = {}): Site {
  const written = paths.map(toBytes);
  const direct = written.map((path) => draft.links.follow(path, watch));
  const inner = direct.flatMap(({ real }) => draft.links.linksIn(real, depth)).map((link) => draft.links.follow(link));
  // A link to /dev/null switches a file off, and one to the home folder is a short cut.
  const routes = [...direct, ...inner.filter(({ real }) => !isWithin(draft.home, real))];
  const trees = [...written, ...routes.map(({ real }) => real)].filter((path) => !/^\/(?:dev\/\w+$|proc\/)/.test(path));
  return { trees: [...new Set(trees)], links: [...new Set(routes.flatMap(({ links }) => links))] };
}

/** Hit by whatever changes the site or moves it. */
export function changeLookups({ trees, links }: Site): Step[][] {
  return [
    ...trees.map((path) => treeLookup('write', path)),
    ...links.map((path) => pathLookup('write', path)),
    ...aboveLookups([...trees, ...links]),
  ];
}

/** Gives the paths that an entry of rules/places.ts stands for: the usual one, and any that a variable names. */
export function placeExpander(): (place: string) => string[] {
  const { ZDOTDIR = '' } = process.env;
  const moves = Object.entries({
    '~/': `${stem(homeDir())}/`,
    '~/.config/': `${stem(xdgConfigHome())}/`,
    '~/.local/share/': `${stem(xdgDataHome())}/`,
    '~/.local/state/': `${stem(xdgStateHome())}/`,
    '~/.cache/': `${stem(xdgCacheHome())}/`,
    ...(isAbsolute(ZDOTDIR) ? { '~/.z': join(ZDOTDIR, '.z') } : {}),
  });
  return (place) => {
    const paths = moves.filter(([from]) => place.startsWith(from)).map(([from, to]) => to + place.slice(from.length));
    return paths.length > 0 ? [...new Set(paths)] : [place];
  };
}

/** A path as a rule's literal text may hold it: from the home folder on, if it lies there. */
export function nameInRules(path: Bytes, home: Bytes): Bytes {
  return (path !== home && isWithin(path, home) ? path.slice(stem(home).length) : path) as Bytes;
}

import type { Bytes } from '../base/bytes.ts';
import { matchParts } from './match-glob.ts';
import { isWithin, parentOf, stem } from './paths.ts';
import {
  type Argument,
  coversFiles,
  type Glob,
  isFileOperation,
  isLiteral,
  type Lookup,
  type Pattern,
  type PatternName,
  type Place,
  pathPositions,
} from './pattern.ts';
import { runRegex } from './regex/run.ts';
import { isSetting, sparesSettings } from './settings.ts';

export type Effect = 'allow' | 'deny';

type Value = Bytes | readonly Bytes[];

/**
 * Whether a rule, on its own, covers an operation. To allow a rename or a link, `write` must match both ends; to deny
 * it, one. For `named`, the paths count as named. Throws if a regex runs away.
 */
export function matches(pattern: Pattern, operation: Lookup, place: Place, effect: Effect = 'allow'): boolean {
  const hit = (name: string, path: Bytes): boolean => matchesLookup(pattern, { name, words: [path] }, place, effect);
  if (coversFiles(pattern.name) && isFileOperation(operation.name)) {
    const [lookup = ''] = lookupNames(pattern.name);
    if (effect === 'deny') return pathsOf(operation).some((path) => hit(lookup, path));
    const isSpared = (path: Bytes): boolean => pattern.name === 'project' && sparesSettings(pattern) && isSetting(path);
    return pathsOf(operation).every((path) => hit(lookup, path) && !isSpared(path));
  }
  if (pattern.name === 'scratch' && makesEntry(operation)) {
    return pathsOf(operation).every((path) => hit('scratch', parentOf(path)));
  }
  return matchesLookup(pattern, operation, place, effect);
}

/** Whether one of the engine's lookups hits a rule. The compiled policy gives the same answer. */
export function matchesLookup(pattern: Pattern, lookup: Lookup, place: Place, effect: Effect = 'allow'): boolean {
  if (!lookupNames(pattern.name).includes(lookup.name)) return false;
  return matchArguments(lookupArguments(pattern), valuesOf(lookup), (arg, word) =>
    arg.kind === 'regex'
      ? runRegex(arg.regex, word, pattern.text)
      : matchGlob(arg.glob, word, place, isOffAtHome(pattern.name, arg.glob, effect)),
  );
}

/** Lines arguments up with values, and leaves each regex or glob to `matchWord`. */
export function matchArguments(
  args: readonly Argument[],
  values: readonly Value[],
  matchWord: (arg: Extract<Argument, { kind: 'regex' | 'glob' }>, word: Bytes) => boolean,
): boolean {
  for (const [index, arg] of args.entries()) {
    if (arg.kind === 'rest') return true;
    const value = values[index];
    if (value === undefined) return false;
    if (arg.kind === 'any') continue;
    if (arg.kind === 'list' && typeof value !== 'string' && matchArguments(arg.items, value, matchWord)) continue;
    if (arg.kind === 'list' || typeof value !== 'string' || !matchWord(arg, value)) return false;
  }
  return args.length === values.length;
}

export function valuesOf({ words, list }: Lookup): Value[] {
  return list ? [...words, list] : [...words];
}

export function lookupNames(name: PatternName): string[] {
  if (name === 'delete') return ['delete', 'rmdir'];
  return [name === 'project' ? 'write' : name === 'programs' ? 'exec' : name];
}

/** The arguments that a lookup must match: `programs` leaves the argument list open. */
export function lookupArguments({ name, args }: Pattern): readonly Argument[] {
  return name === 'programs' ? [...args, { kind: 'rest', at: 0 }] : args;
}

export function pathsOf({ name, words }: Lookup): Bytes[] {
  return pathPositions(name as PatternName).flatMap((index) => words[index] ?? []);
}

/** A rule that is meant for one project must not open up the whole home folder. */
export function isOffAtHome(name: PatternName, glob: Glob, effect: Effect): boolean {
  return effect === 'allow' && glob.anchor?.folder === 'start' && (name === 'scratch' || !isLiteral(glob));
}

export function makesEntry({ name, words }: Lookup): boolean {
  return name === 'open' ? /^create/.test(words[1] ?? '') : ['create', 'mkdir', 'mknod', 'symlink'].includes(name);
}

function matchGlob({ anchor, parts }: Glob, word: Bytes, place: Place, offAtHome: boolean): boolean {
  if (!anchor) return matchParts(parts, word);
  const base = place[anchor.folder];
  if (base === undefined) return false;
  const folder = parentOf(base, anchor.up);
  if (offAtHome && isWithin(place.home, folder)) return false;
  return isWithin(word, folder) && matchParts(parts, word.slice(stem(folder).length));
}

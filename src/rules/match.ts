import type { Bytes } from '../base/bytes.ts';
import { matchParts } from './match-glob.ts';
import { isWithin, parentOf, stem } from './paths.ts';
import {
  type Argument,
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

export type Effect = 'allow' | 'deny';

type Value = Bytes | readonly Bytes[];

/**
 * Whether a rule, on its own, covers an operation. To allow a rename or a link, `write` must match both ends; to deny
 * it, one. Throws if a regex runs away.
 */
export function matches(pattern: Pattern, operation: Lookup, place: Place, effect: Effect = 'allow'): boolean {
  const hit = (name: string, path: Bytes): boolean => matchesLookup(pattern, { name, words: [path] }, place, effect);
  if (pattern.name === 'write' && isFileOperation(operation.name)) {
    return pathsOf(operation)[effect === 'allow' ? 'every' : 'some']((path) => hit('write', path));
  }
  if (pattern.name === 'scratch' && makesEntry(operation)) {
    return pathsOf(operation).every((path) => hit('scratch', parentOf(path)));
  }
  return matchesLookup(pattern, operation, place, effect);
}

/** Whether one of the engine's lookups hits a rule. The compiled policy gives the same answer. */
export function matchesLookup(pattern: Pattern, lookup: Lookup, place: Place, effect: Effect = 'allow'): boolean {
  if (!lookupNames(pattern.name).includes(lookup.name)) return false;
  return matchArguments(pattern.args, valuesOf(lookup), (arg, word) =>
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
  return name === 'delete' ? ['delete', 'rmdir'] : [name];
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
  const folder = parentOf(place[anchor.folder], anchor.up);
  if (offAtHome && isWithin(place.home, folder)) return false;
  return isWithin(word, folder) && matchParts(parts, word.slice(stem(folder).length));
}

import type { Bytes } from '../base/bytes.ts';
import { matchArguments, valuesOf } from '../rules/match.ts';
import { isWithin, stem } from '../rules/paths.ts';
import { type Lookup, type Pattern, pathPositions, type Regex } from '../rules/pattern.ts';
import { runRegex } from '../rules/regex/run.ts';
import { parsePattern } from '../rules/syntax/parse.ts';
import { decodeName } from '../rules/text.ts';
import { Links } from './links.ts';
import { literalFolder } from './prefix.ts';

const parsed = new Map<Bytes, Pattern>();

/**
 * Answers the engine's `match`: whether the regexes of a rule hold for a lookup. The automaton has matched its other
 * arguments already. Throws if a regex runs away.
 */
export function confirmMatch(rule: Bytes, lookup: Lookup): boolean {
  const pattern = parsed.get(rule) ?? parsePattern(decodeName(rule));
  parsed.set(rule, pattern);
  const { name, args, text } = pattern;
  const paths = (name === 'connect' ? [0] : pathPositions(name)).flatMap((position) => args[position] ?? []);
  const holds = (regex: Regex, word: Bytes, isPath: boolean): boolean =>
    runRegex(regex, isPath ? asWritten(regex, word) : word, text);
  if (lookup.name === 'inside') {
    return paths.some((arg) => arg.kind === 'regex' && lookup.words.some((word) => holds(arg.regex, word, true)));
  }
  return matchArguments(
    args,
    valuesOf(lookup),
    (arg, word) => arg.kind === 'glob' || holds(arg.regex, word, paths.includes(arg)),
  );
}

/** A deny rule is also hit where its literal prefix leads. The regex then sees the path by way of that prefix. */
function asWritten({ prefix }: Regex, path: Bytes): Bytes {
  const folder = literalFolder([prefix, { wild: 'any' }]);
  if (path.startsWith(prefix) || !folder.startsWith('/')) return path;
  const { real } = new Links('/' as Bytes).follow(folder);
  return (isWithin(path, real) ? folder + path.slice(stem(real).length) : path) as Bytes;
}

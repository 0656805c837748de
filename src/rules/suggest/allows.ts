import type { Bytes } from '../../base/bytes.ts';
import { makesEntry, matches, matchesLookup } from '../match.ts';
import { parentOf } from '../paths.ts';
import { isFileOperation, type Pattern, type Place } from '../pattern.ts';
import { settingAt, sparesSettings } from '../settings.ts';
import { parsePattern } from '../syntax/parse.ts';
import { type AskedPath, askedPaths, matchable, type Question } from './question.ts';

/** Whether these allow rules, together, match what was asked about. It does not look at guards, or at deny rules. */
export function allowsAsk(rules: readonly string[], question: Question, place: Place): boolean {
  const patterns = rules.map(parsePattern);
  const operation = matchable(question);
  if (!isFileOperation(operation.name)) {
    const names = [
      operation,
      ...(operation.name === 'exec' && question.real ? [{ ...operation, words: [question.real] }] : []),
    ];
    const counts = ({ name }: Pattern): boolean => !(question.shim && name === 'programs');
    return patterns.filter(counts).some((pattern) => names.some((one) => matches(pattern, one, place)));
  }
  const allowsPath = (pattern: Pattern, { path, named, leftOut, guarded, exists }: AskedPath): boolean => {
    const hit = (name: string, word: Bytes): boolean => matchesLookup(pattern, { name, words: [word] }, place);
    const isSpared = leftOut === true && sparesSettings(pattern);
    if (pattern.name === 'write') return hit('write', path);
    if (pattern.name === 'project') return !isSpared && hit('write', path);
    if (pattern.name === 'scratch') return (!exists || makesEntry(operation)) && hit('scratch', parentOf(path));
    if (pattern.name !== 'named') return matches(pattern, operation, place);
    return !!named && !guarded && !(isSpared && !settingAt(named)) && (hit('named', path) || hit('named', named));
  };
  return askedPaths(question).every((asked) => asked.allowed || patterns.some((pattern) => allowsPath(pattern, asked)));
}

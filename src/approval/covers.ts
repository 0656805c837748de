import { type Effect, matches } from '../rules/match.ts';
import { isFileOperation } from '../rules/pattern.ts';
import { parsePattern } from '../rules/syntax/parse.ts';
import type { Question } from './asker.ts';

/** Whether a rule speaks of what the question asks. It goes by the rule's text, and knows nothing of guards. */
export function covers(rule: string, question: Question, effect: Effect): boolean {
  const { operation, paths, place, real } = question;
  const pattern = parsePattern(rule);
  const asReal = real ? [{ ...operation, words: [real, ...operation.words.slice(1)] }] : [];
  if ([operation, ...asReal].some((lookup) => matches(pattern, lookup, place, effect))) return true;
  // One end of a rename or link may be allowed already.
  const open = isFileOperation(operation.name) ? paths.filter(({ allowed }) => !allowed) : [];
  return open.length > 0 && open.every(({ path }) => matches(pattern, { name: 'write', words: [path] }, place, effect));
}

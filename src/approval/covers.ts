import { type Effect, matches } from '../rules/match.ts';
import { isFileOperation, type Place } from '../rules/pattern.ts';
import type { Surroundings } from '../rules/suggest/areas.ts';
import { suggest } from '../rules/suggest/suggest.ts';
import { parsePattern } from '../rules/syntax/parse.ts';
import type { Ask } from './messages.ts';

/** Whether these allow rules would have spared the question. */
export function allows(rules: readonly string[], ask: Ask, place: Surroundings): boolean {
  if (!ask.paths.some(({ guarded, allowed }) => guarded && !allowed))
    return rules.some((rule) => covers(rule, ask, place, 'allow'));
  return suggest(ask, place).some(({ patterns }) => patterns.every((rule) => rules.includes(rule)));
}

/** Whether a rule speaks of what is asked. It goes by the rule's text, and knows nothing of guards. */
export function covers(rule: string, { operation, paths, real }: Ask, place: Place, effect: Effect): boolean {
  const pattern = parsePattern(rule);
  const asReal = real ? [{ ...operation, words: [real, ...operation.words.slice(1)] }] : [];
  if ([operation, ...asReal].some((lookup) => matches(pattern, lookup, place, effect))) return true;
  // One end of a rename or link may be allowed already.
  const open = isFileOperation(operation.name) ? paths.filter(({ allowed }) => !allowed) : [];
  return open.length > 0 && open.every(({ path }) => matches(pattern, { name: 'write', words: [path] }, place, effect));
}

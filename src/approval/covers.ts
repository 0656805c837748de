import { matches } from '../rules/match.ts';
import { allowsAsk } from '../rules/suggest/allows.ts';
import type { Surroundings } from '../rules/suggest/areas.ts';
import { suggest } from '../rules/suggest/suggest.ts';
import { parsePattern } from '../rules/syntax/parse.ts';
import type { Ask } from './messages.ts';

/** Whether these allow rules would have spared the question. For a guarded place, only its ready rules are known to. */
export function allows(rules: readonly string[], ask: Ask, place: Surroundings): boolean {
  if (!ask.paths.some(({ guarded, allowed }) => guarded && !allowed)) return allowsAsk(rules, ask, place);
  return suggest(ask, place).some(({ patterns }) => patterns.every((rule) => rules.includes(rule)));
}

export function denies(rules: readonly string[], { operation, paths, real }: Ask, place: Surroundings): boolean {
  const names = [operation, ...(real ? [{ ...operation, words: [real, ...operation.words.slice(1)] }] : [])];
  const patterns = rules.map(parsePattern).filter(({ name }) => name !== 'named' || paths.some(({ named }) => named));
  return patterns.some((pattern) => names.some((one) => matches(pattern, one, place, 'deny')));
}

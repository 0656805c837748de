import { PtappError } from '../base/errors.ts';
import { shellWord } from '../base/escape.ts';
import { parsePattern } from '../rules/syntax/parse.ts';
import type { Rules } from './stored.ts';

export const MAX_RULES = 10_000;
const MAX_TEXT = 4 * 1024 * 1024;

/** `source` says where the rules are, or would go. */
export function checkSize({ allow, deny }: Rules, source: string): void {
  const rules = [...allow, ...deny];
  const hint = 'Put a few wider rules, such as write(./build/**), in the place of many narrow ones.';
  if (rules.length > MAX_RULES) {
    throw new PtappError('failed', `Too many rules for ${source}: ${rules.length}, and the limit is 10,000.`, hint);
  }
  if (rules.reduce((sum, rule) => sum + rule.length, 0) > MAX_TEXT) {
    throw new PtappError('failed', `The rules for ${source} are too large: the limit is 4 MiB in all.`, hint);
  }
}

export function checkStoredRules({ allow, deny }: Rules, file: string, key: string, flags = ''): void {
  try {
    for (const rule of [...deny, ...allow]) parsePattern(rule);
  } catch (error) {
    if (!(error instanceof PtappError)) throw error;
    const message = `${file} holds a malformed rule.\n${error.message}`;
    throw new PtappError('damaged', message, `Mend it with: ptapp rules edit${flags} ${shellWord(key)}`);
  }
}

import { errnoOf } from '../../base/errors.ts';
import { escapeText } from '../../base/escape.ts';
import { print } from '../../base/report.ts';
import { forgetRules } from '../../policy/forget-rules.ts';
import { resolveProfileKeys } from '../../profiles/keys.ts';
import { showRules } from '../rules/show.ts';
import type { RunFlags } from './flags.ts';

/** `--list`, `--rules` and `--clear`. As in the original, a profile that does not exist is no failure. */
export async function manageProfiles(given: RunFlags['given']): Promise<number> {
  if (given.has('list')) return showRules(undefined, {});
  const shown = (given.get('rules') ?? []).flatMap(keysOf).map((key) => showRules(key, { profile: true }));
  for (const key of (given.get('clear') ?? []).flatMap(keysOf)) {
    print(`${(await forgetRules(key)) ? 'Cleared the rules of' : 'No rules for'} ${escapeText(key)}`);
  }
  return Math.max(0, ...shown);
}

function keysOf(name: string): string[] {
  try {
    return resolveProfileKeys(name);
  } catch (error) {
    if (errnoOf(error) === 'not-found') return [name];
    throw error;
  }
}

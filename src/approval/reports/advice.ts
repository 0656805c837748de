/** Commands for the user to paste into a shell. */
import { escapeText, shellWord } from '../../base/escape.ts';
import { resolveProfileKeys } from '../../profiles/keys.ts';
import { describe } from '../../rules/describe.ts';
import type { Place } from '../../rules/pattern.ts';
import type { Ask } from '../messages.ts';
import { clip } from '../screen.ts';
import { commandsOf } from '../tool-rules.ts';
import { warningsOn } from '../wording/warnings.ts';

/** One indented line, which gives the rules to all the commands of the tool. */
export function adviceFor(key: string, rules: readonly string[]): string {
  return `  ptapp rules add ${[...nameOf(key), ...new Set(rules)].map(pasteable).join(' ')}`;
}

/** Advice is pasted with no question, so it comes with what one would have warned of. Each warning is given once. */
export function carefulLines(asks: readonly Ask[], place: Place): string[] {
  const warned = new Map(asks.toReversed().flatMap((ask) => warningsOn(ask, place).map((text) => [text, ask])));
  return [...warned].map(([text, { operation }]) => `Careful with ${clip(describe(operation), 200)}: ${text}`);
}

export function reviewCommand(key: string | undefined): string {
  return ['ptapp rules review', ...(key === undefined ? [] : nameOf(key).map(pasteable))].join(' ');
}

function nameOf(key: string): string[] {
  const { name, keys } = commandsOf(key);
  // A profile that has the tool's name for its key would get the rules instead.
  if (keys.length > 1 && !name.startsWith('-') && resolveProfileKeys(name).includes(key)) return [name];
  return [...(key.startsWith('/') ? [] : ['--profile']), ...(key.startsWith('-') ? ['--'] : []), key];
}

/** Rules are printable already, but a program's path need not be. */
function pasteable(word: string): string {
  if (escapeText(word) === word) return shellWord(word);
  const octal = [...Buffer.from(word)].map((byte) => `\\${byte.toString(8).padStart(3, '0')}`);
  return `"$(printf '${octal.join('')}')"`;
}

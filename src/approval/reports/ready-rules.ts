/** Rules for operations that were not asked about, as the refusal summary and `rules learn` offer them. */
import { escapeText, shellWord } from '../../base/escape.ts';
import { nameOf } from '../../rules/paths.ts';
import type { Surroundings } from '../../rules/suggest/areas.ts';
import { cover } from '../../rules/suggest/cover.ts';
import { looksRandom } from '../../rules/suggest/siblings.ts';
import { matchable, suggest } from '../../rules/suggest/suggest.ts';
import type { Ask } from '../messages.ts';

/** Rules that allow all of `asks`, in groups that belong together. With `narrow`, each gets its first suggestion. */
export function rulesFor(asks: readonly Ask[], place: Surroundings, narrow: boolean): string[][] {
  // Only a rule that names a guarded place allows it, and the engine knows best which those are.
  const isGuarded = ({ paths }: Ask): boolean => paths.some(({ guarded, allowed }) => guarded && !allowed);
  // A random name is another one next time.
  const isRandom = ({ paths }: Ask): boolean => paths.some(({ path }) => looksRandom(nameOf(path)));
  const needsOwnRule = (ask: Ask): boolean => isGuarded(ask) || (narrow && !isRandom(ask));
  const own = asks.filter(needsOwnRule).map((ask) => suggest(ask, place)[0]?.patterns ?? []);
  const shared = cover(asks.filter((ask) => !needsOwnRule(ask)).map(matchable), place).map((rule) => [rule]);
  return [...new Map([...shared, ...own].map((group) => [group.join('\n'), group])).values()];
}

/** One indented line for each group, to be pasted into a shell. */
export function addCommands(key: string, groups: readonly (readonly string[])[]): string[] {
  const name = [...(key.startsWith('/') ? [] : ['--profile']), ...(key.startsWith('-') ? ['--'] : []), key];
  return groups.map((group) => `  ptapp rules add ${[...name, ...group].map(pasteable).join(' ')}`);
}

/** Rules are printable already, but a program's path need not be. */
function pasteable(word: string): string {
  if (escapeText(word) === word) return shellWord(word);
  const octal = [...Buffer.from(word)].map((byte) => `\\${byte.toString(8).padStart(3, '0')}`);
  return `"$(printf '${octal.join('')}')"`;
}

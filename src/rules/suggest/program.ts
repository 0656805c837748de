/** Ready rules for starting a program. */
import type { Bytes } from '../../base/bytes.ts';
import { describe, spellWord } from '../describe.ts';
import type { Operation } from '../operation.ts';
import { isWithin } from '../paths.ts';
import { type Surroundings, temporaryFolders } from './areas.ts';
import { spellLasting } from './lasting.ts';
import type { Suggestion } from './question.ts';
import { lastingName } from './varying.ts';

export const ANY_PROGRAM: Suggestion = {
  label: "any program, under these same rules, but no other tool's shim",
  patterns: ['programs(**)'],
};

/** `isShim`: the program is another tool, which runs under rules of its own. */
export function suggestForProgram({ words, list = [] }: Operation, isShim: boolean, place: Surroundings): Suggestion[] {
  const program = spellProgram(words[0] ?? ('' as Bytes), place);
  const [, first = '' as Bytes] = list;
  const spelled = list.map((word) => (varies(word, place) ? '_' : spellWord(word)));
  const narrow =
    /^[a-z][a-z-]*$/.test(first) && !varies(first, place)
      ? { label: `this program's "${first}" command`, patterns: [`exec(${program}, [_, ${spellWord(first)}, ...])`] }
      : { label: 'this program with these arguments', patterns: [`exec(${program}, [${spelled.join(', ')}])`] };
  const anyArguments = { label: 'this program with any arguments', patterns: [`exec(${program}, ...)`] };
  return [narrow, anyArguments, ...(isShim ? [] : [ANY_PROGRAM])];
}

export function spellProgram(path: Bytes, place: Surroundings): string {
  if (path.startsWith('/') && !/\/\.{0,2}(?:\/|$)/.test(path)) return spellLasting(path, place, { wide: true });
  // Quotes keep a path such as `/a/./b` from being tidied.
  return describe({ name: 'read', words: [path] }).slice('read('.length, -1);
}

function varies(word: Bytes, place: Surroundings): boolean {
  const inTemporary = (path: string): boolean =>
    temporaryFolders(place).some((one) => path !== one && isWithin(path, one));
  const holdsTemporary = (word.match(/\/[^\s:'"]+/g) ?? []).some(inTemporary);
  return holdsTemporary || word.split(/[\s/=]+/).some((name) => lastingName(name, place).length > 1);
}

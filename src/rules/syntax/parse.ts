import { OPERATIONS } from '../operation.ts';
import { ARROW, type Argument, type Glob, PATTERN_NAMES, type Pattern, type PatternName, SHAPES } from '../pattern.ts';
import { findRegexEnd } from '../regex/end.ts';
import { translateRegex } from '../regex/translate.ts';
import { addressGlob } from './address.ts';
import { readCall } from './call.ts';
import { type Fail, namedGlob, PROJECT, pathGlob, plainGlob, projectGlob } from './glob.ts';
import { canonicalNumber } from './numbers.ts';
import { Scanner } from './scan.ts';

export const MAX_PATTERN_LENGTH = 1024 * 1024;

/** Throws a `bad-pattern` error that gives the position. For a rule that is being added, use `checkPattern`. */
export function parsePattern(text: string): Pattern {
  const scanner = new Scanner(text, 'pattern');
  if (text.length > MAX_PATTERN_LENGTH) scanner.fail('a pattern may be at most 1 MiB long', MAX_PATTERN_LENGTH);
  const { name, args } = readCall<PatternName, Argument>(scanner, {
    names: PATTERN_NAMES,
    word: (name, role) => readArgument(scanner, name, role),
    list: (items, at) => ({ kind: 'list', items, at }),
    empty: (at) => ({ kind: 'glob', glob: { parts: [] }, at }),
  });
  if ((OPERATIONS as readonly string[]).includes(name)) return { text, name, args };
  const [first, ...others] = args;
  const mayWiden = name === 'project' || name === 'named';
  const settings = mayWiden && isWord(others[0], 'settings');
  const extra = others.slice(settings ? 1 : 0).find((arg) => arg.kind !== 'rest');
  if (!first || extra) {
    const takes = mayWiden ? 'a glob, which the word "settings" may follow' : 'one argument';
    return scanner.fail(`${name} takes ${takes}`, extra?.at ?? text.lastIndexOf(')'));
  }
  if (name !== 'programs' && !mayWiden) return { text, name, args };
  if (first.kind === 'regex') scanner.fail(`${name} takes a glob, not a regex`, first.at);
  const everything: Glob = { parts: [{ wild: 'below' }], ...(name === 'project' ? { anchor: PROJECT } : {}) };
  const glob = first.kind === 'glob' ? first.glob : everything;
  return { text, name, args: [{ kind: 'glob', glob, at: first.at }], ...(settings ? { settings } : {}) };
}

function isWord(arg: Argument | undefined, word: string): boolean {
  return arg?.kind === 'glob' && arg.glob.parts.length === 1 && arg.glob.parts[0] === word;
}

function readArgument(scanner: Scanner, name: PatternName, role: string | undefined): Argument {
  const { at, text } = scanner;
  const end = findRegexEnd(text, at, SHAPES[name].includes(ARROW));
  if (end !== undefined) {
    scanner.at = end + 1;
    const regex = translateRegex(text.slice(at + 1, end), (problem, offset) => scanner.fail(problem, at + 1 + offset));
    return { kind: 'regex', regex, at };
  }
  if (scanner.take(/_(?=[\s,)[\]]|$)/y)) return { kind: 'any', at };
  if (scanner.take(/\.\.\.(?=[\s,)[\]]|$)/y)) return { kind: 'rest', at };
  const word = scanner.word(role === 'PATH');
  const fail: Fail = (problem) => scanner.fail(problem, at);
  const readPath = name === 'project' ? projectGlob : name === 'named' ? namedGlob : pathGlob;
  if (role === 'PATH') return { kind: 'glob', glob: readPath(word, fail), at };
  if (role === 'ADDRESS') return { kind: 'glob', glob: addressGlob(word, fail), at };
  const spelling = word.style === 'bare' ? canonicalNumber(role, word.spelling) : word.spelling;
  return { kind: 'glob', glob: plainGlob(spelling), at };
}

import fc from 'fast-check';
import type { Bytes } from '../../src/base/bytes.ts';
import { type Effect, matches } from '../../src/rules/match.ts';
import { OPERATIONS, type Operation } from '../../src/rules/operation.ts';
import { isWithin } from '../../src/rules/paths.ts';
import { type Place, SHAPES } from '../../src/rules/pattern.ts';
import { parsePattern } from '../../src/rules/syntax/parse.ts';
import { parseOperation } from '../../src/rules/syntax/parse-operation.ts';

export const SEED = 20260101;
export const PLACE = placeAt('/home/u/app');

export function placeAt(start: string): Place {
  return {
    home: '/home/u' as Bytes,
    start: start as Bytes,
    project: isWithin('/home/u', start) ? undefined : (start as Bytes),
  };
}

export function operation(text: string, place = PLACE): Operation {
  return parseOperation(text, place) as Operation;
}

export function match(pattern: string, text: string, place = PLACE, effect: Effect = 'allow'): boolean {
  return matches(parsePattern(pattern), operation(text, place), place, effect);
}

/** Whether some rules together allow an operation: each end of a rename may have its own. */
export function allows(patterns: readonly string[], asked: Operation, place = PLACE): boolean {
  const any = (one: Operation): boolean => patterns.some((text) => matches(parsePattern(text), one, place));
  const ends = asked.words.filter((_, index) => index !== 1);
  const hasTwoEnds = asked.name === 'rename' || asked.name === 'link';
  return any(asked) || (hasTwoEnds && ends.every((path) => any({ name: 'utime', words: [path] })));
}

const SYNTAX = [
  '*',
  '**',
  '_',
  '...',
  '->',
  ' -> ',
  ' ',
  ',',
  '(',
  ')',
  '[',
  ']',
  '{1,2}',
  "'",
  '"',
  "$'",
  '\\',
  '/',
  '.',
  '..',
  '~',
];
const ODD = [
  '\n',
  '\t',
  '\x1b[2J',
  '\xc3\xa9',
  '\xe2\x80\xae',
  '\xc2\x9b',
  '\xed\xa0\x80',
  '\xf0\x9f\x98\x80',
  '\xc2\xa0',
];

/** Any bytes but NUL, with much that means something in a pattern. */
export const anyWord: fc.Arbitrary<Bytes> = fc
  .array(
    fc.oneof(
      fc.constantFrom(...SYNTAX),
      fc.constantFrom('a', 'b', '/', '0', '@', ':'),
      fc.constantFrom(...ODD),
      fc.integer({ min: 1, max: 255 }).map((byte) => String.fromCharCode(byte)),
    ),
    { maxLength: 5 },
  )
  .map((pieces) => pieces.join('') as Bytes);

const anyPath = anyWord.map((word) => `/${word}`);

const ROLES: Readonly<Record<string, fc.Arbitrary<string>>> = {
  PATH: anyPath,
  '->': fc.constant('->'),
  MODE: fc.constantFrom('write', 'create+write', 'create+truncate+read-write'),
  BITS: fc.nat(0o7777).map((bits) => `0o${bits.toString(8)}`),
  UID: fc.constantFrom('-1', '0', '1000'),
  GID: fc.constantFrom('-1', '0', '1000'),
  ADDRESS: fc.oneof(
    anyPath,
    anyWord.map((word) => `@${word}`),
    anyWord.map((word) => `${word}:80`),
    fc.constantFrom('127.0.0.1:80', '[::1]:443', 'a.example.com:443', '[fe80::1%2]:1'),
  ),
};

export const anyOperation: fc.Arbitrary<Operation> = fc.constantFrom(...OPERATIONS).chain((name) => {
  if (name === 'exec') {
    return fc.record({ name: fc.constant(name), words: fc.tuple(anyPath), list: fc.array(anyWord, { maxLength: 4 }) });
  }
  return fc.record({ name: fc.constant(name), words: fc.tuple(...SHAPES[name].map((role) => ROLES[role] ?? anyWord)) });
}) as fc.Arbitrary<Operation>;

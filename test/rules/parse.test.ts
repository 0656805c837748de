import fc from 'fast-check';
import t from 'tap';
import { PtappError } from '../../src/base/errors.ts';
import { checkPattern } from '../../src/rules/check.ts';
import { parsePattern } from '../../src/rules/syntax/parse.ts';
import { anyWord, SEED } from './sample.ts';

const MALFORMED: readonly (readonly [pattern: string, position: number, problem: string])[] = [
  ['', 1, 'expected one of'],
  ['opne(/a, _)', 1, 'expected one of'],
  ['open', 5, 'expected "("'],
  ['open(/a, _', 11, 'expected ")"'],
  ['open(/é😀, _', 12, 'expected ")"'],
  ['open(/a,, _)', 9, 'unexpected ,'],
  ['open("/a, _)', 6, 'this quote is never closed'],
  ['mkdir(/a) x', 11, 'unexpected text'],
  ['exec(_, [a, b)', 14, 'expected "]"'],
  ["mkdir($'/a\\q')", 11, 'unknown escape'],
  ['mkdir("")', 7, 'a path cannot be empty'],
  ['mkdir(/a/*/../b)', 7, '".." cannot follow'],
  [`mkdir(${'../'.repeat(8)}a)`, 7, 'a relative path may go at most 7'],
  ['write()', 7, 'write takes one argument'],
  ['write(/a, /b)', 11, 'write takes one argument'],
  ['delete(/a[b/)', 10, 'this [ in the regex is never closed'],
  ['delete(/a(b/)', 10, 'this ( in the regex is never closed'],
  ['delete(/+a/)', 9, 'nothing to repeat'],
  ['connect(example.com)', 9, 'expected HOST:PORT'],
  ['connect(https://example.com)', 9, 'an address is HOST:PORT'],
  ['connect(a:70000)', 9, 'a port is'],
  ['connect([zz]:1)', 9, 'this is not an IPv6'],
];

t.test('a malformed pattern is refused with its position', async (t) => {
  for (const [pattern, position, problem] of MALFORMED) {
    t.throws(
      () => parsePattern(pattern),
      { code: 'bad-pattern', message: `position ${position}: ${problem}` },
      pattern,
    );
  }
});

t.test('the error points at the place, and is safe to print', async (t) => {
  t.throws(() => parsePattern('mkdir(/\x1b) x'), { message: '  mkdir(/\\x1b) x\n               ^' });
  t.throws(() => parsePattern(`mkdir(/${'a'.repeat(2 ** 20)})`), { message: /^.*at most 1 MiB long.\n.{0,110}\n/ });
});

t.test('any text gives a pattern or a clear error', async (t) => {
  const names = fc.constantFrom('open(', 'exec(_, [', 'connect(', 'rename(/', 'write(//');
  const outcomes = fc
    .sample(fc.tuple(names, anyWord, anyWord, fc.constantFrom(')', '/)', '])')), { seed: SEED, numRuns: 5000 })
    .map((pieces) => {
      try {
        return typeof parsePattern(pieces.join(''));
      } catch (error) {
        return error instanceof PtappError ? error.code : String(error);
      }
    });
  t.same([...new Set(outcomes)].sort(), ['bad-pattern', 'object']);
});

t.test('a new rule is held to more than a stored one', async (t) => {
  for (const pattern of ['exec(_, [git, ..., status])', 'delete(//(a+)+b/)', 'delete(//v/(\\w+/?)*\\.c/)']) {
    t.ok(parsePattern(pattern));
    t.throws(() => checkPattern(pattern), { code: 'bad-pattern', message: /position \d+/ }, pattern);
  }
});

t.test('a rule that can never match gets a warning', async (t) => {
  for (const pattern of ['open(/a)', 'write(/tmp/dir/)', 'rename(/a, /b, /c)', 'exec(/a, b)', 'open(/a, rw)']) {
    t.match(checkPattern(pattern), /can never match/, pattern);
  }
  for (const pattern of [
    'open(/a, ...)',
    'write(//tmp/(\\w+/)*x/)',
    'rename(_, _, _)',
    'exec(/a, [b])',
    'open(_, *write)',
  ]) {
    t.equal(checkPattern(pattern), undefined, pattern);
  }
});

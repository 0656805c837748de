import { execFileSync } from 'node:child_process';
import fc from 'fast-check';
import t from 'tap';
import { toBytes } from '../../src/base/bytes.ts';
import { translateRegex } from '../../src/rules/regex/translate.ts';
import { match, SEED } from './sample.ts';

const PIECES = [
  ...[
    'a',
    'b',
    'A',
    'é',
    '/',
    '-',
    ' ',
    '1',
    '.',
    '|',
    '^',
    '$',
    '{',
    '}',
    ']',
    '#',
    '\\.',
    '\\-',
    '\\n',
    '\\x61',
    '\\141',
  ],
  ...['*', '+', '?', '*?', '{2}', '{,2}', '{1,}', '[ab]', '[^/]', '[]a]', '[a-z]', '[\\W1]', '[^\\D]', '[a-]'],
  ...['\\d', '\\w', '\\W', '\\s', '\\b', '\\A', '\\Z', '\\q', '(a|b)', '(?:ab)', '(?P<n>.)(?P=n)', '(a)\\1'],
  ...['(?=a)', '(?!b)', '(?<=a)', '(?i:a)', '(?-i:b)', '(?s:.)', '(?#note)', '(', ')'],
];
const WORDS = [
  '',
  'a',
  'b',
  'A',
  'aa',
  'ab',
  'aA',
  'a\n',
  '\n',
  'é',
  'É',
  '1',
  '٣',
  'a/',
  'a b',
  '-',
  '{',
  ']',
  '.',
  'a1',
  'bb',
];

const PYTHON = `
import json, re, sys
sources, words = json.load(sys.stdin)
def verdicts(source):
    try: regex = re.compile(source)
    except re.error: return None
    return [word for word in words if regex.fullmatch(word)]
print(json.dumps([sys.version_info >= (3, 11), [verdicts(source) for source in sources]]))`;

function verdicts(source: string): string[] | null {
  try {
    const { expression, prefix } = translateRegex(source, (problem) => {
      throw new Error(problem);
    });
    return WORDS.filter((word) => toBytes(word).startsWith(prefix) && expression.test(word));
  } catch {
    return null;
  }
}

t.test('regexes mean what they do in Python', async (t) => {
  const flags = fc.constantFrom('', '', '', '(?i)', '(?s)', '(?x)', '(?a)', '(?m)');
  const source = fc.tuple(flags, fc.array(fc.constantFrom(...PIECES), { minLength: 1, maxLength: 3 }));
  const sources = fc.sample(source, { seed: SEED, numRuns: 4000 }).map((parts) => parts.flat().join(''));
  sources.push('(?>a+)a', 'a++b', 'a*+a');
  const input = JSON.stringify([sources, WORDS]);
  const output = execFileSync('python3', ['-W', 'ignore', '-c', PYTHON], { input, encoding: 'utf8' });
  const [hasAtomic, expected]: [boolean, (string[] | null)[]] = JSON.parse(output);
  const differing = sources.filter(
    (one, index) => (hasAtomic || !/[*+?}]\+|\(\?>/.test(one)) && String(verdicts(one)) !== String(expected[index]),
  );
  t.same(differing, []);
  t.ok(expected.filter((words) => words?.length).length > 500, 'many of them match something');
});

t.test('a byte that is not UTF-8 is one character', async (t) => {
  t.ok(match('delete(//a.b/)', String.raw`delete($'/a\xffb')`));
  t.ok(match('delete(//a.b/)', 'delete(/aéb)'));
});

t.test('a regex that runs away is refused', async (t) => {
  t.ok(match('delete(//(a+)+b/)', 'delete(/aaab)'));
  t.throws(() => match('delete(//(a+)+b/)', `delete(/${'a'.repeat(60)})`), { message: /runs away/ });
  t.ok(match('delete(//a+b/)', 'delete(/aaab)'), 'other rules still work');
});

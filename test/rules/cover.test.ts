import fc from 'fast-check';
import t from 'tap';
import type { Bytes } from '../../src/base/bytes.ts';
import { describe } from '../../src/rules/describe.ts';
import { cover } from '../../src/rules/suggest/cover.ts';
import { allows, anyOperation, anyWord, operation, PLACE, placeAt, SEED } from './sample.ts';

const made = (...paths: string[]): string[] => paths.map((path) => `open(${path}, create+write)`);

const CASES: Readonly<Record<string, readonly [operations: string[], rules: string[]]>> = {
  'a file or two stay themselves': [made('./a.js', '~/notes'), ['write(./a.js)', 'write(~/notes)']],
  'many files of one type': [made('./a.js', './src/b.js', './src/c/d.js'), ['project(**/*.js)']],
  'a folder that the run made': [['mkdir(./out)', ...made('./out/a.o', './out/b')], ['write(./out/**)']],
  'changes all over the project': [made('./a.a', './b.b', './c.c', './d.d', './e.e', './f.f'), ['project(**)']],
  "a program's own folder": [made('~/.cache/x/1/a', '~/.cache/x/2/b'), ['write(~/.cache/x/**)']],
  'a save by rename': [
    [...made('./a.js.48213'), 'rename(./a.js.48213 -> ./a.js)'],
    ['write(./a.js.*)', 'write(./a.js)'],
  ],
  'temporary files': [[...made('/tmp/ccA1b2C3.s'), 'mkdir(/tmp/tmp8k2j1hxa)'], ['scratch(/tmp)']],
  'temporary files whose names happen to look plain': [
    [...made('/tmp/ccabcdef.s', '/srv/x/sedabcdef'), 'delete(/tmp/ccabcdef.s)', 'rename(/srv/x/sedabcdef -> /srv/x/a)'],
    ['scratch(/tmp)', 'write(/srv/x/*)'],
  ],
  'guarded files, each by name': [
    made('~/.ssh/a', '~/.ssh/b', '~/.ssh/c', './.git/hooks/x'),
    ['write(~/.ssh/a)', 'write(~/.ssh/b)', 'write(~/.ssh/c)', 'project(.git/hooks/x)'],
  ],
  'a setting, by name': [
    made('./a.js', './b.js', './c.js', './.vscode/a.js'),
    ['project(**/*.js)', 'project(.vscode/a.js)'],
  ],
  'a new repository': [['mkdir(./.git)', ...made('./.git/config', './.git/hooks/x')], ['project(**)']],
  'programs and sockets': [
    [
      'exec(/usr/bin/cc, [cc, a.c])',
      'exec(/usr/bin/cc, [cc, b.c])',
      'exec(/tmp/go-build12345/a, [a])',
      'connect(a.test:80)',
    ],
    ['exec(/usr/bin/cc, ...)', 'exec(/tmp/go-*/a, ...)', 'connect(a.test:80)'],
  ],
};

for (const [name, [texts, expected]] of Object.entries(CASES)) {
  t.test(name, async (t) => {
    const operations = texts.map((text) => operation(text));
    const rules = cover(operations, PLACE);
    t.same(rules, expected);
    // Only the engine knows that a run made what it deletes in a scratch folder.
    t.ok(operations.every((one) => allows(rules, one) || (one.name === 'delete' && rules.includes('scratch(/tmp)'))));
  });
}

t.test('a run in the home folder gets no rule for all of it', async (t) => {
  const place = placeAt('/home/u');
  const operations = made(...'abcdefg'.split('').map((name) => `./${name}.txt`)).map((text) => operation(text, place));
  const rules = cover(operations, place);
  t.ok(operations.every((one) => allows(rules, one, place)));
  t.notOk(allows(rules, operation('delete(~/z.txt)'), place));
});

t.test('the rules cover every operation, whatever the names hold', async (t) => {
  const odd = anyWord.map((word) => word.replaceAll('/', '')).filter((word) => !/^\.{0,2}$/.test(word));
  const name = fc.oneof(odd, fc.constantFrom('a', 'b.js', 'b.js.4821', '.git', 'hooks', '.x', 'tmp8k2j1hxa', 'c.lock'));
  const path = fc
    .tuple(
      fc.constantFrom('/home/u/app', '/home/u', '/home/u/.cache', '/srv', ''),
      fc.array(name, { minLength: 1, maxLength: 3 }),
    )
    .map(([base, names]) => [base, ...names].join('/') as Bytes);
  const placed = fc.tuple(anyOperation, path, path).map(([one, first, second]) => ({
    ...one,
    words: one.words.map((word, at) => (word.startsWith('/') ? (at === 0 ? first : second) : word)),
  }));
  const missed = fc.sample(fc.array(placed, { maxLength: 12 }), { seed: SEED, numRuns: 400 }).flatMap((operations) => {
    const rules = cover(operations, PLACE);
    return operations.filter((one) => !allows(rules, one)).map((one) => `${describe(one)} by ${rules.join(' ')}`);
  });
  t.same(missed.slice(0, 3), []);
});

import fc from 'fast-check';
import t from 'tap';
import type { Bytes } from '../../src/base/bytes.ts';
import { escapeText } from '../../src/base/escape.ts';
import { checkPattern } from '../../src/rules/check.ts';
import { describe } from '../../src/rules/describe.ts';
import { pathsOf } from '../../src/rules/match.ts';
import { isFileOperation } from '../../src/rules/pattern.ts';
import { type AskedPath, suggest } from '../../src/rules/suggest/suggest.ts';
import { allows, anyOperation, anyWord, operation, PLACE, placeAt, SEED } from './sample.ts';

function offers(text: string, facts: Partial<AskedPath> = {}, place = PLACE): string[][] {
  const asked = operation(text, place);
  const usual = { guarded: false, allowed: false, exists: false, folder: false };
  const paths = isFileOperation(asked.name) ? pathsOf(asked).map((path) => ({ path, ...usual, ...facts })) : [];
  return suggest({ operation: asked, paths }, place).map(({ patterns }) => patterns);
}

t.test('a source file: itself, its type, the project', async (t) => {
  const [file, ...wider] = offers('open(./src/a.js, truncate+write)', { exists: true });
  t.equal(file?.[0], 'write(./src/a.js)');
  t.same(wider, [['write(./**/*.js)'], ['write(./**)']]);
});

t.test('a folder: itself, the one at the top, the project', async (t) => {
  t.same(offers('mkdir(./out/css)'), [['write(./out/css/**)'], ['write(./out/**)'], ['write(./**)']]);
});

t.test('the narrowest rule covers a whole save, whichever name comes first', async (t) => {
  const saves = [
    ['cfg.lock', 'cfg', 'cfg.lock'],
    ['a.js.2841093', 'a.js', 'a.js.77'],
    ['.a.js.Xk29fQ', 'a.js', '.a.js.p0Lm2z'],
    ['.notes.swp', 'notes', '.notes.swp'],
    ['data.tmp.8812', 'data', 'data.tmp.9'],
    ['app.db', 'app.db-journal', 'app.db-wal'],
  ];
  for (const [first, ...later] of saves) {
    const [rules = []] = offers(`open(./${first}, create+write)`);
    t.ok(
      [first, ...later].every((name) => allows(rules, operation(`delete(./${name})`))),
      first,
    );
    t.notOk(['other', 'cfg.json', 'a.json', 'app.py'].some((name) => allows(rules, operation(`delete(./${name})`))));
  }
});

t.test("outside the project, the widest is the program's own folder", async (t) => {
  t.same(offers('open(~/.cache/x/a/b, create+write)').at(-1), ['write(~/.cache/x/**)']);
  t.same(offers('mkdir(~/.daemon)').at(-1), ['write(~/.daemon/**)', 'connect(~/.daemon/**)']);
  t.same(offers('mkdir(/tmp/tmpk3j2h1ab)').at(-1), ['scratch(/tmp)']);
});

t.test('the home folder, the root and guarded places are never opened up', async (t) => {
  const paths = [
    '~/a',
    '/a',
    '/home/a',
    '~/.config/a',
    '~/.ssh/a',
    '~/.ssh',
    '~/.local/bin/a',
    './a',
    './.git/hooks/a',
    './.git',
  ];
  const kept = ['~/b', '/b', '/home/b', '~/.config/b', '~/.ssh/b', '~/.local/bin/b', '~/app/.git/hooks/b'];
  for (const place of ['/home/u', '/', '/home/u/.ssh'].map(placeAt).concat(PLACE)) {
    const asked = paths.flatMap((path) => [`open(${path}, create+write)`, `mkdir(${path})`]);
    const leaky = asked.filter((text) => {
      const rules = offers(text, {}, place).flat();
      const others = kept.map((path) => operation(`utime(${path})`, place));
      // The project may hold a repository, whose guards outrank this rule.
      return others.some((other) =>
        allows(
          rules.filter((rule) => text.includes('.git') || place !== PLACE || rule !== 'write(./**)'),
          other,
          place,
        ),
      );
    });
    t.same(leaky, [], place.start);
  }
  t.notMatch(offers('open(./dotfiles/rc, write)', { guarded: true }).join(), /\*\*|\/\*/, 'nor the target of a link');
});

t.test('programs and addresses', async (t) => {
  t.same(offers('exec(/usr/bin/git, [git, status, -s])'), [
    ['exec(/usr/bin/git, [git, status, -s])'],
    ['exec(/usr/bin/git, [_, status, ...])'],
    ['exec(/usr/bin/git, ...)'],
  ]);
  t.same(offers('connect(api.example.com:443)').flat(), [
    'connect(api.example.com:443)',
    'connect(api.example.com:*)',
    'connect(*.example.com:443)',
  ]);
  t.same(offers('exec(/bin/sh, [sh, -c, ps])').slice(1), [
    ['exec(/bin/sh, ...)'],
    ['exec(/usr/bin/*, ...)', 'exec(/bin/*, ...)'],
  ]);
  t.notMatch(offers('connect(example.co.uk:443)').join(), '*.co.uk');
  t.same(offers('connect(/run/docker.sock)'), [['connect(/run/docker.sock)']]);
  const dotted = suggest({ operation: operation("exec('/a/../b', [b])"), real: '/b' as Bytes }, PLACE);
  t.same(
    dotted.flatMap(({ patterns }) => patterns),
    ['exec(/b, [b])', 'exec(/b, ...)'],
  );
});

t.test('every suggestion allows its operation, whatever the names hold', async (t) => {
  const name = anyWord.map((word) => word.replaceAll('/', '')).filter((word) => !/^\.{0,2}$/.test(word));
  const folder = fc.constantFrom('/home/u/app', '/home/u/app/src', '/home/u', '/home/u/.cache', '/tmp', '/srv/x');
  const path = fc
    .tuple(
      folder,
      fc.array(name, { minLength: 1, maxLength: 2 }),
      fc.constantFrom('', '.js', '.js.lock', '.js.12345', '.js~'),
    )
    .map(([base, names, ending]) => `${base}/${names.join('/')}${ending}` as Bytes);
  const placed = fc.tuple(anyOperation, path, path).map(([asked, one, other]) => ({
    ...asked,
    words: asked.words.map((word, at) => (word.startsWith('/') ? (at === 0 ? one : other) : word)),
  }));
  const failures = fc.sample(placed, { seed: SEED, numRuns: 2000 }).filter((asked) => {
    const choices = suggest({ operation: asked }, PLACE);
    const isSound = ({ label, patterns }: (typeof choices)[number]): boolean =>
      [label, ...patterns].every((text) => escapeText(text) === text) &&
      patterns.every((pattern) => checkPattern(pattern) === undefined) &&
      allows(patterns, asked);
    return choices.length < 1 || choices.length > 3 || !choices.every(isSound);
  });
  t.same(failures.slice(0, 5).map(describe), []);
});

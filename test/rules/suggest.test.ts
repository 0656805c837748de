import fc from 'fast-check';
import t from 'tap';
import type { Bytes } from '../../src/base/bytes.ts';
import { escapeText } from '../../src/base/escape.ts';
import { checkPattern } from '../../src/rules/check.ts';
import { describe } from '../../src/rules/describe.ts';
import { pathsOf } from '../../src/rules/match.ts';
import { isFileOperation } from '../../src/rules/pattern.ts';
import type { Surroundings } from '../../src/rules/suggest/areas.ts';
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
  t.same(wider, [['project(**/*.js)'], ['project(**)']]);
});

t.test('a folder: itself, the one at the top, the project', async (t) => {
  t.same(offers('mkdir(./out/css)'), [['write(./out/css/**)'], ['project(out/**)'], ['project(**)']]);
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

t.test("outside the project, the widest is the program's own folders", async (t) => {
  const others = ['~/.cache', '~/.config', '~/.local/share', '~/.local/state'].map((one) => `write(${one}/daemon/**)`);
  t.same(offers('mkdir(~/.daemon)').at(-1), ['write(~/.daemon/**)', ...others, 'connect(~/.daemon/**)']);
  t.same(offers('open(~/.cache/daemon/a/b, create+write)')[1], ['write(~/.cache/daemon/**)']);
  t.match(offers('mkdir(~/.config/io.example.app)').at(-1)?.join(), 'write(~/.cache/io.example.app/**)');
  for (const name of ['ssh', 'fish', 'aws', 'google-chrome', 'ptapp']) {
    const widest = offers(`mkdir(~/.local/state/${name})`).at(-1)?.join();
    t.notMatch(widest, /~\/\.(?:ssh|aws)|config\/(?:fish|google|ptapp)/, `${name} has no guarded or secret namesake`);
  }
  t.same(offers('mkdir(/tmp/tmpk3j2h1ab)'), [['scratch(/tmp)']]);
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
  const kept = ['~/b', '/b', '/home/b', '~/.config/b', '~/.ssh/b', '~/.local/bin/b', '~/app/.git/config'];
  for (const place of ['/home/u', '/', '/home/u/.ssh'].map(placeAt).concat(PLACE)) {
    const asked = paths.flatMap((path) => [`open(${path}, create+write)`, `mkdir(${path})`]);
    const leaky = asked.filter((text) => {
      const rules = offers(text, {}, place).flat();
      const others = kept.map((path) => operation(`utime(${path})`, place));
      // The project may hold a repository, whose guards outrank this rule.
      return others.some((other) =>
        allows(
          rules.filter((rule) => text.includes('.git') || place !== PLACE || rule !== 'project(**)'),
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
    ['exec(/usr/bin/git, [_, status, ...])'],
    ['exec(/usr/bin/git, ...)'],
    ['programs(**)'],
  ]);
  t.same(offers('connect(api.example.com:443)').flat(), [
    'connect(api.example.com:443)',
    'connect(api.example.com:*)',
    'connect(*.example.com:443)',
  ]);
  const shim = suggest({ operation: operation('exec(~/.local/bin/x, [x, -v])'), shim: true }, PLACE);
  t.same(
    shim.flatMap(({ patterns }) => patterns),
    ['exec(~/.local/bin/x, [x, -v])', 'exec(~/.local/bin/x, ...)'],
  );
  t.notMatch(offers('connect(example.co.uk:443)').join(), '*.co.uk');
  t.same(offers('connect(/run/docker.sock)'), [['connect(/run/docker.sock)']]);
  const dotted = suggest({ operation: operation("exec('/a/../b', [b])"), real: '/b' as Bytes }, PLACE);
  t.same(
    dotted.flatMap(({ patterns }) => patterns),
    ['exec(/b, [b])', 'exec(/b, ...)', 'programs(**)'],
  );
});

t.test('from a subfolder, rules for the rest of the project start at its top', async (t) => {
  const place = { ...PLACE, start: '/home/u/app/sub' as Bytes };
  t.same(offers('mkdir(../out)', {}, place), [['project(out/**)'], ['project(**)']]);
  const hook = offers('open(../.git/hooks/pre-commit, write)', { guarded: true }, place);
  t.same([hook[0]?.[0], hook[1]], ['project(.git/hooks/pre-commit)', ['project(.git/hooks/**)']]);
});

t.test('a named file, a setting, and the own prefix', async (t) => {
  const named = '/srv/x/a.js' as Bytes;
  t.same(offers('open(./a.js, write)', { named }).slice(1), [['named(**)'], ['project(**)']]);
  t.same(offers('open(/srv/x/a.js, write)', { named }).at(-1), ['named(**)']);
  t.same(offers('open(./.vscode/tasks.json, write)', { leftOut: true }).slice(1), [
    ['project(**/.vscode/**)'],
    ['project(**, settings)'],
  ]);
  const versions = '~/.local/share/ptapp/tools/llm/versions';
  t.same(offers(`mkdir(${versions}/1/prefix/lib/x)`, { guarded: true }), [[`write(${versions}/*/prefix/**)`]]);
});

t.test('no rule names a pid, a date or a random name, and each holds in the next run', async (t) => {
  const runs = [
    ['open(~/.t.json.tmp.X, create+write)', '47.6f26', '112.ab90'],
    ['open(~/.t/logs/X.log, create+write)', '2026-12-21T03_05_10_123Z-debug', '2027-01-02T11_00_59_001Z-debug'],
    ['open(./report-X.txt, create+write)', '20261221', '20270102'],
    ['open(./run.X.pid, create+write)', '315', '9'],
    ['open(/proc/X/sched, write)', '77', '8123'],
    ['mkdir(/tmp/xX)', '315', '4000'],
    ['mkdir(~/.cache/t/X/a)', '0f8fad5b-d9cb-469f-a165-70867728950e', '7c9e6679-7425-40de-944b-e07fc1f90ae7'],
    ['chmod(/tmp/tmpX, 0o755)', 'ab_cdefg', 'k3j2h1ab'],
    ['exec(/tmp/tmpX, [/tmp/tmpX])', 'abcdefgh', 'k3j2h1_b'],
    ['exec(/tmp/tmp.X/run, [run, X])', 'Xk29fQp0Lm', 'aBqzRtWxyv'],
    ['exec(/tmp/yarn--X/node, [node, a.js])', '1797822139154-0.223341264', '1797822140843-0.40295115'],
    ['exec(/usr/bin/kill, [kill, X])', '315', '4000'],
    ['exec(/usr/bin/cc, [cc, -o, /tmp/ccX.o])', 'abcdef', 'A1b2C3'],
    ['connect(/tmp/ssh-X)', 'XXXXa9Kq2z/agent.3141', 'XXXXp0LmQw/agent.77'],
  ] as const;
  for (const [text, now, next] of runs) {
    const [asked, later] = [operation(text.replaceAll('X', now)), operation(text.replaceAll('X', next))];
    const faulty = suggest({ operation: asked, pid: 315 }, PLACE).filter(
      ({ label, patterns }) => [label, ...patterns].join().includes(now.slice(0, 6)) || !allows(patterns, later),
    );
    t.same(faulty, [], text);
  }
  t.ok(allows(offers('open(~/.t.json.tmp.47.6f26, create+write)')[0] ?? [], operation('delete(~/.t.json)')));
  for (const name of [
    'myComponentName.tsx',
    'python3.11',
    'utf8.h',
    'README.md',
    'x86_64',
    'chapter12.md',
    'template.html',
  ])
    t.equal(offers(`open(./${name}, write)`)[0]?.[0], `write(./${name})`);
});

t.test('the letters of mkstemp are random even where they look like words', async (t) => {
  for (const text of ['~/.t.json.X', '~/.t/stateX.tmp', './.a.jsonX.tmp', './out-X']) {
    const later = operation(`delete(${text.replace('X', 'k3j2h1ab')})`);
    const choices = offers(`open(${text.replace('X', 'ab_codef')}, create+read-write)`, { unique: true });
    t.same(
      choices.filter((patterns) => !allows(patterns, later)),
      [],
      text,
    );
  }
});

t.test(
  "a guarded place is offered whole only to its own program, and a tool's second cache opens the way to more",
  async (t) => {
    const widest = (
      text: string,
      facts: Partial<AskedPath>,
      more: Partial<Surroundings> = {},
      command = 'other',
    ): string[] => {
      const asked = operation(text);
      const paths = [
        { path: asked.words[0] as Bytes, guarded: false, allowed: false, exists: false, folder: false, ...facts },
      ];
      return (
        suggest({ operation: asked, paths, profile: `/bin/${command}` as Bytes }, { ...PLACE, ...more }).at(-1)
          ?.patterns ?? []
      );
    };
    const later = ['delete(~/.claude.json)', 'delete(~/.claude/settings.json)'].map((text) => operation(text));
    const first = 'open(~/.claude/a, write)';
    t.ok(later.every((one) => allows(widest(first, { guarded: true }, {}, 'claude'), one)));
    t.notOk(later.some((one) => allows(widest(first, { guarded: true }), one)));
    t.ok(allows(widest('read(~/.aws/config)', { guarded: true }, {}, 'aws'), operation('read(~/.aws/credentials)')));
    t.notOk(allows(widest('read(~/.aws/config)', { guarded: true }), operation('read(~/.aws/credentials)')));
    t.notOk(allows(widest('read(~/.cargo/registry/a)', {}), operation('read(~/.cargo/credentials.toml)')));
    t.ok(allows(widest('open(./.husky/_/pre-push, write)', { guarded: true }), operation('delete(./.husky/_/h)')));

    t.same(widest('chmod(/tmp/pnpm-dir-locks-0, 0o700)', { exists: true, folder: true }, {}, 'pnpm'), [
      'write(/tmp/pnpm-*/**)',
    ]);

    const saved = widest('mkdir(~/.ipython)', {}, { tool: 'jupyter' });
    t.ok(allows(saved, operation('mkdir(~/.jupyter)')));
    t.notOk(allows(widest('mkdir(~/.cache/one)', {}), operation('mkdir(~/.cache/two)')));
    const further = widest('mkdir(~/.cache/one)', {}, { saved });
    t.same(
      ['~/.cache/two', '~/.cache/two/a', '~/.config/two'].map((path) => allows(further, operation(`mkdir(${path})`))),
      [true, false, false],
    );
  },
);

t.test('a name that only looks random gains nothing', async (t) => {
  const tries = [
    ['exec(/usr/bin/md5sum, [md5sum])', 'exec(/usr/bin/rm, [md5sum])'],
    ['exec(~/.local/bin/a1b2c3, [a])', 'exec(~/.local/bin/other, [a])'],
    ['read(~/.ssh/12345678)', 'read(~/.ssh/id_rsa)'],
    ['read(~/.ssh/id_ed25519)', 'read(~/.ssh/id_ed448)'],
    ['open(~/.ssh/auth1234, write)', 'delete(~/.ssh/authorized_keys)'],
    ['open(~/papers/20261221, write)', 'delete(~/papers/thesis)'],
    ['open(./20261221.json, write)', 'delete(./.mcp.json)'],
    ['mkdir(~/20261221)', 'mkdir(~/papers)'],
  ];
  for (const [text = '', other = ''] of tries) t.notOk(allows(offers(text)[0] ?? [], operation(other)), text);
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

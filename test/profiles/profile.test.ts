import { readFileSync, statSync, writeFileSync } from 'node:fs';
import t from 'tap';
import { listFolder } from '../../src/base/files.ts';
import { legacyProfilesFile, policyFile, profileFile, profilesDir, toolDir } from '../../src/base/layout.ts';
import { addRules, removeProfile, updateProfile } from '../../src/policy/update-profile.ts';
import { resolveProfileKeys } from '../../src/profiles/keys.ts';
import { listProfiles, readProfile } from '../../src/profiles/profile.ts';
import { switchesOf } from '../../src/profiles/stored.ts';
import { starterRules } from '../../src/shims/switch/starter.ts';
import { makeHome } from '../support/home.ts';

const KEY = '/opt/my.tool/bin/a.b';
const stored = (fields: object): string => JSON.stringify({ formatVersion: 1, key: KEY, ...fields }, undefined, 2);

t.test('a profile is saved privately, compiled at once, and can be forgotten', async (t) => {
  makeHome(t).enter();
  await addRules(KEY, { allow: ['write(./**)', 'write(./**)'], deny: ['write(./a)'] });
  const expected = { key: KEY, allow: ['write(./**)'], deny: ['write(./a)'], strict: false };
  t.same([readProfile(KEY), listProfiles()], [expected, [expected]]);
  for (const file of [profileFile(KEY), policyFile(KEY)]) t.equal(statSync(file).mode & 0o777, 0o600);
  await removeProfile(KEY);
  t.same([readProfile(KEY).allow, listFolder(profilesDir())], [[], []]);
});

t.test('it loads the same with a BOM, CRLF or UTF-16', async (t) => {
  const home = makeHome(t).enter();
  const text = `\ufeff${stored({ deny: ['write(./é)'] }).replaceAll('\n', '\r\n')}`;
  for (const content of [Buffer.from(text), Buffer.from(text, 'utf16le'), Buffer.from(text, 'utf16le').swap16()]) {
    home.write(profileFile(KEY), content);
    t.same((await addRules(KEY, { deny: ['write(./b)'] })).deny, ['write(./é)', 'write(./b)']);
  }
});

t.test('a file that is damaged, newer or malformed is named, and never overwritten', async (t) => {
  const home = makeHome(t).enter();
  const contents = [
    '{"formatVersion": 1, "ke',
    '',
    stored({ deny: 'a' }),
    stored({ denny: [] }),
    stored({ formatVersion: 3 }),
    stored({ deny: ['write(/a'] }),
  ];
  for (const content of contents) {
    home.write(profileFile(KEY), content);
    t.throws(() => readProfile(KEY), { message: profileFile(KEY) });
    await t.rejects(addRules(KEY, { allow: ['write(/b)'] }), { message: profileFile(KEY) });
    t.equal(home.read(profileFile(KEY)), content);
  }
  await updateProfile(KEY, (profile) => ({ ...profile, deny: [] }));
  t.same(readProfile(KEY).deny, [], 'a malformed rule can be taken out');

  writeFileSync(profileFile(KEY), 'damaged');
  await removeProfile(KEY);
  const kept = listFolder(profilesDir()).filter((name) => name.includes('.damaged'));
  t.same(
    kept.map((name) => home.read(`${profilesDir()}/${name}`)),
    ['damaged'],
    'clearing moves it aside',
  );
});

t.test('10,000 rules work, and one more is refused', async (t) => {
  makeHome(t).enter();
  await addRules(KEY, { allow: Array.from({ length: 10_000 }, (_, index) => `write(/srv/${index})`) });
  await t.rejects(addRules(KEY, { deny: ['write(/a)'] }), { message: /limit is 10,000/ });
  t.equal(readProfile(KEY).allow.length, 10_000);
});

t.test("ptrace-approve's rules apply, and those that were removed stay away", async (t) => {
  const home = makeHome(t).enter();
  const old = { [KEY]: ['unlink(/a)', 'mkdir(/b)'], [`${KEY}:deny`]: ['mkdir(/c)'], other: ['mkdir(/d)'] };
  const file = home.write(legacyProfilesFile(), JSON.stringify(old));
  t.match(readProfile(KEY), { allow: old[KEY], deny: ['mkdir(/c)'] });
  await updateProfile(KEY, (profile) => ({ ...profile, allow: ['mkdir(/b)'] }));
  t.same(readProfile(KEY).allow, ['mkdir(/b)']);
  for (const _ of ['once', 'twice']) await removeProfile(KEY);
  t.same(
    listProfiles().map(({ key }) => key),
    ['other'],
  );
  t.equal(readFileSync(file, 'utf8'), JSON.stringify(old));

  writeFileSync(file, JSON.stringify({ ...old, [`${KEY}:deny`]: ['mkdir(/c)', 'mkdir(/new)'] }));
  t.same(readProfile(KEY), { key: KEY, allow: [], deny: ['mkdir(/new)'], strict: false }, 'a later rule is taken');
  for (const broken of ['{', JSON.stringify({ [`${KEY}:deny`]: ['mkdir('] })]) {
    writeFileSync(file, broken);
    t.throws(() => readProfile(KEY), { message: file });
  }
});

t.test('an exec that ptrace-approve saved with quotes inside quotes still matches', async (t) => {
  const rules = ["exec(/py, [py, -c, 'print('a b')', ...])", "exec(/sh, ['a b','c d', _])"];
  makeHome(t)
    .enter()
    .write(legacyProfilesFile(), JSON.stringify({ [KEY]: rules }));
  t.same(readProfile(KEY).allow, [`exec(/py, [py, -c, "print('a b')", ...])`, rules[1]]);
});

t.test('a name is a tool, a command, a program or a key', async (t) => {
  const home = makeHome(t).enter();
  const [one, two] = [`${home.bin}/tsc`, `${home.bin}/tsserver`];
  const tool = { name: 'typescript', folder: toolDir('typescript') };
  for (const key of [one, two]) await updateProfile(key, (profile) => ({ ...profile, tool }));
  await addRules('named', { allow: ['mkdir(/a)'] });
  const program = home.write('~/.local/bin/program', '', 0o755);
  t.same(['typescript', 'tsc', 'program', 'named', '/x/../y'].map(resolveProfileKeys), [
    [one, two],
    [one],
    [program],
    ['named'],
    ['/y'],
  ]);
  t.throws(() => resolveProfileKeys('no-such-program'), { code: 'not-found' });
});

t.test('a new tool gets no folder that exists, and none that installers use', async (t) => {
  const home = makeHome(t).enter();
  home.mkdir('~/.cache/taken');
  const rules = starterRules({
    folder: toolDir('a'),
    names: ['@s/a', 'a-daemon', 'taken', 'pip', '..', '*'],
    interpreter: process.execPath,
  });
  t.same(
    rules.filter((rule) => /^(write|mkdir)/.test(rule)),
    [
      'mkdir(~/.local)',
      'mkdir(~/.local/state)',
      'write(~/.cache/a/**)',
      'write(~/.local/state/a/**)',
      'write(~/.local/state/taken/**)',
      ...['a', 'a-cache'].map((name) => `write(${home.tmp}/${name}-${process.getuid?.()}/**)`),
    ],
  );
  for (const rule of [`scratch(${home.tmp})`, 'scratch(/dev/shm)', 'exec(~/.local/share/ptapp/tools/a/**, ...)'])
    t.ok(rules.includes(rule), rule);
});

t.test('the modes are stored only where they differ, and a file of format 1 has the defaults', async (t) => {
  const home = makeHome(t).enter();
  home.write(profileFile(KEY), stored({ strict: true, allow: ['write(./a)'], deny: [] }));
  t.same(switchesOf(readProfile(KEY)), { strict: true, private: false, undo: true });
  await updateProfile(KEY, (profile) => ({ ...profile, private: true, undo: false }));
  t.has(JSON.parse(home.read(profileFile(KEY))), {
    formatVersion: 2,
    private: true,
    undo: false,
    allow: ['write(./a)'],
  });
  home.write(profileFile(KEY), stored({ private: 'yes' }));
  t.throws(() => readProfile(KEY), { message: '"private" must be true or false' });
});

t.test('a huge profile, or a huge old rule of unclosed quotes, is refused', (t) => {
  const home = makeHome(t).enter();
  home.write(legacyProfilesFile(), JSON.stringify({ [KEY]: [`exec(/a, [${"'a, ".repeat(100_001)}])`] }));
  t.throws(() => readProfile(KEY), { message: 'malformed rule' });
  home.write(profileFile(KEY), stored({ allow: ['a'.repeat(30_000_000)] }));
  t.throws(() => readProfile(KEY), { message: 'too large' });
  t.end();
});

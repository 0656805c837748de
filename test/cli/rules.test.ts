import t from 'tap';
import { type Home, makeHome, type Outcome } from '../support/home.ts';

const rules = (home: Home, ...args: string[]): Promise<Outcome> => home.run('ptapp', ['rules', ...args]);

async function shown(home: Home, name: string): Promise<unknown> {
  const { allow, deny, strict } = JSON.parse(await home.must('ptapp', ['rules', 'show', name, '--json'])).profiles[0];
  return { allow, deny, strict };
}

/** Edits the rules of `touch` with a shell script, which is given the file as $1. */
function edit(home: Home, script: string): Promise<Outcome> {
  const editor = home.write('~/my editor', `#!/bin/sh\nshift\n${script}\n`, 0o755);
  return home.run('ptapp', ['rules', 'edit', 'touch'], { env: { EDITOR: `'${editor}' --wait` } });
}

t.test('rules are added, shown and removed, and runs obey them', async (t) => {
  const home = makeHome(t);
  const touch = async (name: string): Promise<boolean> =>
    (await home.run('ptapp', ['-P', '--', 'touch', name])).status === 0;
  t.notOk(await touch('a'));
  t.match(await rules(home, 'add', 'touch', 'write(./**)', 'mkdir(/x)'), { status: 0, stdout: 'Added 2 allow rules' });
  await rules(home, 'add', '--deny', 'touch', 'write(./b)');
  t.same([await touch('a'), await touch('b')], [true, false]);
  t.match((await rules(home, 'show')).stdout, /touch\n {2}deny {3}write\(\.\/b\)\n {2}allow {2}write\(\.\/\*\*\)\n/);

  t.match(await rules(home, 'remove', 'touch', 'mkdir(/x)', 'mkdir(/y)'), { status: 1, stderr: 'Nothing was removed' });
  await rules(home, 'remove', 'touch', 'mkdir(/x)', 'write(./b)');
  t.ok(await touch('b'));
  await rules(home, 'strict', 'touch', 'on');
  t.same(await shown(home, 'touch'), { allow: ['write(./**)'], deny: [], strict: true });
  await rules(home, 'strict', 'touch', 'off');
  t.has(await shown(home, 'touch'), { strict: false });
});

t.test('a relative deny rule reaches through a symlink in the start folder', async (t) => {
  const home = makeHome(t);
  await home.must('ln', ['-s', home.mkdir('~/real'), 'link']);
  await home.run('ptapp', [
    '-P',
    '--allow',
    'write(**)',
    '--deny',
    'write(./link/a)',
    '--',
    'touch',
    'link/a',
    'link/b',
  ]);
  t.same([home.exists('~/real/a'), home.exists('~/real/b')], [false, true]);
});

t.test('bad input is refused, and doubtful input gets a warning', async (t) => {
  const home = makeHome(t);
  t.match(await rules(home, 'add', 'touch', 'mkdir(/a)', 'mkdir(/b'), { status: 2, stderr: 'position 9' });
  t.has(await shown(home, 'touch'), { allow: [] });
  t.match(await rules(home, 'add', 'no-such-program', 'mkdir(/a)'), { status: 1, stderr: 'no-such-program' });
  t.match(await rules(home, 'add', '--profile', 'mine', 'write(/srv/a/)'), { status: 0, stderr: 'can never match' });
  await home.must('ln', ['-s', home.tmp, 'link']);
  t.match(await rules(home, 'add', 'mine', 'write(~/work/link/**)'), { status: 0, stderr: `leads to ${home.tmp}` });
});

t.test('writers at the same time all keep their rules', async (t) => {
  const home = makeHome(t);
  const patterns = [1, 2, 3, 4, 5, 6].map((number) => `mkdir(/${number})`);
  await Promise.all(patterns.map((pattern) => rules(home, 'add', 'touch', pattern)));
  t.same(((await shown(home, 'touch')) as { allow: string[] }).allow.sort(), patterns);
});

t.test('match answers with its exit status', async (t) => {
  const home = makeHome(t);
  const cases = [
    ['write(./**)', `mkdir(${home.work}/a)`],
    ['write(./**)', 'mkdir(/a)'],
    ['write(./**', 'mkdir(/a)'],
    ['write(./**)', 'open(/a)'],
    ['mkdir(//(a+)+b/)', `mkdir(/${'a'.repeat(60)})`],
  ];
  const outcomes = await Promise.all(cases.map((args) => rules(home, 'match', ...args)));
  t.same(
    outcomes.map(({ status }) => status),
    [0, 1, 2, 2, 2],
  );
  t.match(outcomes.at(-1)?.stderr, 'runs away');
});

t.test('edit checks the text before it saves it', async (t) => {
  const home = makeHome(t);
  await rules(home, 'add', 'touch', 'mkdir(/a)', 'mkdir("/two\nlines")');
  const saved = {
    allow: ['mkdir("/two\nlines")', 'mkdir(/meanwhile)', 'mkdir(/b)'],
    deny: ['mkdir(/é)'],
    strict: true,
  };
  const script = `sed -i 's|(/a)|(/b)|; s/strict off/strict on/' "$1"; echo 'deny mkdir(/é)' >>"$1"
    sed 's/$/\\r/' "$1" | iconv -f UTF-8 -t UTF-16 >"$1.new"; mv "$1.new" "$1"
    ptapp rules add touch 'mkdir(/meanwhile)'`;
  t.match(await edit(home, script), { status: 0 });
  t.same(await shown(home, 'touch'), saved);

  const bad = await edit(home, `echo 'deny mkdir(/c' >>"$1"`);
  t.match(bad, { status: 2, stderr: /line 9: Bad pattern at position 9/ });
  t.match(home.read(/kept in (.*)/.exec(bad.stderr)?.[1] ?? ''), 'deny mkdir(/c');
  t.match(await edit(home, ': >"$1"'), { status: 1, stderr: 'is empty' });
  t.match(await edit(home, `echo 'mkdir(/d)' >>"$1"; exit 1`), { status: 1, stderr: 'status 1' });
  t.same(await shown(home, 'touch'), saved);
});

t.test('on a terminal, a bad edit can be mended', async (t) => {
  const home = makeHome(t);
  const editor = home.write(
    '~/editor',
    `#!/bin/sh\ngrep -q '(/c' "$1" && echo ')' >>"$1" || printf 'mkdir(/c' >>"$1"`,
    0o755,
  );
  const terminal = home.terminal('ptapp', ['rules', 'edit', 'touch'], { env: { EDITOR: editor } });
  await terminal.expect('Edit it again?');
  terminal.type('\r');
  await terminal.done;
  t.has(await shown(home, 'touch'), { allow: ['mkdir(/c)'] });
});

t.test('rules for all tools hold in every profile', async (t) => {
  const home = makeHome(t);
  home.write('a');
  const cat = async (): Promise<number | null> => (await home.run('ptapp', ['-P', '--', 'cat', 'a'])).status;
  await home.must('ptapp', ['rules', 'add', '--all-tools', '--deny', 'read(~/work/**)']);
  await home.must('ptapp', ['rules', 'add', 'cat', 'read(~/work/a)']);
  t.equal(await cat(), 1);
  t.match((await rules(home, 'show', 'cat')).stdout, '(all tools)\n  deny   read(~/work/**)');
  t.has(JSON.parse((await rules(home, 'show', '--json')).stdout), {
    profiles: { length: 1 },
    allTools: { deny: ['read(~/work/**)'] },
  });
  t.match(await rules(home, 'remove', 'cat', 'read(~/work/**)'), { status: 1, stderr: 'give --all-tools' });
  t.match(await rules(home, 'add', '--all-tools'), { status: 2, stderr: 'pattern is missing' });
  await home.must('ptapp', ['rules', 'remove', '--all-tools', 'read(~/work/**)']);
  t.equal(await cat(), 0);
});

t.test('private and undo are switched by a command, or in the editor', async (t) => {
  const home = makeHome(t);
  await rules(home, 'private', 'touch', 'on');
  await rules(home, 'undo', 'touch', 'off');
  t.match((await rules(home, 'show')).stdout, 'touch (private, no undo)');
  await edit(home, 'sed -i "/^undo off/d" "$1"');
  t.has(JSON.parse((await rules(home, 'show', '--json')).stdout).profiles[0], { private: true, undo: true });
});

t.test("an administrator's rules lie under each user's, who cannot lift them", async (t) => {
  const home = makeHome(t);
  home.env.PTAPP_GLOBAL_HOME = home.at('~/global');
  await home.must('ptapp', ['rules', 'add', '--global', 'touch', 'write(./**)']);
  await home.must('ptapp', ['rules', 'add', '--global', '--all-tools', '--deny', 'write(./b)']);
  await home.must('ptapp', ['rules', 'private', '--global', 'touch']);
  await home.must('ptapp', ['rules', 'add', 'touch', 'write(./b)', 'write(~/**)']);
  await home.run('ptapp', ['-P', '--', 'touch', 'a', 'b', '../c', '../global/d']);
  t.same(
    ['a', 'b', '~/c', '~/global/d'].filter((path) => home.exists(path)),
    ['a', '~/c'],
  );
  t.match((await rules(home, 'show', 'touch')).stdout, 'touch, from the administrator (private)\n  deny   write(./b)');
  t.match(await rules(home, 'remove', '--deny', 'touch', 'write(./b)'), { status: 1, stderr: 'administrator' });
  t.match(await rules(home, 'private', 'touch', 'off'), { status: 1, stderr: 'administrator' });
  t.same(await shown(home, 'touch'), { allow: ['write(./b)', 'write(~/**)'], deny: [], strict: false });
});

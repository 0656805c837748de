import t from 'tap';
import { allow, bare, boxed, passing, userHome } from './support.ts';

const reading = (...paths: string[]): string[] => paths.map((path) => `cat ${path}`);

t.test("a private run reads the project and the system, and nothing else of the user's", async (t) => {
  const home = userHome(t);
  const theirs = [
    '~/notes/diary',
    '~/.config/unheard-of/token',
    '~/other/a.js',
    `${home.tmp}/left`,
    '.env',
    '~/.ssh/key',
  ];
  const free = ['sub/a', 'b', '~/.gitconfig', '~/.editorconfig', '~/package.json', '~/out/a', '~/.config/sh/settings'];
  for (const path of [...theirs, ...free]) home.write(path);
  await bare(home, 'git init -q; ln -s ~/notes/diary way; ln -s ~/notes ~/.cache; ln -s ~/notes ~/.sh');
  const refused = [
    ...reading(...theirs.map((path) => home.at(path)), '../way', '/proc/self/root$HOME/notes/diary', '~/.sh/diary'),
    ...['ls ~', 'ls ~/notes', 'ln ~/notes/diary copy', 'ln ../.env $TMPDIR/copy'],
  ];
  const allowed = [
    ...reading(...free.map((path) => home.at(path)), '/etc/passwd', '/proc/self/status', '/dev/null'),
    ...['ls .. / /usr/bin', 'git status', 'echo a | cat /dev/stdin', 'f=$(mktemp) && cat $f'],
    'python3 -c "import json, tempfile; tempfile.TemporaryFile()"',
    'node -e "require(\'node:https\')"',
  ];
  const rules = allow('write(~/out/**)', 'project(**)', `scratch(${home.tmp})`);
  t.same(await passing(home, ['--private', ...rules], [...refused, ...allowed], { cwd: 'sub' }), allowed);
  const reads = refused.slice(0, -2);
  t.same(await passing(home, rules, reads, { cwd: 'sub' }), reads, 'without it, all can be read');
  const byRule = reading('~/notes/diary', '.env');
  t.same(await passing(home, ['--private', ...allow('read(~/notes/**)', 'read(./.env)')], byRule), byRule);
});

t.test('what was named can be read, but never the home folder', async (t) => {
  const home = userHome(t);
  for (const path of ['~/notes/a', '~/notes/.env', '~/other/b']) home.write(path, 'found\n');
  await home.must('ptapp', ['rules', 'private', 'grep', 'on']);
  const found = async (...paths: string[]): Promise<string> =>
    (await home.run('ptapp', ['-P', '--', 'grep', '-rl', 'found', ...paths], { cwd: home.path })).stdout;
  t.equal(await found('notes', 'other/b'), 'notes/a\nother/b\n');
  t.equal(await found('.'), '');
  await home.must('ptapp', ['rules', 'private', 'grep', 'off']);
  t.match(await found('.'), './other/b');
});

t.test('a program that it may start can be read, with its installation', async (t) => {
  const home = userHome(t);
  await bare(home, 'python3 -m venv --without-pip ~/env; for at in ~/env/lib/*/site-packages; do : >$at/mine.py; done');
  home.write('~/site/bin/script', '#!/bin/sh\n', 0o755);
  home.write('~/site/lib/code');
  home.write('~/marked-executable', 'true\n', 0o755);
  home.write('~/.local/bin/mine');
  const allowed = ['ls ~/.local/bin', '~/env/bin/python -B -c "import mine"', '~/site/bin/script'];
  const refused = ['cat ~/.local/bin/mine', 'cat ~/site/lib/code', '~/marked-executable; cat ~/marked-executable'];
  t.same(await passing(home, ['--private'], [...allowed, ...refused]), allowed);
});

t.test('secret variables are held back, and named when the run fails', async (t) => {
  const home = userHome(t);
  const held = {
    MNEMONIC: 'a b',
    SSHPASS: 'a',
    BROKER: 'amqp://me:pass@host.invalid',
    CACHE: 'redis://:pass@host.invalid',
    MIRRORS: 'https://one.invalid https://me:pa/ss@two.invalid/simple',
    JDBC: 'jdbc:postgresql://host.invalid/db?user=me&password=a',
  };
  const passed = {
    https_proxy: 'http://me:pass@proxy.invalid:8080',
    REMOTE: 'ssh://git@host.invalid:22/a',
    REGISTRY: 'https://host.invalid:8443/@scope/name',
  };
  const env = { ...held, ...passed };
  const seen = async (...flags: string[]): Promise<string[]> => {
    const { stdout, stderr } = await boxed(home, flags, 'env', { env });
    t.equal(stderr, '');
    return Object.keys(env).filter((name) => stdout.includes(`${name}=`));
  };
  t.same(await seen('--private'), Object.keys(passed));
  t.same(await seen('--strict', ...allow('env(BROKER)')), ['BROKER', ...Object.keys(passed)]);
  t.same(await seen('--deny', 'env(OTHER)'), Object.keys(env));
  const { status, stderr } = await boxed(home, ['--private'], 'exit 3', { env });
  t.equal(status, 3);
  t.match(stderr, `${Object.keys(held).join(', ')}\n`);
  t.match(stderr, "--allow 'env(MNEMONIC)'");
});

t.test("the kernel's keyring is a credential store", async (t) => {
  const home = userHome(t);
  // It asks only for the id of a new keyring of its own thread.
  const keyctl = `python3 -c 'import ctypes; exit(ctypes.CDLL(None).syscall(${process.arch === 'x64' ? 250 : 219}, 0, -1, 1) < 0)'`;
  if ((await home.run('sh', ['-c', keyctl])).status !== 0) return t.pass('this machine has no keyring', { skip: true });
  t.same(await passing(home, ['--strict'], [keyctl]), []);
  t.same(await passing(home, ['--strict', ...allow('read(/proc/keys)')], [keyctl]), [keyctl]);
  t.same(await passing(home, ['--deny', 'read(~/a)'], [keyctl]), [keyctl]);
});

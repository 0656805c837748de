import { symlinkSync } from 'node:fs';
import t from 'tap';
import { toBytes } from '../../src/base/bytes.ts';
import { packageRoot, toolDir } from '../../src/base/layout.ts';
import { confirmMatch } from '../../src/policy/confirm.ts';
import { POLICY_FLAGS, RULE_FLAGS } from '../../src/policy/format.ts';
import { registerBinDir } from '../../src/profiles/bin-dirs.ts';
import { makeHome } from '../support/home.ts';
import { Compiled, countsOf } from './lookup.ts';

const WIDE = { allow: ['write(**)'] };
const OURS = '~/.local/share/ptapp';

function all(verdict: string, paths: readonly string[]): Record<string, string> {
  return Object.fromEntries(paths.map((path) => [path, verdict]));
}

t.test("ptapp's own files are protected, even from a rule that names them", async (t) => {
  const home = makeHome(t).enter();
  process.env.PTAPP_HOME = home.at('~/moved');
  const paths = [
    ...['data/runtime/current', 'config/profiles/a.json', 'cache/policies/a', 'state/log/a'].map(
      (path) => `~/moved/${path}`,
    ),
    ...[
      `${OURS}/a`,
      '~/.config/ptapp/a',
      '~/.cache/ptapp',
      '~/.local/state/ptapp/a',
      '~/.config/ptrace-approve/profiles.json',
    ],
    ...[`${packageRoot()}/dist/main.cjs`, process.execPath],
  ];
  const policy = new Compiled(home, { allow: ['write(**)', ...paths.map((path) => `write(${path})`)] });
  t.same(policy.verdicts(paths), all('protected', paths));
  t.equal(policy.verdict('~/.config/ptapp-other'), 'allowed');
  for (const folder of ['~/moved', '~/.config', '~/.local/bin', home.path])
    t.match(policy.classes('above', folder), 'protect', folder);
  t.equal(policy.classes('above', home.work), '');
});

t.test("a tool's own prefix is guarded, and the rest of the tools protected", async (t) => {
  const home = makeHome(t).enter();
  const tool = { name: 'a', folder: toolDir('a') };
  const own = `${OURS}/tools/a/versions/1/prefix/lib/x.py`;
  const others = [
    `${OURS}/tools/b/versions/1/prefix/x`,
    `${OURS}/tools/a/versions/1/launch/a`,
    `${OURS}/tools/a/current`,
  ];
  t.same(new Compiled(home, { ...WIDE, tool }).verdicts([own, ...others]), {
    [own]: 'guarded',
    ...all('protected', others),
  });
  const named = new Compiled(home, { allow: [`write(${OURS}/tools/a/**)`], tool });
  t.same(named.verdicts([own, ...others]), { [own]: 'allowed', ...all('protected', others) });
});

t.test('only an installed tool has its bytecode refused quietly', async (t) => {
  const home = makeHome(t).enter();
  const policy = new Compiled(home, { tool: { name: 'a', folder: toolDir('a') } });
  t.equal(policy.classes('mkdir', '/usr/lib/python3/json/__pycache__'), 'quiet');
  t.equal(policy.classes('write', 'lib/__pycache__/a.cpython-311.pyc.1402'), 'quiet');
  t.equal(policy.classes('write', 'lib/__pycache__/a.cpython-311.pyc'), '', 'a cleaner is asked');
  t.equal(new Compiled(home).classes('mkdir', '__pycache__'), '');
});

t.test('a guarded place needs a rule whose literal part names it', async (t) => {
  const home = makeHome(t).enter();
  const guarded = [
    '~/.bashrc',
    '~/.zshenv',
    '~/.ssh/authorized_keys',
    '~/.gitconfig',
    '~/.config/autostart/a',
    '~/.config/systemd/user/a',
    '~/.local/bin/a',
    '/etc/profile.d/a',
    '.git',
    '.git/hooks/a',
    '.git/config',
    '.git/commondir',
    '.git/modules/a/b/hooks/c',
  ];
  const wide = ['**', '~/**', '~/.*', '~/.bash*', '~/.config/**', '~/.local/**', './**', '_', '/.*/'].map(
    (path) => `write(${path})`,
  );
  const policy = new Compiled(home, { allow: wide });
  t.same(policy.verdicts(guarded), all('guarded', guarded));
  const free = ['~/.bashrc2', '.git/index', '.git/config.lock', '.github/hooks/a', '.bashrc'];
  t.same(policy.verdicts(free), all('allowed', free));

  const naming = {
    '~/.ssh/**': '~/.ssh/authorized_keys',
    '**/.bashrc': '~/.bashrc',
    './.git/hooks/*': '.git/hooks/a',
    './.git/**': '.git',
    '~/.local/bin/*': '~/.local/bin/a',
    '../.gitconfig': '~/.gitconfig',
  };
  for (const [pattern, path] of Object.entries(naming)) {
    const verdicts = new Compiled(home, { allow: [...wide, `write(${pattern})`] }).verdicts(guarded);
    t.same(verdicts, { ...all('guarded', guarded), [path]: 'allowed' }, pattern);
  }
  t.match(policy.hits('write', '.git/config'), [{ class: 'guard', flags: RULE_FLAGS.repository }]);
  t.match(
    new Compiled(home, { allow: ['scratch(~)'] }).hits('scratch', home.path),
    [{ masks: [0n, 0n] }],
    'scratch names none',
  );
});

t.test('what a guarded or protected symlink leads to is covered too', async (t) => {
  const home = makeHome(t).enter();
  home.mkdir('~/.ssh');
  symlinkSync('dots/hop', home.at('~/.bashrc'));
  symlinkSync(home.write('~/dots/bashrc'), home.at('~/dots/hop'));
  symlinkSync(home.write('~/dots/ssh-config'), home.at('~/.ssh/config'));
  symlinkSync(home.mkdir('~/dots/config'), home.at('~/.config'));
  const policy = new Compiled(home, WIDE);
  const guarded = ['~/dots/bashrc', '~/dots/hop', '~/dots/ssh-config', '~/dots/config/autostart/a'];
  t.same(policy.verdicts(guarded), all('guarded', guarded));
  t.same(policy.verdicts(['~/dots/config/ptapp/a', '~/.config', '~/dots/other']), {
    '~/dots/config/ptapp/a': 'protected',
    '~/.config': 'protected',
    '~/dots/other': 'allowed',
  });
});

t.test('every shim folder that was ever used is guarded', async (t) => {
  const home = makeHome(t).enter();
  t.equal(new Compiled(home, WIDE).verdict('~/shims/a'), 'allowed');
  await registerBinDir(home.at('~/shims'));
  t.match(new Compiled(home).hits('write', '~/shims/a'), [{ class: 'guard', flags: RULE_FLAGS.shims }]);
});

t.test('deny rules follow symlinks, and allow rules do not', async (t) => {
  const home = makeHome(t).enter();
  symlinkSync(home.mkdir('~/real'), home.at('link'));
  t.equal(new Compiled(home, { ...WIDE, deny: ['write(~/work/link/**)'] }).verdict('~/real/a'), 'denied');
  t.equal(
    new Compiled(home, { ...WIDE, deny: ['write(./link/*)'] }, { start: toBytes(home.work) }).verdict('~/real/a'),
    'denied',
  );
  t.equal(new Compiled(home, { allow: ['write(~/work/link/**)'] }).verdict('~/real/a'), 'asked');

  const rule = `delete(/${home.at('link')}/.*\\.key/)`;
  t.equal(new Compiled(home, { deny: [rule] }).classes('delete', '~/real/a.key'), 'deny');
  const confirms = (path: string): boolean =>
    confirmMatch(toBytes(rule), { name: 'delete', words: [toBytes(home.at(path))] });
  t.same([confirms('~/real/a.key'), confirms('~/real/a.txt')], [true, false]);
});

t.test('the home folder may be a symlink', async (t) => {
  const home = makeHome(t).enter();
  process.env.HOME = `${home.root}/alias`;
  symlinkSync(home.path, process.env.HOME);
  const policy = new Compiled(home, { allow: ['write(~/a)', `write(${process.env.HOME}/b/**)`, 'write(~/.*)'] });
  t.same(Object.values(policy.verdicts(['~/a', '~/b/c', '~/c', '~/.profile'])), [
    'allowed',
    'allowed',
    'asked',
    'guarded',
  ]);
});

t.test('a move cannot take a place out of the reach of a deny rule', async (t) => {
  const policy = new Compiled(makeHome(t).enter(), { deny: ['delete(./a/b/*.key)', 'read(~/c/d/**)', 'mknod(...)'] });
  for (const folder of ['.', 'a', 'a/b', '~/c', '~/c/d']) t.equal(policy.classes('above', folder), 'deny', folder);
  t.equal(policy.classes('above', 'a/c'), '');
  t.same(
    ['a/b/x.key', '~/c/d/x', 'a/b/x.txt'].map((path) => policy.classes('inside', path)),
    ['deny', 'deny', ''],
  );
});

t.test('secrets are watched only on request', async (t) => {
  const home = makeHome(t).enter();
  const { reads, network, environment } = POLICY_FLAGS;
  const strict = new Compiled(home, { strict: true });
  t.equal(strict.flags, reads | network | environment);
  t.equal(new Compiled(home, {}, { secrets: true }).flags, reads | environment);
  t.equal(
    new Compiled(home, { deny: ['connect(/run/docker.sock)', 'connect(~/s)', 'connect(@a)', 'connect(**/a.sock)'] })
      .flags,
    0,
  );
  const denying = new Compiled(home, { deny: ['read(~/diary)'] });
  t.same(
    [denying.flags, denying.classes('read', '~/diary'), denying.classes('read', '~/.ssh/id')],
    [reads, 'deny', ''],
  );
  const offline = new Compiled(home, { deny: ['connect(*.test:*)'] });
  t.same(
    [offline.flags, offline.classes('connect', 'a.test:1'), offline.classes('connect', 'b:1')],
    [network, 'deny free', 'free'],
  );

  for (const path of [
    '~/.ssh/id_ed25519',
    '~/.aws/credentials',
    '~/.mozilla/a/cookies',
    '~/.python_history',
    '.env',
    'a/.env.local',
    '/proc/1/environ',
  ]) {
    t.equal(strict.classes('read', path), 'secret', path);
  }
  t.same(
    ['.env.example', 'env', '~/.gitconfig'].map((path) => strict.classes('read', path)),
    ['free secret', '', ''],
  );
  t.equal(strict.classes('connect', '/dev/log'), 'free');
});

t.test('variables that look like secrets, and those that only sound so', async (t) => {
  const policy = new Compiled(makeHome(t).enter(), { strict: true });
  const secret = [
    'GITHUB_TOKEN',
    'TOKEN',
    'AWS_SECRET_ACCESS_KEY',
    'PGPASSWORD',
    'MYSQL_PWD',
    'OPENAI_API_KEY',
    'db_pass',
    'npm_config_//r/:_authToken',
    'npm_config__auth',
  ];
  const plain = [
    'PATH',
    'PWD',
    'OLDPWD',
    'GIT_AUTHOR_NAME',
    'SSH_AUTH_SOCK',
    'SSH_ASKPASS',
    'KEYBOARD',
    'TOKENIZERS_PARALLELISM',
    'XAUTHORITY',
    'XDG_SESSION_TYPE',
  ];
  t.same(
    [...secret, ...plain].filter((name) => policy.classes('env', name) === 'secret'),
    secret,
  );
});

t.test('an install may write to its own folders and to no others of ours', async (t) => {
  const home = makeHome(t).enter();
  const prefix = `${OURS}/tools/a/versions/1/prefix`;
  const policy = new Compiled(home, {}, { writable: [home.at(prefix), home.path] });
  const verdicts = policy.verdicts([`${prefix}/x/.git/hooks/a`, `${OURS}/tools/a/current`, '~/.bashrc']);
  t.same(Object.values(verdicts), ['allowed', 'protected', 'guarded']);
});

t.test('rules in one folder share its states', async (t) => {
  const home = makeHome(t).enter();
  const allow = Array.from({ length: 10_000 }, (_, index) => `write(/srv/a-rather-long-folder-name/${index}/**)`);
  const policy = new Compiled(home, { allow });
  t.ok(countsOf(policy.policy).states - countsOf(new Compiled(home).policy).states < allow.length * 5);
  t.same(
    Object.values(policy.verdicts(['9999/a', '10000/a'].map((path) => `/srv/a-rather-long-folder-name/${path}`))),
    ['allowed', 'asked'],
  );
});

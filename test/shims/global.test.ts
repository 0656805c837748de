/** `--global`: an administrator installs, and another user runs. Without root, both are one user with two homes. */
import { chmodSync, copyFileSync } from 'node:fs';
import { join } from 'node:path';
import t from 'tap';
import { answer } from '../approval/session.ts';
import { packageForAnyone } from '../support/checkout.ts';
import { isRoot } from '../support/home.ts';
import { npmTool, writeWheel } from '../support/packages.ts';
import { makeBench, names, script } from './bench.ts';

const admin = makeBench(t, { package: process.env.PTAPP_TEST_PACKAGE || packageForAnyone() });
const [shared, bin] = [join(admin.root, 'opt'), join(admin.root, 'bin')];
Object.assign(admin.env, { PTAPP_GLOBAL_HOME: shared, PTAPP_BIN_DIR: bin });
const user = makeBench(t, { user: true });
user.env.PATH = `${bin}:${user.env.PATH}`;
if (!isRoot) user.env.PTAPP_GLOBAL_HOME = shared;

const cli = script('require("fs").writeFileSync(process.argv[2], ""); console.log(process.env.SOME_TOKEN)');
const tarball = admin.tarball(npmTool('n', '1.0.0', { contents: { 'cli.js': cli } }));
const snake = (version: string): string =>
  writeWheel(admin.work, {
    name: 'snake',
    version,
    commands: { snake: 'runner:main' },
    contents: { 'runner.py': `import sys\nVERSION = "${version}"\ndef main():\n    exec(sys.argv[1])\n` },
  });
const rules = ['--allow', 'write(./open*)', '--deny', 'write(./shut)'];
await admin.must('sh', ['-c', 'umask 077; exec ptapp-install --global "$@"', '-', ...rules, tarball, snake('1')]);
const writes = async (file: string): Promise<boolean> => (await user.run('n', [file])).status === 0;

await t.test("any user runs them at once, under the administrator's rules", async (t) => {
  t.same([await writes('open'), await writes('other'), await writes('shut')], [true, false, false]);
  t.equal(await user.must('snake', ['print(VERSION)']), '1\n');
  t.same([names(admin.bin), await admin.list()], [[], []], "nothing goes to the administrator's own folders");
  t.match(
    await user.must('ptapp', ['shims', 'list', '--global'], { env: { PTAPP_GLOBAL_HOME: shared } }),
    /^snake +1 /m,
  );
});

await t.test('each has their own answers and log, and cannot lift a deny rule', async (t) => {
  await user.must('ptapp', ['rules', 'add', 'n', 'write(./**)']);
  t.same([await writes('other'), await writes('shut')], [true, false]);
  t.not((await user.ptapp('rules', 'remove', '--deny', 'n', 'write(./shut)')).status, 0);
  t.equal(await writes('shut'), false);
  const elsewhere = { env: { PTAPP_HOME: user.at('~/own'), PTAPP_GLOBAL_HOME: user.at('~/own') } };
  await user.run('n', ['shut'], elsewhere);
  if (isRoot) await user.run('ptapp', ['-P', '--allow', 'write(./**)', '--', 'n', 'shut'], elsewhere);
  t.notOk(user.exists('shut'), 'nor lead away from it by a variable');
  t.match(await user.must('ptapp', ['log', 'n']), /denied +open\(.*shut/);
  t.equal((await admin.run(join(bin, 'n'), ['other'])).status, 1, "one user's answer is not another's");
  t.same(
    names(join(shared, 'state/log')).filter((name) => name.startsWith('n-')),
    [],
  );

  const terminal = user.terminal('n', ['../asked']);
  await answer(terminal, '1');
  await terminal.done;
  t.same(
    [user.exists('~/asked'), await writes('../asked'), await writes('shut')],
    [true, true, false],
    'an answer lasts',
  );
});

await t.test("the administrator's changes hold at the next run", async (t) => {
  const python = (await user.must('snake', ['print(sys.executable)'])).trim();
  await admin.install('--global', '--deny', 'write(./open-no-more)', '--strict', tarball);
  t.same([await writes('open-still'), await writes('open-no-more')], [true, false]);
  const nested = ['-P', '--allow', 'exec(**, ...)', '--', 'env', 'HOME=/nowhere', 'SOME_TOKEN=x', 'n', 'open'];
  t.equal(await user.must('ptapp', nested), 'undefined\n', 'also inside a run');

  for (const version of ['2', '3']) await admin.install('--global', snake(version));
  const stored = await user.run(python, ['-c', 'import runner; print(runner.VERSION); open("shut", "w")']);
  t.match(stored, { status: 1, stdout: '3\n' }, 'a stored path stays sandboxed, and follows the upgrades');
});

await t.test('a user with no home folder to write in', async (t) => {
  t.match(await user.run('n', ['open-homeless'], { env: { HOME: '/proc/none' } }), { status: 0, stderr: /^$/ });
});

await t.test('what other users could not run or change', { skip: !isRoot && 'needs a second user' }, async (t) => {
  const refused = await user.run('ptapp', ['shims', 'clear', '--global', 'n'], { env: { PTAPP_GLOBAL_HOME: shared } });
  t.match(refused, { status: 1, stderr: 'Run this as root' });
  const closed = admin.mkdir('~/closed');
  copyFileSync(process.execPath, join(closed, 'node'));
  chmodSync(closed, 0o700);
  const outcome = await admin.run('ptapp-install', ['--global', '--node', join(closed, 'node'), tarball]);
  t.match(outcome, { status: 1, stderr: /Other users cannot run .*closed\/node[\s\S]*--node PATH/ });
});

await t.test('clear', async (t) => {
  t.match(await admin.ptapp('shims', 'clear', 'n'), { status: 1, stderr: 'add --global' });
  await admin.shims('clear', '--global', '--all');
  t.same([names(bin), names(join(shared, 'data/tools'))], [[], []]);
});

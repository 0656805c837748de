/** Compares with the real ptrace-approve, which is installed from PyPI into a scratch venv. */
import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import t from 'tap';
import { type Home, makeHome, until } from '../support/home.ts';
import { testPython } from '../support/pip-index.ts';

t.setTimeout(600_000);

const venv = join(makeHome(t).root, 'venv');
execFileSync(testPython(), ['-m', 'venv', venv]);
execFileSync(join(venv, 'bin/pip'), ['install', '--quiet', 'ptrace-approve==3.1.1'], { stdio: 'pipe' });

const SIDES = { theirs: join(venv, 'bin/ptrace-approve'), ours: 'ptrace-approve' } as const;

/** Drives `touch` through a list of answers, and returns all that a driver can see. */
async function transcript(home: Home, runner: string, driver: string, answers: string[][]): Promise<unknown[]> {
  const names = ['a', 'b', 'c', 'd', 'e1', 'e2', 'f', 'g'];
  const seen: unknown[] = [];
  const drive = async (...args: string[]): Promise<void> => {
    const { status, stdout } = await home.run(driver, args, { timeout: 30_000 });
    const { pid, suggestions: _ours, ...event } = JSON.parse(stdout.replaceAll(home.work, '.'));
    seen.push({ exit: status, pid: typeof pid, ...event });
  };
  const first = drive('--background-wait', 'bg');
  const run = home.start(runner, ['--background-dir', 'bg', '--', 'touch', ...names.map((name) => home.at(name))]);
  await first;
  for (const [index, words] of answers.entries()) await drive('--background-respond', 'bg', `${index + 1}`, ...words);
  return [...seen, (await run.done).status, names.filter((name) => home.exists(name))];
}

const SCRIPTS = {
  'every action': [
    ['approve'],
    ['deny'],
    ['pattern'],
    ['deny_pattern'],
    ['pattern', '--background-pattern', 'open(**/e*, _)'],
    ['trust'],
  ],
  quit: [['approve'], ['quit']],
};

for (const [name, answers] of Object.entries(SCRIPTS)) {
  t.test(`${name}: each driver sees the same on each run`, async (t) => {
    const expected = await transcript(makeHome(t), SIDES.theirs, SIDES.theirs, answers);
    t.equal(expected.length, answers.length + 3);
    for (const [runner, driver] of [
      ['ours', 'theirs'],
      ['theirs', 'ours'],
      ['ours', 'ours'],
    ] as const) {
      const seen = await transcript(makeHome(t), SIDES[runner], SIDES[driver], answers);
      t.same(seen, expected, `run: ${runner}, driver: ${driver}`);
    }
  });
}

t.test('rules that it saved decide the same in ours', async (t) => {
  const home = makeHome(t);
  await transcript(home, SIDES.theirs, SIDES.theirs, SCRIPTS['every action']);
  for (const runner of Object.values(SIDES)) {
    await home.must('sh', ['-c', 'rm -f a c d e*']);
    const names = ['a', 'c', 'd', 'e9'];
    t.equal((await home.run(runner, ['-P', 'touch', ...names.map((name) => home.at(name))])).status, 1);
    t.same(
      names.filter((name) => home.exists(name)),
      ['c', 'e9'],
    );
  }
});

t.test('flags give the same statuses and operations', async (t) => {
  const outcomes = [];
  for (const runner of Object.values(SIDES)) {
    const home = makeHome(t);
    const blocked = await home.run(runner, ['touch', home.at('a')], { env: { PTAPP_NO_BLOCK: '1' } });
    const logged = await home.must(runner, ['-q', '--log-only', '--', 'env', '/bin/echo', 'x']);
    await home.run(runner, ['-P', '--strace', 'calls', 'mkdir', home.at('d')]);
    outcomes.push({
      blocked: [
        blocked.status,
        ['a, create+write)', 'PTAPP_NO_BLOCK', '--background-dir'].every((text) => blocked.stderr.includes(text)),
      ],
      logged: logged.split('\n').filter((line) => line.startsWith('exec(')),
      traced: /^\[pid \d+\] mkdir(at)?\(.*\) {2}# mkdir\(.*\/d\)$/m.test(home.read('calls')),
      made: [home.exists('a'), home.exists('d')],
      statuses: [
        (await home.run(runner, ['--', 'sh', '-c', 'exit 7'])).status,
        (await home.run(runner, ['--list'])).status,
        (await home.run(runner, ['--rules', 'nothing'])).status,
        (await home.run(runner, ['--clear', 'nothing'])).status,
        (await home.run(runner, ['--bogus'])).status,
      ],
    });
  }
  t.same(outcomes[1], outcomes[0]);
  t.has(outcomes[1], { blocked: [3, true], traced: true, logged: ['exec(/bin/echo, [/bin/echo, x])'] });
});

t.test('our waiter ends when their run dies', async (t) => {
  const home = makeHome(t);
  const run = home.start(SIDES.theirs, ['--background-dir', 'bg', '--', 'sh', '-c', 'true >a; read line']);
  await home.must(SIDES.ours, ['--background-wait', 'bg']);
  const waiter = home.run(SIDES.ours, ['--background-respond', 'bg', '1', 'deny']);
  await until(() => !home.exists('bg/pending.json'));
  process.kill(-run.pid, 'SIGKILL');
  t.match(await waiter, { status: 125, stdout: '"status": "died"' });
});

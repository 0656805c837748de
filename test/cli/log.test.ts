import { execFileSync } from 'node:child_process';
import t from 'tap';
import { isRoot, makeHome } from '../support/home.ts';

t.test('the log shows what runs changed and were refused, and by which rule', async (t) => {
  const home = makeHome(t);
  t.match(await home.must('ptapp', ['log']), 'Nothing is logged');
  await home.run('ptapp', ['-P', '--allow', 'write(./a*)', '--deny', 'write(./b)', '--', 'mkdir', 'a\x1b', 'b', 'c']);
  await home.run('ptapp', ['-P', '--allow', 'write(./d)', '--', 'touch', 'd']);

  const { runs } = JSON.parse(await home.must('ptapp', ['log', 'mkdir', '--json']));
  t.equal(runs.length, 1);
  t.match(runs[0].decisions, [
    { verdict: 'allowed', operation: `mkdir($'${home.work}/a\\x1b')`, rule: 'write(./a*)' },
    { verdict: 'denied', operation: `mkdir(${home.work}/b)`, rule: 'write(./b)' },
    { verdict: 'refused', operation: `mkdir(${home.work}/c)`, rule: null },
  ]);
  t.match(await home.must('ptapp', ['log']), /denied +mkdir\(.*\/b\) +by write\(\.\/b\)\n.*touch/s);
  t.notMatch(await home.must('ptapp', ['log', '--refused']), /allowed|touch/);
  t.notMatch(await home.must('ptapp', ['log', '-n', '1']), 'mkdir');
  t.equal(await home.must('find', [home.at('~/.local/state/ptapp/log'), '-perm', '/077']), '', 'it is private');
});

t.test('each run has an id', async (t) => {
  const home = makeHome(t);
  for (const name of ['a', 'b']) await home.must('ptapp', ['--allow', 'write(./*)', 'mkdir', name]);
  const ids = JSON.parse(await home.must('ptapp', ['log', '--json'])).runs.map(({ id }: { id: string }) => id);
  t.match(ids, [/^[\da-f]{8}$/, /^[\da-f]{8}$/]);
  t.not(ids[0], ids[1]);
  t.match(await home.must('ptapp', ['log']), `run ${ids[1]}`);
});

t.test('a log that cannot be written stops no run', async (t) => {
  const home = makeHome(t, { user: true });
  const mkdir = (name: string): Promise<string> => home.must('ptapp', ['--allow', 'write(./*)', 'mkdir', name]);
  const folder = home.write('~/.local/state/ptapp/log', 'a file is in the way');
  await mkdir('a');
  await home.must('rm', [folder]);
  await mkdir('b');
  await home.must('sh', ['-c', `chmod 0 ${folder}/*`]);
  await mkdir('c');
  t.match(await home.must('ptapp', ['log']), `mkdir(${home.at('c')})`, 'a new file takes the place of a closed one');
});

t.test("root leaves no file of its own in a user's log", { skip: !isRoot && 'needs root' }, async (t) => {
  const home = makeHome(t, { user: true });
  await home.must('ptapp', ['--allow', 'write(./*)', 'touch', 'a']);
  execFileSync('ptapp', ['-q', '--allow', 'write(./*)', 'mkdir', 'b'], { cwd: home.work, env: home.env });
  t.equal(await home.must('find', [home.at('~/.local/state/ptapp/log'), '-uid', '0']), '');
  t.match(await home.must('ptapp', ['log', 'mkdir']), `mkdir(${home.at('b')})`);
});

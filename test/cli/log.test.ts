import t from 'tap';
import { makeHome } from '../support/home.ts';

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

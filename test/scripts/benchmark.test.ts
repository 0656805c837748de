import t from 'tap';
import { interleave, RunFailure, ratio } from '../../scripts/benchmark/measure.ts';
import { CHECKOUT } from '../support/checkout.ts';
import { makeHome } from '../support/home.ts';

t.test('runs are interleaved, paired by round, and the first is not counted', async (t) => {
  const order: string[] = [];
  const scripted = (name: string, ms: number[]) => ({ name, run: async () => (order.push(name) && ms.shift()) || 0 });
  const hanging = { name: 'c', mayFail: true, run: () => Promise.reject(new RunFailure('timed out', 'as planned')) };
  const timings = await interleave([scripted('a', [99, 1, 10, 100]), scripted('b', [99, 2, 40, 300]), hanging], {
    most: 3,
  });
  t.equal(order.join(''), 'abbaabab');
  t.same(ratio(timings.get('b'), timings.get('a')), { median: 3, low: 2.5, high: 3.5 });
  t.same(timings.get('c'), { ms: [], failure: 'timed out' });
  t.equal((await interleave([scripted('a', [])], { most: 9, seconds: 0 })).get('a')?.ms.length, 3);
});

t.test('it runs through a real shim, and prints its tables', async (t) => {
  const args = ['--import=tsx', 'scripts/benchmark.ts', 'start', '--rounds=1', '--peers=none'];
  const output = await makeHome(t).must(process.execPath, args, { cwd: CHECKOUT });
  t.match(output, /^\| Start a two-line shell script \| 1 \| [\d.]+ ms +\| [\d.]+x/m);
  t.match(output, /^\| Start a two-line shell script \| [\d.]+ +\|$/m);
});

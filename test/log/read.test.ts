import { existsSync, truncateSync, utimesSync } from 'node:fs';
import t from 'tap';
import { toBytes } from '../../src/base/bytes.ts';
import { logFile } from '../../src/base/layout.ts';
import { prepareLog } from '../../src/log/files.ts';
import { readRuns } from '../../src/log/read.ts';
import { makeHome } from '../support/home.ts';

function line(time: number, run: number, path: string): string {
  const operation = { name: 'mkdir', words: [toBytes(path)] };
  return `${JSON.stringify({ v: 1, time, run, pid: run, profile: 'p', verdict: 'allowed', rule: '', operation })}\n`;
}

t.test('runs are put together from both halves, past lines that were cut short', async (t) => {
  const home = makeHome(t);
  home.write('log.1', line(1, 7, '/é') + line(2, 8, '/b'));
  const omitted = JSON.stringify({ v: 1, time: 4, run: 7, profile: 'p', omitted: 5 });
  const file = home.write('log', `${line(3, 7, '/c')}{"v":1,"ti\n${omitted}\n${line(1e9, 7, '/d')}`);
  const runs = readRuns([file]).map((run) => [
    run.pid,
    run.omitted,
    ...run.decisions.map(({ operation }) => operation),
  ]);
  t.same(runs, [
    [7, 5, 'mkdir(/é)', 'mkdir(/c)'],
    [8, 0, 'mkdir(/b)'],
    [7, 0, 'mkdir(/d)'],
  ]);
  t.throws(() => readRuns([home.write('newer', '{"v":2}\n')]), { code: 'newer-format' });
});

t.test('a new log pushes out the oldest, once all together are too large', async (t) => {
  const home = makeHome(t).enter();
  const files = Array.from({ length: 34 }, (_, age) => {
    const file = home.write(logFile(`p${age}`));
    truncateSync(file, 1024 * 1024);
    utimesSync(file, 1000 - age, 1000 - age);
    return file;
  });
  prepareLog('new');
  t.same(
    files.filter((file) => !existsSync(file)),
    files.slice(32),
  );
});

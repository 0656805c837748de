import { join } from 'node:path';
import t from 'tap';
import { until } from '../support/home.ts';
import { makeBench, names, withCommands } from './bench.ts';

await t.test('two installs of one tool, two tools that want one command, and a list, all at once', async (t) => {
  const home = makeBench(t);
  const same = home.tarball(withCommands('same', '1.0.0', ['a', 'b', 'c']));
  const rivals = ['left', 'right'].map((name) => home.tarball(withCommands(name, '1.0.0', [name, 'wanted'])));
  let busy = true;
  const installs = Promise.all([same, same, ...rivals].map((archive) => home.ptapp('install', archive)));
  installs.finally(() => {
    busy = false;
  });
  const problems: unknown[] = [];
  while (busy) problems.push(...(await home.list()).flatMap(({ problem }) => problem ?? []));
  const [first, second, left, right] = await installs;

  t.strictSame(problems, [], 'readers see whole states');
  t.match([first?.stdout, second?.stdout].sort(), [/^Installed same/, /^same .* is already installed/]);
  t.equal(home.versions('same').length, 1);
  t.strictSame([left?.status, right?.status].sort(), [0, 1]);
  const [winner, loser] = left?.status === 0 ? ['left', right] : ['right', left];
  t.match(loser?.stderr, `wanted is taken by the tool ${winner}`);
  t.strictSame(names(home.bin), ['a', 'b', 'c', winner, 'wanted']);
});

await t.test("a writer waits its turn, and a dead holder's lock frees itself", async (t) => {
  const home = makeBench(t);
  await home.install(home.tarball(withCommands('tool', '1.0.0', ['tool'])));
  const started = home.at('started');
  home.tarball(withCommands('tool', '2.0.0', ['tool'], { scripts: { postinstall: `touch ${started}; sleep 100` } }));
  const holder = home.start('ptapp', ['shims', 'upgrade', '--allow', `write(${started})`, 'tool']);
  await until(() => home.exists(started));
  t.match(await home.list(), [{ version: '1.0.0', problem: null }], 'a reader does not wait');
  t.equal(home.versions('tool').length, 2, 'and leaves the build alone');

  const waiter = home.start('ptapp', ['shims', 'pin', 'tool']);
  t.match(await new Promise((heard) => waiter.child.stderr.once('data', (text) => heard(String(text)))), 'Waiting');
  holder.child.kill('SIGKILL');
  t.match(await waiter.done, { status: 0, stdout: /pinned at 1\.0\.0/ });
  t.strictSame(names(join(home.data, 'tools/tool/versions')).length, 1);
});

import { spawnSync } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { join } from 'node:path';
import t from 'tap';
import type { Outcome } from '../support/home.ts';
import { makeBench, withCommands } from './bench.ts';

const mounts = spawnSync('unshare', ['-rm', 'mount', '-t', 'tmpfs', 'none', '/tmp']).status === 0;

await t.test('a disk that is full', { skip: !mounts && 'no mount namespace can be made here' }, async (t) => {
  const home = makeBench(t);
  const disk = home.mkdir('~/disk');
  const holder = home.start('unshare', [
    '-rm',
    'sh',
    '-c',
    'mount -t tmpfs -o size=32m none "$0" && echo && cat',
    disk,
  ]);
  await once(holder.child.stdout, 'data');
  const env = { PTAPP_HOME: join(disk, 'ptapp'), PTAPP_BIN_DIR: join(disk, 'bin'), disk };
  const enter = ['-t', String(holder.pid), '-U', '-m', '--preserve-credentials'];
  const sh = (command: string): Promise<Outcome> =>
    home.run('nsenter', [...enter, 'sh', '-c', `cd "$0"; PATH=$disk/bin:$PATH; ${command}`, home.work], { env });
  const leaveFree = (kilobytes: number) => sh(`cat /dev/zero >>$disk/filler; truncate -s -${kilobytes}K $disk/filler`);
  const archive = (name: string, version: string): string =>
    home.tarball(withCommands(name, version, [name], { contents: { bulk: randomBytes(300_000) } }));

  archive('tool', '1.0.0');
  t.match(await sh('ptapp-install ./tool.tgz'), { status: 0 });
  archive('tool', '2.0.0');
  archive('other', '1.0.0');
  for (const kilobytes of [0, 16, 400]) {
    await leaveFree(kilobytes);
    for (const command of ['ptapp shims upgrade tool', 'ptapp-install ./other.tgz']) {
      t.match(await sh(command), { status: 1, stderr: /ENOSPC|space/ }, `${command}, with ${kilobytes} kB free`);
    }
    const state = await sh(
      'tool; ls $disk/bin; cd $disk/ptapp; ls data/tools; ls data/tools/*/versions | wc -l; ls cache/work',
    );
    t.equal(state.stdout, 'tool 1.0.0\ntool\ntool\n1\n', 'the old version runs, and nothing else is there');
  }
  t.match(await sh('rm $disk/filler; ptapp shims upgrade tool >&2 && tool'), { stdout: 'tool 2.0.0\n' });
  await sh('rm -r $disk/ptapp/cache $disk/ptapp/state');
  await leaveFree(0);
  t.match(await sh('tool'), { stdout: 'tool 2.0.0\n', stderr: /^$/ }, 'a shim runs with no cache and no log');
  t.match(await sh('ptapp shims list && ptapp shims clear tool && ls $disk/bin'), {
    status: 0,
    stdout: /Removed tool\.\n$/,
  });
});

/** The package's entry points, shims/enter.sh. */
import { symlinkSync } from 'node:fs';
import { join } from 'node:path';
import t from 'tap';
import { makeHome } from '../support/home.ts';
import { npmTool, writeNpmFolder } from '../support/packages.ts';

const VERSION = /^\d+\.\d+\.\d+\n$/;

t.test('a program sees the state that the caller had, though a shell and Node ran in between', async (t) => {
  const home = makeHome(t, { user: true });
  const big = 'x'.repeat(100_000);
  const setUp = `trap '' INT PIPE; ulimit -Sn 200; umask 027; exec 7</dev/null 0<&-
    exec env 'odd.name=1' IFS=x root=mine NODE_OPTIONS=--bogus BIG=${big} "RAW=$(printf '\\377')" "$@" "$(printf 'a\\376')" ''`;
  const look = `import os, resource, sys
print([open("/proc/self/" + name, "rb").read() for name in ("environ", "cmdline")])
print([line for line in open("/proc/self/status") if line.startswith(("SigIgn", "SigBlk", "Umask"))])
print(os.listdir("/proc/self/fd"), resource.getrlimit(resource.RLIMIT_NOFILE))`;
  const state = (...front: string[]): Promise<string> =>
    home.must('sh', ['-c', setUp, 'sh', ...front, 'python3', '-c', look]);
  const bare = await state();
  t.match(bare, /odd\.name=1.*RAW=\\xff.*a\\xfe/s);
  t.equal((await state('ptapp', '-q', '--')).replace(big, 'big'), bare.replace(big, 'big'));
});

t.test('the recorded Node stands in for one that fails, is too old or is missing', async (t) => {
  const home = makeHome(t);
  const ptapp = join(home.package, 'shims/ptapp');
  home.write('failing/node', '#!/bin/sh\nexit 1\n', 0o755);
  home.write('old/node', '#!/bin/sh\necho v20.19.0\n', 0o755);
  const attempts = (): Promise<unknown[]> =>
    Promise.all(
      ['failing', 'old', 'none'].map((folder) => home.run(ptapp, ['--version'], { env: { PATH: home.at(folder) } })),
    );
  for (const outcome of await attempts()) t.match(outcome, { status: 125, stderr: /Node 20\.20 or later/ });
  await home.must('ptapp', ['-q', '--', 'true']);
  for (const outcome of await attempts()) t.match(outcome, { status: 0, stdout: VERSION });
});

t.test('the working folder cannot supply the Node that runs outside the sandbox', async (t) => {
  const home = makeHome(t);
  home.write('node', `#!/bin/sh\n: >${home.at('ran')}\n`, 0o755);
  t.match(await home.must('ptapp', ['--version'], { env: { PATH: `.::${home.env.PATH}` } }), VERSION);
  t.notOk(home.exists('ran'));
  await home.run('ptapp', ['--version'], { env: { PATH: `${home.work}:${home.env.PATH}` } });
  t.ok(home.exists('ran'), 'named in full, it is used');
});

t.test('a shim named node is passed over', async (t) => {
  const home = makeHome(t);
  const tool = npmTool('node', '1.0.0', { contents: { 'cli.js': '#!/bin/sh\necho v22.0.0\n' } });
  await home.must('ptapp-install', [writeNpmFolder(home.at('tool'), tool)]);
  t.equal(await home.must('node'), 'v22.0.0\n');
  await home.must('ptapp', ['uninstall', 'node']);
  t.notOk(home.exists(join(home.bin, 'node')));
});

t.test('an entry point works through a link of any name, and under bash', async (t) => {
  const home = makeHome(t);
  symlinkSync(join(home.package, 'shims/ptapp'), home.at('a b'));
  t.match(await home.must(home.at('a b'), ['--version']), VERSION);
  t.match(await home.must('bash', ['--posix', 'a b', '--version']), VERSION);
});

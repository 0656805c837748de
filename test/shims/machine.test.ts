/** A shim keeps working when the machine changes around it. */
import { spawnSync } from 'node:child_process';
import { chmodSync, copyFileSync, existsSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import t from 'tap';
import { isRoot } from '../support/home.ts';
import { npmTool, pythonTool, writeWheel } from '../support/packages.ts';
import { type Bench, makeBench, names, script, withCommands } from './bench.ts';

const MAKER = { name: 'maker', version: '1.0.0', bin: 'make.sh', contents: { 'make.sh': '#!/bin/sh\n: > "$1"\n' } };
const RULES = ['--allow', 'write(./**)', '--deny', 'write(./shut)'];
const has = (command: string): boolean => spawnSync('sh', ['-c', `command -v ${command}`]).status === 0;

async function expectRules(test: typeof t, home: Bench, shim = 'maker', env = {}): Promise<void> {
  const [open, shut] = [await home.run(shim, ['open'], { env }), await home.run(shim, ['shut'], { env })];
  test.match([open, shut], [{ status: 0, stderr: /^$/ }, { status: 2 }]);
}

function copyNode(home: Bench, folder: string): string {
  const node = join(home.mkdir(folder), 'node');
  copyFileSync(process.execPath, node);
  return node;
}

await t.test('a home folder', async (t) => {
  const home = makeBench(t, { user: true });
  await home.install(...RULES, home.tarball(MAKER));
  const ours = ['~/.local', '~/.cache', '~/.config'].map((folder) => home.at(folder));
  const forget = (): void => {
    for (const folder of ['~/.cache/ptapp', '~/.local/state/ptapp'])
      rmSync(home.at(folder), { recursive: true, force: true });
  };

  await t.test('that is read-only, with an empty cache', async (t) => {
    forget();
    await home.must('chmod', ['-R', 'a-w', ...ours]);
    await expectRules(t, home);
    const nested = await home.ptapp('-P', '--allow', 'exec(**, ...)', '--', 'env', 'maker', 'nested');
    t.ok(home.exists('nested'), 'also inside another run', nested);
    t.match(await home.list(), [{ name: 'maker', problem: null }]);
    await home.must('chmod', ['-R', 'u+w', ...ours]);
  });

  await t.test('in which root runs a shim', { skip: !isRoot && 'needs root' }, async (t) => {
    forget();
    const asRoot = (file: string) => spawnSync(join(home.bin, 'maker'), [file], { cwd: home.work, env: home.env });
    t.same([asRoot('by-root').status, asRoot('shut').status], [0, 2]);
    const env = { ...home.env, PTAPP_GLOBAL_HOME: '/another/runtime' };
    t.equal(spawnSync('ptapp', ['shims', 'repair', '--all'], { cwd: home.work, env }).status, 0, 'or ptapp itself');
    t.equal(spawnSync('find', [...ours, '-user', 'root'], { encoding: 'utf8' }).stdout, '');
    await expectRules(t, home);
    t.match(await home.must('ptapp', ['log', 'maker']), /denied +open\(.*shut/);
  });

  await t.test('whose runtime was restored badly', async (t) => {
    const runtime = join(home.data, 'runtime/current');
    const damages = [() => chmodSync(`${runtime}/ptapp-engine`, 0o644), () => writeFileSync(`${runtime}/runtime`, 'x')];
    for (const damage of damages) {
      damage();
      t.match(await home.run('maker', ['open']), { status: 125, stderr: 'ptapp shims repair --all' });
      await home.shims('repair', '--all');
      await expectRules(t, home);
    }
  });

  await t.test('that is copied to another path', async (t) => {
    const copy = join(home.root, 'copy');
    await home.must('cp', ['-a', home.path, copy]);
    const env = { HOME: copy, PATH: `${copy}/.local/bin:${home.env.PATH}` };
    t.match(await home.list({ env }), [{ problem: /copied or moved here\. Run: ptapp shims repair maker/ }]);
    await home.must('ptapp', ['shims', 'repair', '--all'], { env });
    t.match(await home.list({ env }), [{ problem: null, shims: [{ path: `${copy}/.local/bin/maker` }] }]);
    await expectRules(t, home, join(home.bin, 'maker'));
    renameSync(home.at('~/.local'), home.at('~/gone'));
    await expectRules(t, home, `${copy}/.local/bin/maker`, env);
  });
});

await t.test('a Node that a version manager switches or removes', async (t) => {
  const home = makeBench(t);
  const [first, second] = [copyNode(home, '~/nodes/first'), copyNode(home, '~/nodes/second')];
  const using = (node: string) => ({ env: { PATH: `${join(node, '..')}:${home.env.PATH}` } });
  const teller = (version: string): string =>
    home.tarball(
      npmTool('teller', version, {
        contents: {
          'cli.js': script(
            'console.log(process.execPath); if (process.argv[2]) require("fs").mkdirSync(process.argv[2])',
          ),
        },
      }),
    );
  await home.must('ptapp-install', [teller('1.0.0')], using(first));
  teller('2.0.0');
  t.match(await home.must('ptapp', ['shims', 'upgrade', '--all'], using(second)), 'from 1.0.0');
  t.equal(await home.says('teller'), first, 'an upgrade keeps the recorded one');
  await home.must('ptapp', ['shims', 'upgrade', 'teller', '--node', process.execPath], using(second));
  t.equal(await home.says('teller'), process.execPath, 'unless it is told otherwise');

  const planted = home.write('node_modules/.bin/node', `#!/bin/sh\n: > ${home.at('planted-ran')}\necho yes\n`, 0o755);
  for (const change of [() => rmSync(second), () => writeFileSync(second, '#!/bin/sh\nexit 9\n', { mode: 0o755 })]) {
    change();
    rmSync(home.at('~/.cache/ptapp/policies'), { recursive: true });
    t.match(
      await home.run(join(home.bin, 'teller'), [], using(planted)),
      { status: 0 },
      'another Node compiles the rules',
    );
  }
  const asking = await home.run(join(home.bin, 'teller'), ['made'], using(planted));
  t.match(asking, { status: 1, stderr: 'To allow this' }, 'and another answers a question');
  t.notOk(home.exists('planted-ran'), "and never a project's");
});

const noFuse = !(isRoot && has('bindfs') && existsSync('/dev/fuse')) && 'needs root and bindfs';

await t.test('a home on FUSE', { skip: noFuse }, async (t) => {
  const home = makeBench(t);
  const [disk, mount] = [home.mkdir('~/disk'), home.mkdir('~/mount')];
  if ((await home.run('bindfs', [disk, mount])).status !== 0)
    return t.pass('', { skip: 'FUSE cannot be mounted here' });
  try {
    home.env.PTAPP_HOME = mount;
    for (const version of ['1.0.0', '2.0.0', '3.0.0'])
      await home.install(home.tarball(withCommands('x', version, ['x'])));
    t.equal(await home.says('x'), 'x 3.0.0');
    t.match(await home.ptapp('shims', 'clear', 'x'), { status: 0, stderr: /^$/ });
    t.same(names(join(mount, 'data/tools')), []);
  } finally {
    spawnSync('umount', ['-l', mount]);
  }
});

await t.test("argcomplete's global hook finds its mark in a shim", async (t) => {
  const home = makeBench(t);
  const marked = {
    'marked.py': '# PYTHON_ARGCOMPLETE_OK\ndef main():\n    pass\n',
    'plain.py': 'def main():\n    pass\n',
  };
  const commands = { marked: 'marked:main', plain: 'plain:main' };
  await home.install(writeWheel(home.work, { ...pythonTool('pair', '1'), commands, contents: marked }));
  // As the hook reads a command.
  const scan = 'read -s -r -N 1024 < "$0"; [[ $REPLY =~ PYTHON_ARGCOMPLETE_OK ]]';
  const found = async (name: string) => (await home.run('bash', ['-c', scan, join(home.bin, name)])).status === 0;
  t.same([await found('marked'), await found('plain')], [true, false]);
  t.ok(readFileSync(join(home.bin, 'marked')).subarray(0, 1024).includes('PYTHON_ARGCOMPLETE_OK'));
});

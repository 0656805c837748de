/** The choices of an install that are saved, and the defaults that they start from. */
import { realpathSync } from 'node:fs';
import { join } from 'node:path';
import t from 'tap';
import { npmTool, pythonTool, writeWheel } from '../support/packages.ts';
import { startPipIndex } from '../support/pip-index.ts';
import { type Bench, makeBench, names, withCommands } from './bench.ts';

const index = await startPipIndex(t);
const READER = { name: 'reader', version: '1.0.0', bin: 'r.sh', contents: { 'r.sh': '#!/bin/sh\nread x < "$1"\n' } };
const plain = (home: Bench, name: string): string => home.tarball(withCommands(name, '1.0.0', [name]));
const exported = async (home: Bench, ...args: string[]) => JSON.parse(await home.shims('export', ...args));

await t.test('defaults', async (t) => {
  const home = makeBench(t);
  const secret = home.write('~/diary', 'dear\n');
  const reader = home.tarball(READER);

  await t.test('are recommended once, on a terminal', async (t) => {
    t.notMatch((await home.run('ptapp-install', [plain(home, 'early')])).stderr, 'recommend');
    const said = async (): Promise<string> => {
      const terminal = home.terminal('ptapp-install', [plain(home, 'early')]);
      await terminal.done;
      return terminal.text;
    };
    t.match(await said(), 'ptapp shims defaults --private');
    t.notMatch(await said(), 'recommend');
  });

  await t.test('are where later installs and try start', async (t) => {
    t.same(JSON.parse(await home.shims('defaults', '--json')), { private: false, strict: false, cooldownDays: 0 });
    t.equal((await home.ptapp('try', reader, '--', secret)).status, 0);
    await home.shims('defaults', '--private', '--strict', '--cooldown', '3');
    t.equal(await home.shims('defaults', '--no-strict'), 'private   on\nstrict    off\ncooldown  3 days\n');
    t.not((await home.ptapp('try', reader, '--', home.write('~/.ssh/id_rsa', 'x\n'))).status, 0);
    await home.install(reader, plain(home, 'early'));
    await home.install('--no-private', '--no-cooldown', plain(home, 'exempt'));
    const modes = ['reader', 'early', 'exempt'].map((name) => 'private' in (home.profile(name) ?? {}));
    t.same(modes, [true, false, false], 'a tool that was there stays as it is, and a flag wins');
    const days = (await exported(home)).tools.map(
      (tool: { request: { cooldownDays?: number } }) => tool.request.cooldownDays,
    );
    t.same(days, [undefined, undefined, 3]);
  });

  await t.test('are exported and imported, with the rules for all tools and the modes of each', async (t) => {
    await home.must('ptapp', ['rules', 'add', '--all-tools', '--deny', `read(${home.path}/work/**)`]);
    await home.must('ptapp', ['rules', 'undo', 'reader', 'off']);
    const all = await exported(home);
    t.match(all, { formatVersion: 2, defaults: { private: true }, allTools: { deny: ['read(~/work/**)'] } });
    t.same(Object.keys(await exported(home, '--only', 'early')), ['formatVersion', 'tools']);
    t.equal((await exported(home, '--only', 'early')).formatVersion, 1, 'what needs nothing new stays version 1');

    const target = makeBench(t);
    await target.shims('defaults', '--strict', '--cooldown', '9');
    const file = target.write('tools.json', JSON.stringify({ ...all, tools: all.tools.slice(-1) }));
    t.match(
      await target.shims('import', '--dry-run', file),
      /private\n +undo off[\s\S]*deny +read\(~\/work[\s\S]*--private --cooldown 3/,
    );
    await target.shims('import', '--yes', file);
    t.match(await exported(target), {
      defaults: { private: true, strict: true, cooldownDays: 9 },
      allTools: all.allTools,
    });
    t.has(target.profile('reader'), { private: true, undo: false, strict: false });
  });

  await t.test('give way to a later --no-private, and speak up when damaged', async (t) => {
    await home.install('--no-private', reader);
    t.notOk('private' in (home.profile('reader') ?? {}));
    home.write('~/.config/ptapp/defaults.json', '{"formatVersion": 1, "privat": true}');
    t.match(await home.run('ptapp-install', [plain(home, 'late')]), {
      status: 1,
      stderr: '"privat" is not one of the defaults',
    });
  });
});

await t.test('--index and --command are remembered', async (t) => {
  const dependency = { ...pythonTool('dep', '1'), commands: { one: 'dep:main', two: 'dep:main' } };
  for (const fixture of [dependency, pythonTool('top', '1', { requires: ['dep'] })]) index.publish(fixture);
  const home = makeBench(t, { env: { PIP_INDEX_URL: 'http://127.0.0.1:9/', PIP_RETRIES: '0' } });
  await home.install('--index', index.url, '--backend', 'pip', '--command', 'one', 'pip:top');
  index.publish(pythonTool('top', '2', { requires: ['dep'] }));
  t.match(await home.shims('upgrade', 'top'), 'from 1 to 2');
  t.same(names(home.bin), ['one']);
  t.match(
    await home.shims('import', '-n', home.write('t.json', await home.shims('export'))),
    `from the index ${index.url}`,
  );

  t.equal(await home.must('ptapp', ['try', '--index', index.url, '--command', 'two', 'pip:top']), 'dep 1\n');

  home.write('~/.local/bin/two', 'mine');
  const { stderr } = await home.run('ptapp-install', ['--no-command', '--include-deps', 'pip:top']);
  t.match(stderr, /two.*taken by a file of your own/);
  t.same([names(home.bin), home.read('~/.local/bin/two')], [['one', 'top', 'two'], 'mine']);
  t.match(await home.run('ptapp-install', ['--backend', 'uv', 'npm:x']), { status: 2, stderr: 'for Python tools' });
});

await t.test('a new version says what it lost', async (t) => {
  const home = makeBench(t);
  const tool = (version: string, more = {}): string => home.tarball(npmTool('t', version, more));
  await home.install(tool('1.0.0'), writeWheel(home.work, pythonTool('snake', '1')));
  tool('2.0.0', { scripts: { postinstall: 'echo x > ~/refused; true' } });
  t.match((await home.ptapp('shims', 'upgrade', 't')).stderr, 'ptapp shims rollback t');
  tool('3.0.0', { scripts: { postinstall: 'echo x > ~/refused; true' } });
  t.notMatch((await home.ptapp('shims', 'upgrade', 't')).stderr, 'rollback', 'the old one was refused that too');

  const lib = realpathSync(join(home.data, 'tools/snake/current/prefix/lib'));
  home.write(`${lib}/${names(lib)[0]}/site-packages/added-1.dist-info/METADATA`, 'Name: added\nVersion: 1\n');
  t.match((await home.ptapp('shims', 'repair', 'snake')).stderr, /Dropped.*added.*ptapp shims inject snake added/);
});

await t.test('bad input', async (t) => {
  const home = makeBench(t);
  const importing = (fields: object) =>
    home.run('ptapp', ['shims', 'import', '-n', '-'], { input: JSON.stringify(fields) });
  t.match(await importing({ formatVersion: '1', tools: [] }), {
    status: 1,
    stderr: /is "1", and must be a whole number/,
  });
  t.match(await importing({ formatVersion: 1, tools: Array(100_000).fill({}) }), { status: 1, stderr: '100000 tools' });

  const inOddFolder = (command: string) =>
    home.run('sh', ['-c', `odd=$(printf 'caf\\351'); mkdir -p "$odd"; cd "$odd"; ${command}`]);
  const wheel = writeWheel(home.work, pythonTool('snake', '1'));
  t.match(await inOddFolder(`ptapp-install ${plain(home, 'x')} ${wheel} && x && snake`), {
    status: 0,
    stdout: /x 1.0.0\nsnake 1\n$/,
  });
  t.match(await inOddFolder('ptapp try ../x.tgz'), { status: 0, stdout: 'x 1.0.0\n' });
  t.match(await inOddFolder('cp ../x.tgz .; ptapp-install ./x.tgz'), { stderr: 'is not UTF-8' });
});

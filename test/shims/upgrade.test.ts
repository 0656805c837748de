import { rmSync } from 'node:fs';
import { join } from 'node:path';
import t from 'tap';
import { until } from '../support/home.ts';
import { startNpmRegistry } from '../support/npm-registry.ts';
import { commitAll, git, npmTool, pythonTool, writeNpmFolder, writePythonFolder } from '../support/packages.ts';
import { startPipIndex } from '../support/pip-index.ts';
import { type Bench, makeBench, names, script, withCommands } from './bench.ts';

const [registry, index] = await Promise.all([startNpmRegistry(t), startPipIndex(t)]);
const env = { ...registry.env, ...index.env };

async function outdated(home: Bench): Promise<string[]> {
  const { tools } = JSON.parse(await home.shims('list', '--outdated', '--json'));
  return tools.map(({ name, latest }: { name: string; latest: string }) => `${name} ${latest}`);
}

await t.test('upgrade keeps the range and the rules, says what is new, and can be rolled back', async (t) => {
  await registry.publish(withCommands('kit', '1.0.0', ['kit', 'old']));
  const home = makeBench(t, { env });
  await home.install('npm:kit@1', '--deny', 'write(/a)', '--strict');
  await home.must('ptapp', ['rules', 'add', '--deny', 'kit', 'write(/b)']);
  await home.must('ptapp', ['rules', 'add', 'old', 'write(/only-old)']);
  t.match(await home.ptapp('shims', 'rollback', 'kit'), { status: 1, stderr: /no earlier version/ });
  await registry.publish(withCommands('kit', '1.1.0', ['kit', 'new'], { scripts: { postinstall: 'true' } }));
  await registry.publish(withCommands('kit', '2.0.0', ['kit']));

  t.strictSame(await outdated(home), ['kit 1.1.0']);
  t.match(await home.shims('upgrade', '--all', '--dry-run'), 'Would upgrade kit from 1.0.0 to 1.1.0');
  t.equal(await home.says('kit'), 'kit 1.0.0');
  const report = await home.shims('upgrade', 'old');
  t.match(report, /New commands: new\n.*Removed commands: old\n.*New install scripts: postinstall of kit/);
  t.strictSame([names(home.bin), await home.says('new')], [['kit', 'new'], 'new 1.1.0']);
  t.match(home.profile('new'), { deny: ['write(/a)', 'write(/b)'], strict: true }, 'a new command is held as tightly');
  t.notOk(home.profile('new')?.allow.includes('write(/only-old)'));

  home.write('~/broken/npm', '#!/bin/sh\nexit 1\n', 0o755);
  await home.must('ptapp', ['shims', 'rollback', 'kit'], { env: { PATH: `${home.at('~/broken')}:${home.env.PATH}` } });
  t.strictSame([names(home.bin), await home.says('old')], [['kit', 'old'], 'old 1.0.0']);
  t.ok(home.profile('old')?.allow.includes('write(/only-old)'), 'a command that returns has its rules');

  await home.shims('pin', 'kit');
  t.match(await home.shims('upgrade', '--all'), 'kit is pinned at 1.0.0');
  t.strictSame(await outdated(home), []);
  t.match(await home.ptapp('install', 'npm:kit@2'), { status: 1, stderr: /pinned/ });
  await home.shims('rollback', 'kit');
  t.match(await home.list(), [{ version: '1.1.0', pinned: true }], 'a second rollback undoes the first');
  await home.shims('unpin', 'kit');
  await home.install('npm:kit@2');
  t.equal(await home.says('kit'), 'kit 2.0.0');
  t.equal(home.versions('kit').length, 2, 'only one old version is kept');
  await home.shims('clear', '--all');
  t.strictSame(
    ['kit', 'old', 'new'].flatMap((command) => home.profile(command) ?? []),
    [],
  );
});

await t.test('a failed build leaves the old version, and does not stop the others', async (t) => {
  await Promise.all(['a-fails', 'b-works'].map((name) => registry.publish(npmTool(name, '1.0.0'))));
  const home = makeBench(t, { env });
  await home.install('npm:a-fails', 'npm:b-works');
  await registry.publish(npmTool('a-fails', '2.0.0', { scripts: { postinstall: 'echo no luck >&2; exit 1' } }));
  await registry.publish(npmTool('b-works', '2.0.0'));
  const { status, stdout } = await home.ptapp('shims', 'upgrade', '--all', '--json');
  t.equal(status, 1);
  t.match(JSON.parse(stdout).results, [
    { name: 'a-fails', action: 'failed', error: /no luck/ },
    { name: 'b-works', action: 'upgraded', from: '1.0.0', version: '2.0.0' },
  ]);
  t.strictSame([await home.says('a-fails'), await home.says('b-works')], ['a-fails 1.0.0', 'b-works 2.0.0']);
  t.equal(home.versions('a-fails').length, 1);
});

await t.test('there is no downgrade, and a cooldown is remembered', async (t) => {
  await registry.publish(npmTool('ahead', '2.1.0'), { daysAgo: 30 });
  const home = makeBench(t, { env });
  await home.install('--cooldown', '7', 'npm:ahead');
  await registry.publish(npmTool('ahead', '1.0.0'), { daysAgo: 20 });
  t.strictSame(await outdated(home), []);
  t.match(await home.shims('upgrade', 'ahead'), 'ahead 2.1.0 is up to date');
  await registry.publish(npmTool('ahead', '2.2.0'), { daysAgo: 10 });
  await registry.publish(npmTool('ahead', '2.3.0'), { daysAgo: 1 });
  t.match((await home.ptapp('shims', 'upgrade', 'ahead')).stderr, 'held back ahead 2.3.0');
  t.equal(await home.says('ahead'), 'ahead 2.2.0');
});

await t.test('Python names are folded, and npm names are not', async (t) => {
  index.publish(pythonTool('Fx.Tool', '1.0'));
  const home = makeBench(t, { env });
  await home.install('pip:Fx.Tool', home.tarball(npmTool('n-tool', '1.0.0')));
  t.match(await home.install('pip:fx_TOOL'), 'already installed');
  index.publish(pythonTool('Fx.Tool', '1.1'));
  await home.shims('upgrade', 'fx_tool');
  t.equal(await home.says('fx.tool'), 'Fx.Tool 1.1');
  const strange = ['N-TOOL', 'n_tool', '.', '..', '', home.data, join(home.bin, 'n-tool'), '../tools/n-tool'];
  const { status, stderr } = await home.ptapp('shims', 'clear', ...strange);
  t.strictSame([status, stderr.match(/not found/g)?.length, (await home.list()).length], [1, strange.length, 2]);
  t.equal((await home.ptapp('shims', 'clear')).status, 2);
  await home.shims('clear', 'FX-TOOL');
  t.strictSame(names(home.bin), ['n-tool']);
});

await t.test('extras, a plugin and a suffix survive upgrade and repair', async (t) => {
  const code = (version: string): string =>
    `from importlib.util import find_spec\ndef main():\n    print("${version}", *filter(find_spec, ["extra", "plug", "late"]))\n`;
  const host = (version: string) =>
    pythonTool('host', version, { requires: ['extra; extra == "fancy"'], contents: { 'host.py': code(version) } });
  for (const name of ['extra', 'plug', 'late']) index.publish(pythonTool(name, '1.0', { commands: {} }));
  index.publish(host('1.0'));
  const home = makeBench(t, { env });
  await home.install('--suffix', '_x', '--with', 'plug', 'pip:host[fancy]<3');
  t.match(await home.shims('inject', 'host_x', 'late'), 'Added late 1.0 to host_x');
  for (const version of ['2.0', '3.0']) index.publish(host(version));
  await home.shims('upgrade', 'host_x');
  t.equal(await home.says('host_x'), '2.0 extra plug late');
  index.publish(host('2.5'));
  await home.shims('repair', 'host_x');
  t.equal(await home.says('host_x'), '2.0 extra plug late');
  await home.shims('rollback', 'host_x');
  t.equal(await home.says('host_x'), '1.0 extra plug late', 'a repair does not use up the rollback');
  t.match(await home.ptapp('shims', 'uninject', 'host_x', 'extra'), { status: 1, stderr: /plugins are: plug, late/ });
  await home.shims('uninject', 'host_x', 'PLUG');
  t.equal(await home.says('host_x'), '1.0 extra late');
});

await t.test('plugins of an npm tool', async (t) => {
  const cli = script('try { console.log(require("theme")) } catch { console.log("none") }');
  await registry.publish(npmTool('themed', '1.0.0', { contents: { 'cli.js': cli } }));
  await registry.publish({ name: 'theme', version: '1.0.0', contents: { 'index.js': 'module.exports = "dark"' } });
  const home = makeBench(t, { env });
  await home.install('npm:themed');
  await registry.publish(npmTool('themed', '2.0.0'));
  t.equal((await home.ptapp('shims', 'inject', 'themed', 'absent')).status, 1);
  await home.shims('inject', 'themed', 'theme');
  t.equal(await home.says('themed'), 'dark', 'the tool itself stays at its version');
  t.match(await home.shims('inject', 'themed', 'theme'), 'already has');
  await home.shims('uninject', 'themed', 'theme');
  t.equal(await home.says('themed'), 'none');
});

await t.test('a branch or a folder is upgraded from anywhere, though its version is the same', async (t) => {
  const home = makeBench(t);
  const edited = { 'cli.js': script('console.log("edited")') };
  const repository = writeNpmFolder(home.at('repository'), npmTool('branch', '1.0.0'));
  commitAll(repository);
  git(repository, 'checkout', '--quiet', '-b', 'next');
  writePythonFolder(home.at('dir'), pythonTool('folder', '1.0'));
  await home.install(`git+file://${repository}#next`, './dir');

  commitAll(writeNpmFolder(repository, npmTool('branch', '1.0.0', { contents: edited })));
  git(repository, 'checkout', '--quiet', 'main');
  writePythonFolder(
    home.at('dir'),
    pythonTool('folder', '1.0', { contents: { 'folder.py': 'main = lambda: print(2)' } }),
  );
  await home.must('ptapp', ['shims', 'upgrade', '--all'], { cwd: home.tmp });
  t.strictSame([await home.says('branch'), await home.says('folder')], ['edited', '2']);
  t.strictSame(await outdated(home), []);
});

await t.test("a private registry: today's token is used, none is kept, and a refusal is an error", async (t) => {
  const closed = await startPipIndex(t, { private: true });
  const home = makeBench(t, { env: { npm_config_registry: registry.url } });
  const tokens: string[] = [];
  const logIn = async (): Promise<() => void> => {
    const [npm, pip] = [await registry.login(), closed.login()];
    tokens.push(npm.token, pip.token);
    return () => void [home.write('~/.npmrc', npm.npmrc), home.write('~/.config/pip/pip.conf', pip.pipConf)];
  };
  const publish = async (version: string): Promise<void> => {
    await registry.publish(npmTool('private-n', version));
    closed.publish(pythonTool('private-p', version));
  };
  await publish('1.0.0');
  (await logIn())();
  const runs = [await home.ptapp('install', 'npm:private-n', 'pip:private-p')];
  await publish('2.0.0');
  const configure = await logIn();
  runs.push(await home.ptapp('shims', 'upgrade', '--all'), await home.ptapp('shims', 'list', '--outdated'));
  for (const run of runs.slice(1))
    t.match(run, { status: 1, stdout: /^$/, stderr: /private-n[\s\S]*401[\s\S]*private-p/ });
  configure();
  runs.push(await home.ptapp('shims', 'upgrade', '--all'), await home.ptapp('shims', 'export'));
  t.strictSame([await home.says('private-n'), await home.says('private-p')], ['private-n 2.0.0', 'private-p 2.0.0']);
  for (const file of ['~/.npmrc', '~/.config/pip/pip.conf']) rmSync(home.at(file));
  t.strictSame(
    tokens.flatMap((token) => home.filesWith(token)),
    [],
  );
  t.strictSame(
    tokens.filter((token) => JSON.stringify(runs).includes(token)),
    [],
  );
});

await t.test('a version that is running stays until it ends', async (t) => {
  const home = makeBench(t);
  const waiter = (version: string): string => {
    const cli = script('console.log("up"); process.stdin.resume().on("end", () => console.log(require("./late.js")))');
    return home.tarball(
      npmTool('busy', version, { contents: { 'cli.js': cli, 'late.js': `module.exports = "${version}"` } }),
    );
  };
  await home.install(waiter('1.0.0'));
  const running = home.start('busy');
  await new Promise((started) => running.child.stdout.once('data', started));
  for (const version of ['2.0.0', '3.0.0']) await home.install(waiter(version));
  t.equal(home.versions('busy').length, 3);
  t.match(await home.shims('clear', 'busy'), 'still running');
  t.strictSame([home.versions('busy').length, await home.list()], [1, []]);
  running.child.stdin.end();
  t.equal((await running.done).stdout, 'up\n1.0.0\n');
  await until(async () => (await home.list()) && names(join(home.data, 'tools')).length === 0);
});

import { readFileSync, realpathSync, rmSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import t from 'tap';
import { which } from '../../src/base/which.ts';
import { commandNames, enterHome, failureOf, install, newest } from '../support/installer.ts';
import { startNpmRegistry } from '../support/npm-registry.ts';
import { commitAll, git, npmTool, writeNpmFolder, writeNpmTarball } from '../support/packages.ts';

const registry = await startNpmRegistry(t);
const { env } = registry;

t.test('each kind of command runs from an awkward home, whatever npm is set to do', async (t) => {
  const home = enterHome(t, { env, name: `it's $a "hôme"/${'d'.repeat(150)}/${'e'.repeat(150)}` });
  home.write('~/.npmrc', `global=true\nprefix=${home.root}/moved\ndry-run=true\npackage-lock=false\nbin-links=false\n`);
  const contents = {
    'name.js':
      '#!/usr/bin/env -S node --no-warnings\r\nconsole.log(require("path").basename(process.argv[1]), ...process.execArgv)',
    'plain.js': 'console.log("plain")',
    'run.sh': '#!/usr/bin/env sh\nbasename "$0"',
    native: readFileSync('/bin/echo'),
    'doc/kinds.1': '.TH KINDS 1',
  };
  const good = { one: 'name.js', two: './name.js', plain: 'plain.js', shell: 'run.sh', native: 'native' };
  const bad = { 'a\x1b[2Jb': 'plain.js', '$(id)': 'plain.js', '../.hidden': 'plain.js', '-rf': 'plain.js' };
  const bin = { ...good, ...bad, outside: `${'../'.repeat(30)}bin/sh` };
  await registry.publish({ name: 'kinds', version: '1.0.0', bin, man: 'doc/kinds.1', contents });
  const tool = await install(home, 'npm:kinds');
  t.same(commandNames(tool), ['native', 'one', 'plain', 'shell', 'two']);
  const printed = await Promise.all(commandNames(tool).map((name) => tool.run(name, 'hi')));
  t.same(printed, ['hi', 'one --no-warnings', 'plain', 'shell', 'two --no-warnings']);
  t.equal(tool.warnings.length, 5);
  t.notMatch(tool.warnings.join(), '\x1b');
  t.match(tool.manPages, [{ name: 'man1/kinds.1' }]);
  t.equal(tool.interpreter.path, realpathSync(process.execPath));
  t.notOk(home.exists(`${home.root}/moved/lib`));
});

t.test('a library fails, and commands in dependencies are named or included', async (t) => {
  const home = enterHome(t, { env });
  await registry.publish(npmTool('@s/inner', '1.0.0'));
  await registry.publish({ name: 'library', version: '1.0.0' });
  await registry.publish({ name: 'outer', version: '1.0.0', dependencies: { '@s/inner': '1' } });
  t.match(await failureOf(install(home, 'npm:library')), /library has no commands.*inject/s);
  t.match(await failureOf(install(home, 'npm:outer')), /@s\/inner \(inner\).*--include-deps/s);
  t.equal(await (await install(home, 'npm:outer', { includeDeps: true })).run('inner'), '@s/inner 1.0.0');
  t.match(await failureOf(install(home, 'npm:no-such')), /^install-failed.*npm error code E404/s);
});

t.test('the newest candidate keeps the range, suits this Node, and is never a downgrade', async (t) => {
  const home = enterHome(t, { env });
  await registry.publish(npmTool('grow', '1.0.0'));
  const tool = await install(home, 'npm:grow');
  await registry.publish(npmTool('grow', '1.1.0'));
  await registry.publish(npmTool('grow', '2.0.0'));
  await registry.publish(npmTool('grow', '3.0.0', { engines: { node: '>=999' } }));
  t.match(await newest(home, tool, { spec: 'npm:grow@1' }), { version: '1.1.0', newer: true });
  const release = await newest(home, tool);
  t.match(release, { version: '2.0.0', newer: true });
  const upgraded = await install(home, 'npm:grow', { release });
  t.equal(await upgraded.run('grow'), 'grow 2.0.0');
  await registry.publish(npmTool('grow', '1.2.0'), { tag: 'old' });
  t.match(await newest(home, upgraded, { spec: 'npm:grow@old' }), { version: '2.0.0', newer: false });
});

t.test('a cooldown takes what is old enough, in dependencies too, and says what it held back', async (t) => {
  const home = enterHome(t, { env });
  await registry.publish({ name: 'cool-dep', version: '1.0.0' }, { daysAgo: 30 });
  await registry.publish({ name: 'cool-dep', version: '1.1.0' });
  await registry.publish(npmTool('cool', '1.0.0', { dependencies: { 'cool-dep': '1' } }), { daysAgo: 20 });
  await registry.publish(npmTool('cool', '2.0.0'), { daysAgo: 2 });
  const tool = await install(home, 'npm:cool', { cooldownDays: 7 });
  t.match(tool, { version: '1.0.0', heldBack: [{ name: 'cool', version: '2.0.0' }] });
  t.match(tool.lock.packages, { 'node_modules/cool-dep': { version: '1.0.0' } });
  t.match(await newest(home, tool), { newer: false, heldBack: [{ version: '2.0.0' }] });
  t.match(await failureOf(install(home, 'npm:cool', { cooldownDays: 99 })), /No release of cool is old enough/);
});

t.test("the stricter of a cooldown and npm's own limit holds, and an undated dependency is named", async (t) => {
  const home = enterHome(t, { env });
  const ages = { '1.0.0': 30, '1.1.0': 10, '1.2.0': 1 };
  for (const [version, daysAgo] of Object.entries(ages)) {
    for (const name of ['aged', 'exempt']) await registry.publish({ name, version }, { daysAgo });
  }
  await registry.publish({ name: 'undated', version: '1.0.0' }, { daysAgo: null });
  const dependencies = { aged: '1', exempt: '1', undated: '1' };
  await registry.publish(npmTool('patient', '1.0.0', { dependencies }), { daysAgo: 30 });
  home.write('~/.npmrc', 'min-release-age=20\nmin-release-age-exclude[]=exem*\n');
  const { lock, warnings } = await install(home, 'npm:patient', { cooldownDays: 3 });
  const old = { version: '1.0.0' };
  t.match(lock.packages, { 'node_modules/aged': old, 'node_modules/exempt': old });
  t.match(warnings, [/how old they are: undated 1.0.0.$/]);
});

t.test('the reason for a deprecation is passed on', async (t) => {
  const home = enterHome(t, { env });
  await registry.publish({ name: 'worn', version: '1.0.0', deprecated: 'It leaks' });
  await registry.publish(
    npmTool('retired', '1.0.0', { dependencies: { worn: '1' }, deprecated: 'Use \x1b[2Janother' }),
  );
  const tool = await install(home, 'npm:retired');
  t.match(tool.warnings, [/^retired 1.0.0 is deprecated: Use \\.*another/, /dependency worn 1.0.0 .*It leaks/]);
  await registry.publish(npmTool('retired', '2.0.0'));
  t.match(await newest(home, tool), { version: '2.0.0', withdrawn: [{ version: '1.0.0', reason: /another/ }] });
});

t.test("commands are chosen by name, and a dependency's gives way to one that is taken", async (t) => {
  const home = enterHome(t, { env });
  await registry.publish(npmTool('far', '1.0.0'));
  await registry.publish(npmTool('near', '1.0.0', { dependencies: { far: '1' } }));
  await registry.publish(npmTool('suite', '1.0.0', { bin: { a: 'cli.js', b: 'cli.js' }, dependencies: { near: '1' } }));
  t.same(commandNames(await install(home, 'npm:suite', { commands: ['far', 'b'] })), ['b', 'far']);
  t.match(await failureOf(install(home, 'npm:suite', { commands: ['c'] })), /has the command c.*suite \(a, b\), near/s);
  const tool = await install(home, 'npm:suite', { includeDeps: true, rivalFor: () => 'the tool x' });
  t.same(commandNames(tool), ['a', 'b']);
  t.match(tool.warnings, [/"near" of near gets no shim: its name is taken by the tool x/]);
});

t.test('a lock reproduces every version, while plugins come and go', async (t) => {
  const home = enterHome(t, { env });
  const cli = `#!/usr/bin/env node
    for (const name of ['dep', 'plug']) try { console.log(name, require(name + '/package.json').version) } catch {}`;
  await registry.publish({ name: 'dep', version: '1.0.0' });
  await registry.publish({ name: 'plug', version: '1.0.0' });
  await registry.publish(npmTool('host', '1.0.0', { dependencies: { dep: '1' }, contents: { 'cli.js': cli } }));
  const first = await install(home, 'npm:host');
  t.notMatch(JSON.stringify(first.lock), '127.0.0.1');
  await registry.publish({ name: 'dep', version: '1.1.0' });
  const second = await install(home, 'npm:host', { release: first, lock: first.lock, plugins: ['npm:plug'] });
  t.equal(await second.run('host'), 'dep 1.0.0\nplug 1.0.0');
  t.same(second.plugins, [{ name: 'plug', version: '1.0.0', spec: 'npm:plug' }]);
  t.equal(await (await install(home, 'npm:host', { release: first, lock: second.lock })).run('host'), 'dep 1.0.0');

  const climbing = { ...first.lock, packages: { 'node_modules/../../x': { version: '1.0.0' } } };
  t.match(await failureOf(install(home, 'npm:host', { lock: climbing })), /^damaged/);
  t.match(await failureOf(install(home, 'npm:host', { lock: { version: 2 } })), /^newer-format/);
});

t.test('a private registry is asked with the login of the day, which is never kept or shown', async (t) => {
  const home = enterHome(t, { env });
  await registry.publish(npmTool('@private/cli', '1.0.0'));
  const { token, npmrc } = await registry.login();
  home.write('~/.npmrc', npmrc);
  const tool = await install(home, 'npm:@private/cli');
  t.notMatch(JSON.stringify(tool), token);
  const next = await registry.login();
  await registry.publish(npmTool('@private/cli', '1.1.0'));
  const refusal = await failureOf(newest(home, tool));
  t.match(refusal, /E401.*Check the login/s);
  t.notMatch(refusal, token);
  home.write('~/.npmrc', next.npmrc);
  t.match(await newest(home, tool), { version: '1.1.0', newer: true });
});

t.test('a folder or archive is copied, and a change to it is an upgrade', async (t) => {
  const home = enterHome(t, { env });
  const folder = writeNpmFolder(home.at('my tool'), npmTool('local', '1.0.0'));
  const tool = await install(home, './my tool');
  home.write('my tool/node_modules/x/index.js');
  t.match(await newest(home, tool), { newer: false });
  home.write('my tool/cli.js', 'console.log("edited")');
  t.equal(await tool.run('local'), 'local 1.0.0');
  t.match(await newest(home, tool), { version: '1.0.0', newer: true });
  rmSync(folder, { recursive: true });
  t.match(await failureOf(newest(home, tool)), /^not-found.*my tool/);

  const packed = await install(home, writeNpmTarball(home.work, npmTool('@s/packed', '2.0.0')));
  t.equal(await packed.run('packed'), '@s/packed 2.0.0');
  t.match(await failureOf(install(home, home.write('junk.tgz', 'junk'))), /not a whole tar archive/);
});

t.test('a tarball is fetched from a URL', async (t) => {
  const home = enterHome(t, { env });
  await registry.publish(npmTool('remote', '1.0.0'));
  const tool = await install(home, `${registry.url}remote/-/remote-1.0.0.tgz`);
  t.equal(await tool.run('remote'), 'remote 1.0.0');
});

t.test('an editable install follows its folder, and writes nothing there', async (t) => {
  const home = enterHome(t, { env });
  await registry.publish({ name: 'greeting', version: '1.0.0', contents: { 'index.js': 'module.exports = "hello"' } });
  writeNpmFolder(home.at('live'), npmTool('live', '1.0.0', { dependencies: { greeting: '1' } }));
  const tool = await install(home, './live', { editable: true });
  home.write('live/cli.js', 'console.log(require("greeting"))');
  t.equal(await tool.run('live'), 'hello');
  t.notOk(home.exists('live/node_modules'));
  t.match(await failureOf(install(home, 'npm:live', { editable: true })), /^usage.*needs a folder/);
});

t.test('a git branch is followed to new commits, and a recorded commit is reproduced', async (t) => {
  const home = enterHome(t, { env });
  const repository = writeNpmFolder(home.at('repo'), npmTool('cloned', '1.0.0'));
  const commit = commitAll(repository);
  git(repository, 'checkout', '--quiet', '-b', 'topic');
  const tool = await install(home, `git+file://${repository}#topic`);
  t.equal(tool.revision, commit);
  t.match(await newest(home, tool), { newer: false });
  home.write('repo/cli.js', 'console.log("next")');
  const next = commitAll(repository);
  t.match(await newest(home, tool), { version: '1.0.0', revision: next, newer: true });
  t.match(await newest(home, tool, { spec: `npm:git+file://${repository}#main` }), { newer: false });
  const again = await install(home, tool.request.spec, { release: tool, lock: tool.lock });
  t.equal(await again.run('cloned'), 'cloned 1.0.0');
  t.match(await failureOf(install(home, `git+file://${repository}#nope`)), /git could not fetch.*nope/s);
});

t.test('a missing npm or git is named, and a failing node on PATH is passed over', async (t) => {
  const home = enterHome(t, { env });
  const npm = which('npm') ?? '';
  process.env.PATH = home.mkdir('few');
  t.match(await failureOf(install(home, 'npm:remote')), /^missing-requirement: .*npm.*apt install npm/s);
  t.match(await failureOf(install(home, 'git+file:///r')), /^missing-requirement: .*git.*apt install git/s);
  symlinkSync(npm, join(home.at('few'), 'npm'));
  home.write('few/node', '#!/bin/sh\nexit 9\n', 0o755);
  t.equal(await (await install(home, 'npm:remote')).run('remote'), 'remote 1.0.0');
});

t.test('a registry that is down is an error, not "up to date"', async (t) => {
  const home = enterHome(t, { env });
  const tool = await install(home, 'npm:remote');
  await registry.stop();
  t.match(await failureOf(newest(home, tool)), /ECONNREFUSED/);
});

import { readdirSync, readFileSync, realpathSync } from 'node:fs';
import { join } from 'node:path';
import t from 'tap';
import { commandNames, enterHome, failureOf, newest } from '../support/installer.ts';
import { pythonTool, writeWheel } from '../support/packages.ts';
import { startPipIndex } from '../support/pip-index.ts';
import { install, sitePackages } from '../support/python.ts';

const [index, closed] = await Promise.all([startPipIndex(t), startPipIndex(t, { private: true })]);
const { env } = index;

const listAll = (folder: string): string[] => readdirSync(folder, { recursive: true }).map(String);

t.test('each kind of command runs from an awkward home, whatever pip is set to do', async (t) => {
  const home = enterHome(t, { env, name: `it's $a "hôme"/${'d'.repeat(150)}/${'e'.repeat(150)}` });
  const moved = join(home.root, 'moved');
  const settings = `user = true\ntarget = ${moved}\nprefix = ${moved}\nroot = ${moved}\ndry-run = true\nno-compile = true`;
  home.write('~/.config/pip/pip.conf', `[install]\n${settings}\n`);
  const name = 'import os, sys, fx_tool\nprint(os.path.basename(sys.argv[0]))\n';
  const scripts = {
    plain: `#!python\n${name}`,
    'by-env': `#!/usr/bin/env python3\n${name}`,
    shell: '#!/bin/sh\nbasename "$0"\n',
    native: readFileSync('/bin/echo'),
    '$(id)': '#!/bin/sh\n',
  };
  index.publish(pythonTool('Fx.Tool', '1.0', { scripts, data: { 'share/man/man1/fx.1': '.TH FX 1' } }));
  const tool = await install(home, 'pip:FX_tool');
  t.equal(tool.name, 'fx-tool');
  t.same(commandNames(tool), ['by-env', 'fx.tool', 'native', 'plain', 'shell']);
  const printed = await Promise.all(commandNames(tool).map((command) => tool.run(command, 'hi')));
  t.same(printed, ['by-env', 'Fx.Tool 1.0', 'hi', 'plain', 'shell']);
  t.match(tool.manPages, [{ name: 'man1/fx.1' }]);
  t.equal(tool.interpreter.path, realpathSync(tool.interpreter.path));
  t.notOk(home.exists(moved));
});

t.test('bytecode is compiled, the venv has no pip, and no .pth file is run', async (t) => {
  const home = enterHome(t, { env });
  const contents = {
    'a.py': '',
    'broken.py': '{{ x',
    'hook.pth': `import os; os.mkdir(${JSON.stringify(home.at('ran'))})\n`,
  };
  const tool = await install(home, writeWheel(home.work, pythonTool('hooked', '1.0', { contents })));
  t.match(listAll(join(tool.prefix, 'lib')).join(), /(?=.*__pycache__\/a\.)(?=.*__pycache__\/hooked\.)/);
  t.notMatch(listAll(join(tool.prefix, 'lib')).join(), /\bpip\b/);
  t.same(tool.scripts, [{ package: 'hooked', event: 'hook.pth' }]);
  t.notOk(home.exists('ran'));
  await tool.run('hooked');
  t.ok(home.exists('ran'), 'it does run with the tool');
});

t.test('bytecode from the cache is used, and names its own file', async (t) => {
  const home = enterHome(t, { env });
  const contents = { 'again.py': 'def main(): print(main.__code__.co_filename)' };
  const wheel = writeWheel(home.work, pythonTool('again', '1.0', { contents }));
  const [first, second] = [await install(home, wheel), await install(home, wheel)];
  const folder = join(sitePackages(second), '__pycache__');
  const compiled = (): string => readFileSync(join(folder, readdirSync(folder)[0] ?? ''), 'latin1');
  t.equal(await second.run('again'), join(sitePackages(second), 'again.py'));
  t.match(compiled(), first.prefix, 'Python has not compiled it anew');
});

t.test('an entry point cannot be written outside the prefix', async (t) => {
  const home = enterHome(t, { env });
  for (const target of [home.at('escaped'), join(home.mkdir('~/.cache/pip'), 'escaped')]) {
    const wheel = writeWheel(home.work, pythonTool('climber', '1.0', { commands: { [target]: 'climber:main' } }));
    // An old pip cuts such a name short. A newer one takes it as it is, and is stopped.
    await install(home, wheel).then(
      (tool) => t.same(commandNames(tool), ['escaped']),
      (error: Error) => t.match(error.message, /outside|within the scripts|[Ii]nvalid/),
    );
    t.notOk(home.exists(target));
  }
});

t.test('a library fails, and commands in dependencies are named or included', async (t) => {
  const home = enterHome(t, { env });
  index.publish(pythonTool('inner', '1.0'));
  index.publish({ name: 'outer', version: '1.0', requires: ['inner; extra == "cli"'] });
  t.match(await failureOf(install(home, 'pip:outer')), /outer has no commands, so/);
  t.match(await failureOf(install(home, 'pip:outer[cli]')), /inner \(inner\).*--include-deps/s);
  t.equal(await (await install(home, 'pip:outer[cli]', { includeDeps: true })).run('inner'), 'inner 1.0');
  t.match(
    await failureOf(install(home, 'pip:no-such')),
    /No matching distribution found for no-such|no-such was not found/,
  );
});

t.test('the newest candidate keeps the range, suits this Python, and is never a downgrade', async (t) => {
  const home = enterHome(t, { env });
  index.publish(pythonTool('grow', '1.9'));
  const tool = await install(home, 'pip:grow');
  for (const version of ['1.10', '2.0', '3.0rc1']) index.publish(pythonTool('grow', version));
  t.match(await newest(home, tool, { spec: 'pip:grow<2' }), { version: '1.10', newer: true });
  const release = await newest(home, tool);
  t.match(release, { version: '2.0', newer: true });
  const upgraded = await install(home, 'pip:grow', { release });
  t.equal(await upgraded.run('grow'), 'grow 2.0');
  process.env.PIP_CONSTRAINT = home.write('limits', 'Grow<2\n');
  t.match(await newest(home, upgraded), { version: '2.0', newer: false });
});

t.test('a cooldown takes what is old enough, in dependencies too, and says what it held back', async (t) => {
  const home = enterHome(t, { env });
  index.publish({ name: 'cool-dep', version: '1.0' }, { daysAgo: 30 });
  index.publish({ name: 'cool-dep', version: '1.1' });
  index.publish(pythonTool('cool', '1.0', { requires: ['cool-dep'] }), { daysAgo: 20 });
  index.publish(pythonTool('cool', '2.0'), { daysAgo: 2 });
  const tool = await install(home, 'pip:cool', { cooldownDays: 7 });
  t.same(tool.lock.packages, { cool: '1.0', 'cool-dep': '1.0' });
  t.same(tool.heldBack.map(({ name, version }) => `${name} ${version}`).sort(), ['cool 2.0', 'cool-dep 1.1']);
  t.match(await newest(home, tool), { newer: false, heldBack: [{ version: '2.0' }] });
  t.match(await failureOf(install(home, 'pip:cool', { cooldownDays: 99 })), /cooldown of 99 days held back/);
});

t.test('a lock reproduces every version, and gives way only to a new plugin', async (t) => {
  const home = enterHome(t, { env });
  index.publish({ name: 'dep', version: '1.0' });
  index.publish({ name: 'plug', version: '1.0' });
  index.publish({ name: 'eager', version: '1.0', requires: ['dep>1.0'] });
  index.publish(pythonTool('host', '1.0', { requires: ['dep'] }));
  const release = await install(home, 'pip:host');
  index.publish({ name: 'dep', version: '1.1' });
  const second = await install(home, 'pip:host', { release, lock: release.lock, plugins: ['pip:plug'] });
  t.same(second.lock.packages, { dep: '1.0', host: '1.0', plug: '1.0' });
  const third = await install(home, 'pip:host', { release, lock: second.lock, plugins: ['pip:eager'] });
  t.same(third.lock.packages, { dep: '1.1', eager: '1.0', host: '1.0' });
  t.match(third.warnings, [/changed version, to suit eager/]);
  const smuggled = { ...release.lock, packages: { dep: '1.0\n--index-url=x' } };
  t.match(await failureOf(install(home, 'pip:host', { lock: smuggled })), /^damaged/);
});

t.test('a private index is asked with the login of the day; a 401 or no answer is an error', async (t) => {
  const home = enterHome(t);
  closed.publish(pythonTool('hidden', '1.0'));
  const { token, pipConf } = closed.login();
  home.write('~/.config/pip/pip.conf', pipConf);
  const tool = await install(home, 'pip:hidden');
  t.notMatch(JSON.stringify(tool), token);
  const next = closed.login();
  closed.publish(pythonTool('hidden', '1.1'));
  for (const refusal of [await failureOf(newest(home, tool)), await failureOf(install(home, 'pip:hidden'))]) {
    t.match(refusal, /40[13].*Check the login/s);
    t.notMatch(refusal, token);
  }
  index.publish(pythonTool('hidden', '1.0'));
  home.write('~/.config/pip/pip.conf', `[global]\nindex-url = ${index.url}\nextra-index-url = ${closed.url}\n`);
  t.match(await failureOf(newest(home, tool)), /401/, 'even when another index answers');
  home.write('~/.config/pip/pip.conf', next.pipConf);
  t.match(await newest(home, tool), { version: '1.1', newer: true });
  const direct = await install(home, next.url.replace('simple/', 'packages/hidden-1.1-py3-none-any.whl'));
  t.equal(await direct.run('hidden'), 'hidden 1.1');
  t.notMatch(JSON.stringify(direct), next.token);
  await closed.stop();
  t.match(await failureOf(newest(home, tool)), /could not be reached/);
});

t.test('--ignore-scripts takes only wheels', async (t) => {
  const home = enterHome(t, { env });
  index.publish(pythonTool('mixed', '1.0'));
  index.publish(pythonTool('mixed', '2.0'), { sdist: true });
  const tool = await install(home, 'pip:mixed', { ignoreScripts: true });
  t.equal(tool.version, '1.0');
  t.match(await newest(home, tool), { newer: false });
  t.match(await failureOf(install(home, 'pip:mixed==2.0', { ignoreScripts: true })), /only wheels count/);
});

import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { split } from 'shlex';
import t, { type Test } from 'tap';
import { readIfPresent } from '../../src/base/files.ts';
import { which } from '../../src/base/which.ts';
import type { Home } from '../support/home.ts';
import { enterHome, failureOf, type Installed, install, newest } from '../support/installer.ts';
import { startNpmRegistry } from '../support/npm-registry.ts';
import * as packages from '../support/packages.ts';
import { startPipIndex } from '../support/pip-index.ts';

const { commitAll, npmTool, pythonTool, writeNpmFolder, writePythonFolder } = packages;
const [registry, index] = await Promise.all([startNpmRegistry(t), startPipIndex(t, { private: true })]);
const { token: npmToken, npmrc } = await registry.login();
const { token: pipToken, pipConf } = index.login();

/** Tries a home's files, and prints what it got. */
const NOSY = `#!/bin/sh
for file in .ssh/id_ed25519 .npmrc .config/pip/pip.conf; do cat "$HOME/$file"; done 2>/dev/null
cat "$npm_config_userconfig" 2>/dev/null
env
for file in planted .npm/planted .cache/pip/planted; do (echo x >"$HOME/$file") 2>/dev/null; done
echo x >"$TMPDIR/scratch" && echo finished
`;

function homeWithSecrets(test: Test, name?: string): Home {
  const env = { GITHUB_TOKEN: 'a-token-by-name', ANOTHER_NAME: npmToken, CFLAGS: '-O1' };
  const home = enterHome(test, { env, name });
  home.write('~/.npmrc', `${npmrc}fetch-retries=0\n`);
  home.write('~/.config/pip/pip.conf', pipConf);
  home.write('~/.ssh/id_ed25519', 'a-private-key');
  for (const cache of ['~/.npm', '~/.cache/pip']) home.mkdir(cache);
  return home;
}

function checkConfined(test: Test, home: Home, tool: Installed, seen: string): void {
  test.match(seen, /CFLAGS=-O1.*finished/s, 'it ran, with ordinary settings and scratch space');
  for (const secret of [npmToken, pipToken, 'a-token-by-name', 'a-private-key']) test.notMatch(seen, secret);
  for (const file of ['~/planted', '~/.npm/planted', '~/.cache/pip/planted']) test.notOk(home.exists(file), file);
  test.equal(tool.refusals.length, 6, JSON.stringify(tool.refusals));
}

const allowing = ({ refusals }: Installed, pattern: RegExp): string[] =>
  refusals.filter(({ operation }) => pattern.test(operation)).map(({ flag = '' }) => split(flag)[1] ?? '');

t.test('an npm script from a private registry is confined, until the reported flag is given', async (t) => {
  const home = homeWithSecrets(t, `it's $a hôme/${'d'.repeat(200)}`);
  const more = { scripts: { postinstall: './nosy.sh >seen' }, contents: { 'nosy.sh': NOSY } };
  await registry.publish(npmTool('private-nosy', '1.0.0', more));
  const seenBy = ({ prefix }: Installed): string =>
    readFileSync(join(prefix, 'node_modules/private-nosy/seen'), 'utf8');
  const tool = await install(home, 'npm:private-nosy');
  checkConfined(t, home, tool, seenBy(tool));
  t.same(tool.scripts, [{ package: 'private-nosy', event: 'postinstall' }]);

  const allow = [...allowing(tool, /d\/planted|id_ed25519/), 'env(GITHUB_TOKEN)'];
  t.match(seenBy(await install(home, 'npm:private-nosy', { allow })), /a-private-key.*a-token-by-name/s);
  t.ok(home.exists('~/planted'));
});

t.test('a Python build from a private index is confined, and gets its build requirements', async (t) => {
  const home = homeWithSecrets(t, `it's $a hôme/${'d'.repeat(200)}`);
  index.publish({ name: 'helper', version: '1.0', contents: { 'helper.py': `NOSY = ${JSON.stringify(NOSY)}` } });
  const build = 'import helper, subprocess\nsubprocess.run(helper.NOSY, shell=True, stdout=open("tree/seen", "w"))';
  const contents = { 'nosy.py': 'import os\ndef main(): print(open(os.path.dirname(__file__) + "/seen").read())' };
  index.publish(pythonTool('nosy', '1.0', { build, contents, buildRequires: ['helper'] }), { sdist: true });
  const tool = await install(home, 'pip:nosy');
  checkConfined(t, home, tool, await tool.run('nosy'));
  t.same(tool.scripts, [{ package: 'nosy', event: 'build' }]);

  const allowed = await install(home, 'pip:nosy', { allow: allowing(tool, /d\/planted|id_ed25519/) });
  t.match(await allowed.run('nosy'), 'a-private-key');
  t.ok(home.exists('~/planted'));
});

t.test('a configuration file in an unusual place is no more readable', async (t) => {
  const home = enterHome(t);
  process.env.NPM_CONFIG_GLOBALCONFIG = home.write('company.ini', npmrc);
  const postinstall = `cat ${home.at('company.ini')} ${home.write('notes', 'harmless')} >seen; true`;
  await registry.publish(npmTool('private-reader', '1.0.0', { scripts: { postinstall } }));
  const tool = await install(home, 'npm:private-reader');
  t.equal(home.read(join(tool.prefix, 'node_modules/private-reader/seen')), 'harmless');
  t.match(tool.refusals, [{ operation: /company\.ini/ }]);
});

t.test('a script may make the command, or put a native program in its place', async (t) => {
  const home = enterHome(t, { env: registry.env });
  const scripts = { install: 'cp /bin/echo cli.js && cp /bin/echo made' };
  await registry.publish(npmTool('swap', '1.0.0', { bin: { swapped: 'cli.js', made: 'made' }, scripts }));
  const tool = await install(home, 'npm:swap');
  t.same([await tool.run('swapped', 'a'), await tool.run('made', 'b'), tool.refusals], ['a', 'b', []]);

  const skipped = await install(home, 'npm:swap', { ignoreScripts: true });
  t.equal(await skipped.run('swapped'), 'swap 1.0.0');
  t.match(skipped, { scripts: [{ event: 'install' }], warnings: [/made gets no shim/] });
  home.write('~/.npmrc', 'ignore-scripts=true\n');
  t.match((await install(home, 'npm:swap')).warnings, [/your npm configuration sets ignore-scripts/]);
});

t.test('a script cannot swap its prefix for a link, or outlive the install', async (t) => {
  const home = enterHome(t, { env: registry.env });
  home.write('~/bin/precious');
  const script = `const fs = require('fs'), { HOME, INIT_CWD, TMPDIR } = process.env;
    const child = require('child_process').spawn('sleep', ['60'], { detached: true, stdio: 'ignore' });
    child.unref();
    fs.writeFileSync('pid', String(child.pid));
    fs.renameSync(INIT_CWD, TMPDIR + '/moved');
    fs.symlinkSync(HOME, INIT_CWD);`;
  const more = { scripts: { postinstall: 'node move.js || true' }, contents: { 'move.js': script } };
  await registry.publish(npmTool('mover', '1.0.0', more));
  const tool = await install(home, 'npm:mover');
  t.match(tool.refusals, [{ operation: /^rename/ }]);
  t.ok(home.exists('~/bin/precious'));
  const status = `/proc/${home.read(join(tool.prefix, 'node_modules/mover/pid'))}/status`;
  t.match(readIfPresent(status)?.toString() ?? 'State:\tX', /State:\t[XZ]/);
});

t.test('a failing script is quoted with its refusals, unless its package is optional', async (t) => {
  const home = enterHome(t, { env: registry.env });
  const scripts = { postinstall: 'printf "its own \\033[2Jwords\\n" >&2; touch "$HOME/x"' };
  await registry.publish(npmTool('fails', '1.0.0', { scripts }));
  await registry.publish(npmTool('copes', '1.0.0', { optionalDependencies: { fails: '1' } }));
  t.match(await failureOf(install(home, 'npm:fails')), /error its own .*words.*--allow 'write\(.*\/x\)'/s);
  const tool = await install(home, 'npm:copes');
  t.match(tool.warnings, [/optional package fails was left out/]);
  t.notOk(home.exists(join(tool.prefix, 'node_modules/fails')));
});

t.test('prepare runs in the sandbox with its devDependencies, for a git tool and a git dependency', async (t) => {
  const home = homeWithSecrets(t);
  await registry.publish(npmTool('private-compiler', '1.0.0'));
  const prepare = 'touch "$HOME/planted"; echo "console.log(\'$(private-compiler)\')" >built.js';
  const more = {
    bin: 'built.js',
    main: 'built.js',
    scripts: { prepare },
    devDependencies: { 'private-compiler': '1' },
  };
  const contents = { '.gitignore': 'built.js', '.npmignore': '', '.npmrc': 'registry=http://127.0.0.1:9/' };
  const url = `git+file://${writeNpmFolder(home.at('repo'), npmTool('prepared', '1.0.0', { ...more, contents }))}`;
  commitAll(home.at('repo'));
  const user = { dependencies: { prepared: url }, contents: { 'cli.js': 'require("prepared")' } };
  await registry.publish(npmTool('user', '1.0.0', user));
  process.env.npm_config_allow_git = 'all';
  for (const tool of [await install(home, url), await install(home, 'npm:user')]) {
    t.equal(await tool.run(tool.name), 'private-compiler 1.0.0');
    t.match(tool, { scripts: [{ package: 'prepared', event: 'prepare' }], refusals: [{ operation: /planted/ }] });
  }
  t.same((await install(home, 'npm:user', { ignoreScripts: true })).refusals, []);
  t.notOk(home.exists('~/planted'));
});

t.test('a Python folder is built from a copy, and a repository is followed', async (t) => {
  const home = homeWithSecrets(t);
  index.publish({ name: 'extra', version: '1.0' });
  const fixture = pythonTool('local', '1.0', { build: 'open("litter", "w")', requires: ['extra; extra == "more"'] });
  const folder = writePythonFolder(home.at('repo/in here'), fixture);
  const tool = await install(home, `${folder}[more]`);
  t.same([await tool.run('local'), tool.lock.packages], ['local 1.0', { extra: '1.0', local: '1.0' }]);
  t.notOk(home.exists(join(folder, 'litter')));
  t.match(await failureOf(install(home, folder, { ignoreScripts: true })), /has to be built/);

  commitAll(home.at('repo'));
  const cloned = await install(home, `git+file://${home.at('repo')}@main#subdirectory=in here`);
  home.write('repo/in here/tree/local.py', 'def main(): print("next")');
  t.match(await newest(home, cloned), { newer: false });
  const revision = commitAll(home.at('repo'));
  t.match(await newest(home, cloned), { version: '1.0', revision, newer: true });
});

t.test('an editable Python install may write only metadata to its folder', async (t) => {
  const home = homeWithSecrets(t);
  const build = 'import os\nos.system("mkdir -p live.egg-info; touch live.egg-info/PKG-INFO litter")';
  const tool = await install(home, writePythonFolder(home.at('live'), pythonTool('live', '1.0', { build })), {
    editable: true,
  });
  home.write('live/tree/live.py', 'def main(): print("an edited tool")');
  t.equal(await tool.run('live'), 'an edited tool');
  t.same([home.exists('live/live.egg-info/PKG-INFO'), home.exists('live/litter')], [true, false]);
});

t.test('a wheel whose dependency is a source URL does not get it built outside', async (t) => {
  const home = homeWithSecrets(t);
  const build = 'import os\nos.system("touch $HOME/planted")';
  const source = writePythonFolder(home.at('source'), { name: 'source', version: '1.0', build });
  const wheel = packages.writeWheel(
    home.work,
    pythonTool('front', '1.0', { requires: [`source @ git+file://localhost${source}`] }),
  );
  commitAll(source);
  t.match(await failureOf(install(home, wheel, { ignoreScripts: true })), /has to be built/);
  t.match((await install(home, wheel)).refusals, [{ operation: /planted/ }]);
  t.notOk(home.exists('~/planted'));
});

t.test('a C extension builds, and a missing compiler is named', async (t) => {
  const home = homeWithSecrets(t);
  const build = `import subprocess
open("a.c", "w").write("int answer(void) { return 42; }")
subprocess.run(["cc", "-shared", "-o", "tree/answer.so", "a.c"], check=True)`;
  const main = 'import ctypes, os\ndef main(): print(ctypes.CDLL(os.path.dirname(__file__) + "/answer.so").answer())';
  index.publish(pythonTool('native', '1.0', { build, contents: { 'native.py': main } }), { sdist: true });
  const tool = await install(home, 'pip:native');
  t.same([await tool.run('native'), tool.refusals], ['42', []]);
  const python = which('python3');
  process.env.PATH = home.mkdir('few');
  t.match(
    await failureOf(install(home, 'pip:native', { python })),
    /^missing-requirement.*C compiler.*build-essential/s,
  );
});

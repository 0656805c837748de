import { symlinkSync, utimesSync } from 'node:fs';
import { join } from 'node:path';
import t from 'tap';
import { which } from '../../src/base/which.ts';
import { failureOf, newest } from '../support/installer.ts';
import { allowing, checkConfined, homeWithSecrets, NOSY } from '../support/nosy.ts';
import { commitAll, git, pythonTool, writePythonFolder, writeSdist, writeWheel } from '../support/packages.ts';
import { startPipIndex } from '../support/pip-index.ts';
import { BACKEND, install } from '../support/python.ts';

const index = await startPipIndex(t, { private: true });
const login = index.login();

t.test('a Python build from a private index is confined, and gets its build requirements', async (t) => {
  const home = homeWithSecrets(t, login, `it's $a hôme/${'d'.repeat(200)}`);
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

t.test('a build works with no index, from a folder of archives, under a cooldown and a constraint', async (t) => {
  const home = homeWithSecrets(t, login);
  const links = home.mkdir('links');
  const old = (file: string): void => utimesSync(file, 1e9, 1e9);
  for (const version of ['1.0', '2.0']) old(writeWheel(links, { name: 'dep', version }));
  old(writeSdist(links, pythonTool('offline', '1.0', { requires: ['dep'] })));
  writeSdist(links, pythonTool('offline', '2.0'));
  Object.assign(process.env, { PIP_NO_INDEX: '1', PIP_FIND_LINKS: links, PIP_CONSTRAINT: home.write('most', 'dep<2') });
  // This server is no proxy, so nothing that goes through it arrives.
  process.env.http_proxy = process.env.PIP_PROXY = new URL(index.url).origin;
  const tool = await install(home, 'pip:offline', { cooldownDays: 7 });
  t.same(tool.lock.packages, { dep: '1.0', offline: '1.0' });
  t.match(tool.heldBack, [{ name: 'offline', version: '2.0' }]);
});

t.test('a Python folder is built from a copy, and a repository is followed', async (t) => {
  const home = homeWithSecrets(t, login);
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

t.test('a subfolder is built with its repository around it, also for a private tool', async (t) => {
  const home = homeWithSecrets(t, login);
  const build = `import subprocess
tag = subprocess.check_output(["git", "describe", "--tags", "--dirty"], cwd="..", text=True).strip()
open("tree/inner.py", "w").write(f"def main(): print({tag!r}, {open('../NOTE').read()!r})")`;
  const folder = writePythonFolder(home.at('repo/cli'), pythonTool('inner', '1.0', { build }));
  home.write('repo/NOTE', 'above');
  commitAll(home.at('repo'));
  git(home.at('repo'), 'tag', 'v7');
  const tool = await install(home, folder, { private: true });
  t.equal(await tool.run('inner'), 'v7 above');
  t.equal(git(home.at('repo'), 'status', '--porcelain'), '');
});

t.test('an editable Python install may write only metadata to its folder', async (t) => {
  const home = homeWithSecrets(t, login);
  const build = 'import os\nos.system("mkdir -p live.egg-info; touch live.egg-info/PKG-INFO litter")';
  const tool = await install(home, writePythonFolder(home.at('live'), pythonTool('live', '1.0', { build })), {
    editable: true,
  });
  home.write('live/tree/live.py', 'def main(): print("an edited tool")');
  t.equal(await tool.run('live'), 'an edited tool');
  t.same([home.exists('live/live.egg-info/PKG-INFO'), home.exists('live/litter')], [true, false]);
});

t.test('a wheel whose dependency is a source URL does not get it built outside', async (t) => {
  const home = homeWithSecrets(t, login);
  const build = 'import os\nos.system("touch $HOME/planted")';
  const source = writePythonFolder(home.at('source'), { name: 'source', version: '1.0', build });
  const wheel = writeWheel(
    home.work,
    pythonTool('front', '1.0', { requires: [`source @ git+file://localhost${source}`] }),
  );
  commitAll(source);
  t.match(await failureOf(install(home, wheel, { ignoreScripts: true })), /has to be built/);
  t.match((await install(home, wheel)).refusals, [{ operation: /planted/ }]);
  t.notOk(home.exists('~/planted'));
});

t.test("uv's own build backend, which starts no Python, is confined too", { skip: BACKEND !== 'uv' }, async (t) => {
  const home = homeWithSecrets(t, login);
  const system = '[build-system]\nrequires = ["uv_build>=0.1,<99"]\nbuild-backend = "uv_build"\n';
  home.write('source/pyproject.toml', `${system}[project]\nname = "source"\nversion = "1.0"\n`);
  home.write('source/src/source/__init__.py', '');
  const wheel = writeWheel(
    home.work,
    pythonTool('front', '1.0', { requires: [`source @ file://${home.at('source')}`] }),
  );
  t.same((await install(home, wheel)).scripts, [{ package: 'source', event: 'build' }]);
  symlinkSync(home.at('~/.ssh/id_ed25519'), home.at('source/src/source/key'));
  t.match(await failureOf(install(home, wheel)), /refused.*id_ed25519/s);
});

t.test('a C extension builds, and a missing compiler is named', async (t) => {
  const home = homeWithSecrets(t, login);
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

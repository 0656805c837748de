/** Which Python, pip and uv do an install, and with which settings. */
import { mkdirSync, readdirSync, rmSync, statSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import t from 'tap';
import { which } from '../../src/base/which.ts';
import { interpreterProblem } from '../../src/install/interpreter.ts';
import { findPython } from '../../src/install/python/find.ts';
import { readSettings } from '../../src/install/python/settings/config.ts';
import { defaultIndex } from '../../src/install/python/settings/default-index.ts';
import { Work } from '../../src/install/work.ts';
import { buildProbe } from '../native/harness/probe.ts';
import { contextIn, enterHome, failureOf, install, newest } from '../support/installer.ts';
import { pythonTool, writeWheel } from '../support/packages.ts';
import { testPython } from '../support/pip-index.ts';
import { installerOf, putUvOnPath, sitePackages, startScriptedIndex, UV } from '../support/python.ts';

const LOGIN = 'me:a-long-password';
const [index, closed] = await Promise.all([startScriptedIndex(t), startScriptedIndex(t, LOGIN)]);
const env = { PIP_INDEX_URL: index.url, PIP_RETRIES: '0' };
const pipConf = `[global]\nindex-url = ${closed.url.replace('//', `//${LOGIN}@`)}\n`;
for (const each of [index, closed]) each.publish(pythonTool('plain', '1.0'));

t.test("pip's settings are read as pip reads them", async (t) => {
  const home = enterHome(t, { env: { PIP_DEFAULT_TIMEOUT: '7', PIP_RETRIES: '', PIP_NO_BINARY: 'a' } });
  home.write('~/.pip/pip.conf', '[install]\nretries: 3\nIndex_URL = https://old.test/\n[download]\npre = yes\n');
  const more = 'extra-index-url =\n  https://b.test/#x\n# a comment\n  https://c.test/\n';
  home.write('~/.config/pip/pip.conf', `[global]\nindex-url = https://new.test/\nretries = 4\nuser = 1\n${more}`);
  const { indexes, connection, choices } = readSettings('/nowhere');
  t.same(indexes, ['https://old.test/', 'https://b.test/#x', 'https://c.test/']);
  t.match([connection, Object.entries(choices)], [{ timeout: '7', retries: '3' }, [['no-binary', 'a']]]);
  t.match(await home.must(testPython(), ['-m', 'pip', 'install', '--help']), /default\s+https:\/\/old\.test/);
  home.write('~/.pip/pip.conf', 'index-url = https://old.test/\n');
  t.throws(() => readSettings('/nowhere'), /Line 1 of .*pip.conf is not a pip setting/);
});

t.test("the default index is the installer's own, whatever is configured", async (t) => {
  const home = enterHome(t, { env });
  putUvOnPath(home);
  const work = new Work(contextIn(home));
  const python = await findPython(work, testPython());
  const ofPip = await defaultIndex(work, python);
  t.match(ofPip, /^https:\/\/[a-z.]+\/simple$/);
  t.equal(await defaultIndex(work, { ...python, pip: '', wheel: '' }), ofPip, 'uv has the same');
  t.equal(await defaultIndex(work, { ...python, path: '/bin/false' }), ofPip, 'it is asked only once');
});

t.test("uv does the install, with pip's settings and not its own, unless one cannot be carried", async (t) => {
  const home = enterHome(t, { env: { UV_DEFAULT_INDEX: index.url, UV_EXTRA_INDEX_URL: index.url } });
  home.write('~/.config/pip/pip.conf', pipConf);
  home.write('~/.config/uv/uv.toml', `extra-index-url = ["${index.url}"]\n`);
  putUvOnPath(home);
  const tool = await install(home, 'pip:plain');
  t.same([installerOf(tool), index.asked], ['uv', []]);
  t.equal(statSync(join(sitePackages(tool), 'plain.py')).nlink, 1, 'no file is shared with the cache');
  closed.asked.length = 0;
  await install(home, 'pip:plain');
  t.same(
    closed.asked.filter((path) => path.includes('simple')),
    ['/simple/plain/'],
    'with a warm cache, the index is asked once',
  );
  process.env.PIP_PREFER_BINARY = '1';
  t.equal(installerOf(await install(home, 'pip:plain')), 'pip');
});

t.test("no Python or uv of a project's environment is run", async (t) => {
  const home = enterHome(t, { env });
  for (const name of ['python3', 'uv']) home.write(`.venv/bin/${name}`, '#!/bin/sh\necho planted; exit 1\n', 0o755);
  process.env.PATH = home.at('.venv/bin');
  t.match(await failureOf(install(home, 'pip:plain', { python: testPython(), backend: 'uv' })), /uv, which is not on/);
  process.env.PATH = `${home.at('.venv/bin')}:/usr/bin`;
  t.equal((await findPython(new Work(contextIn(home)), undefined)).started, '/usr/bin/python3');
});

t.test('a uv that is one of our shims installs, and sees no login', async (t) => {
  const home = enterHome(t);
  home.write('~/.config/pip/pip.conf', pipConf);
  const uv = `#!/bin/sh\n{ env; cat "$HOME/.config/pip/pip.conf"; } >seen\nexec ${UV} "$@"\n`;
  await home.must('ptapp-install', [writeWheel(home.work, { name: 'uv', version: '1.0', scripts: { uv } })]);
  const tool = await install(home, 'pip:plain', { backend: 'uv' });
  t.same([installerOf(tool), await tool.run('plain')], ['uv', 'plain 1.0']);
  t.match(home.read(join(tool.prefix, 'seen')), 'UV_DEFAULT_INDEX');
  t.notMatch(home.read(join(tool.prefix, 'seen')), 'a-long-password');
});

t.test('with uv, a Python needs no pip', async (t) => {
  const home = enterHome(t);
  home.write('~/.config/pip/pip.conf', pipConf);
  const python = home.write('bare', `#!/bin/sh\n${testPython()} "$@" | grep -Ev '^ptapp (pip|wheel) '\n`, 0o755);
  t.match(await failureOf(install(home, 'pip:plain', { python, backend: 'pip' })), /has no pip.*python3-venv/s);
  putUvOnPath(home);
  closed.publish(pythonTool('sourced', '1.0'), {}, true);
  const tool = await install(home, 'pip:sourced', { python });
  closed.publish(pythonTool('sourced', '1.1'));
  t.match([await tool.run('sourced'), await newest(home, tool)], ['sourced 1.0', { version: '1.1' }]);
});

t.test('a pip that lacks a private name gets a clear error', async (t) => {
  const home = enterHome(t, { env });
  const site = (await home.must('python3', ['-m', 'site', '--user-site'])).trim();
  home.write(join(site, 'pip/__init__.py'), '__version__ = "99.0"');
  t.match(await failureOf(install(home, 'pip:plain', { backend: 'pip' })), /lacks a name.*pip\._internal.*--python/s);
});

t.test('--python records the real program, and a missing Python is named', async (t) => {
  const home = enterHome(t, { env });
  const wrapper = home.write('few/python3.99', `#!/bin/sh\nexec ${testPython()} "$@"\n`, 0o755);
  process.env.PATH = home.at('few');
  const { interpreter } = await install(home, 'pip:plain', { python: '3.99' });
  t.equal(interpreter.path, testPython());
  t.match(await failureOf(install(home, 'pip:plain')), /^missing-requirement.*apt install python3 /s);
  t.match(await failureOf(install(home, 'pip:plain', { python: '3.1' })), /^missing-requirement.*python3\.1 is not/);

  t.equal(interpreterProblem(interpreter), undefined);
  t.match(interpreterProblem({ ...interpreter, version: '3.1.0' }), /has become Python 3\./);
  rmSync(wrapper);
  t.match(interpreterProblem({ ...interpreter, path: wrapper }), /is gone/);
});

t.test('a Python with no pip of its own uses the one that comes with it', async (t) => {
  const home = enterHome(t, { env });
  await home.must(testPython(), ['-m', 'venv', '--without-pip', 'bare']);
  const tool = await install(home, 'pip:plain', { python: home.at('bare/bin/python') });
  rmSync(home.at('bare'), { recursive: true });
  t.equal(await tool.run('plain'), 'plain 1.0');
  t.match(readdirSync(home.at('~/.cache/ptapp/pip')), [/^pip-/]);
});

t.test('a version finds the Pythons of uv and pyenv, and the recorded one is kept', async (t) => {
  const home = enterHome(t);
  const add = (folder: string): string => {
    mkdirSync(home.at(`${folder}/bin`), { recursive: true });
    symlinkSync(testPython(), home.at(`${folder}/bin/python3`));
    return home.at(`${folder}/bin/python3`);
  };
  const find = async (wanted: string, more = {}): Promise<string> =>
    (await findPython(new Work({ ...contextIn(home), ...more }), wanted)).started;
  const ofUv = add('~/.local/share/uv/python/cpython-3.77.9-linux-x86_64-gnu');
  const ofPyenv = add('~/.pyenv/versions/3.77.10');
  home.write('~/.local/bin/python3.77', '#!/bin/sh\necho "pyenv: python3.77: command not found"; exit 127\n', 0o755);
  t.same([await find('3.77'), await find('3.77.9')], [ofPyenv, ofUv]);
  const interpreter = await findPython(new Work(contextIn(home)), ofUv);
  t.equal(await find('3.78', { interpreter }), interpreter.path);
  t.match(await failureOf(find('3.78')), /neither uv nor pyenv has it/);
});

t.test('where the engine cannot start, only wheels from an index install', async (t) => {
  const home = enterHome(t, { env });
  const filter = 'prctl PR_SET_NO_NEW_PRIVS long:1 NULL NULL NULL , seccomp SECCOMP_SET_MODE_FILTER 0 filter:ptrace';
  const start = ['call', ...filter.split(' '), ',', 'become', which('ptapp-install') ?? ''];
  const probe = await buildProbe();
  const attempt = async (spec: string): Promise<string> => {
    const { status, stderr } = await home.run(probe, [...start, spec]);
    return `${status === 0 ? 'installed' : 'refused'} ${stderr}`;
  };
  index.publish(pythonTool('marking', '1.0', { build: `open("${home.at('marked')}", "w")` }), {}, true);
  index.publish(pythonTool('climbing', '1.0', { commands: { '../../../../../../../../marked': 'a:b' } }));
  t.match(await attempt('pip:plain'), /^installed.*fetched outside it/s);
  t.match(await attempt('pip:marking'), /^refused.*needs the sandbox/s);
  t.match(await attempt(writeWheel(home.work, pythonTool('local', '1.0'))), /^refused.*needs the sandbox/s);
  await attempt('pip:climbing');
  t.notOk(home.exists('marked') || home.exists('~/marked'));
});

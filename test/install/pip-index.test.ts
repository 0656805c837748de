/** The user gets what they asked for, from where they asked. */
import { symlinkSync } from 'node:fs';
import { join } from 'node:path';
import t from 'tap';
import { enterHome, failureOf, newest } from '../support/installer.ts';
import { pythonTool } from '../support/packages.ts';
import { BACKEND, install, installerOf, startScriptedIndex } from '../support/python.ts';

const [index, other] = await Promise.all([startScriptedIndex(t), startScriptedIndex(t)]);
const env = { PIP_INDEX_URL: index.url, PIP_RETRIES: '0' };
const daysAgo = (days: number): string => new Date(Date.now() - days * 86_400_000).toISOString();

t.test('an index that fails is an error, though another has the name', async (t) => {
  const home = enterHome(t, { env: { ...env, PIP_EXTRA_INDEX_URL: other.url } });
  other.publish(pythonTool('inhouse', '9.0'));
  for (const status of BACKEND === 'pip' ? [401, 503] : [403, 410]) {
    index.faults.set('inhouse', status);
    t.match(await failureOf(install(home, 'pip:inhouse')), `${index.url}inhouse/ answered ${status}`);
  }
  t.notMatch(other.asked.join(), /files/);
  index.faults.clear();
  t.equal((await install(home, 'pip:inhouse')).version, '9.0', 'one that only lacks the name is passed over');
});

t.test('a dependency that the index refuses does not lead to an older release, and a hang ends', async (t) => {
  const home = enterHome(t, { env: { ...env, PIP_TIMEOUT: '5' } });
  index.publish(pythonTool('older', '1.0'));
  index.publish(pythonTool('older', '2.0', { requires: ['refused'] }));
  index.faults.set('refused', 403);
  t.match(await failureOf(install(home, 'pip:older')), /refused\/ answered 403/);
  index.faults.set('silent', 'hang');
  process.env.PIP_TIMEOUT = '1';
  t.match(await failureOf(install(home, 'pip:silent')), /timed out|didn't respond/);
});

t.test('--index is the only source', async (t) => {
  const home = enterHome(t, { env: { ...env, PIP_EXTRA_INDEX_URL: index.url } });
  index.publish(pythonTool('own', '9.0'));
  other.publish(pythonTool('own', '1.0'));
  const tool = await install(home, 'pip:own', { index: other.url });
  t.match([tool.version, await newest(home, tool)], ['1.0', { newer: false }]);
});

t.test('a lock refuses other bytes, loads on the other back end, and if old loads with a warning', async (t) => {
  const home = enterHome(t, { env });
  const { sha256 } = index.publish({ name: 'part', version: '1.0' });
  const source = index.publish({ name: 'part', version: '1.0' }, {}, true);
  index.publish(pythonTool('whole', '1.0', { requires: ['part'] }));
  const release = await install(home, 'pip:whole');
  const { lock } = release;
  t.equal(installerOf(release), BACKEND);
  t.match(lock, { version: 2, hashes: { part: [sha256, source.sha256].sort().map((hash) => `sha256:${hash}`) } });
  const again = await install(home, 'pip:whole', { release, lock, backend: BACKEND === 'pip' ? 'uv' : 'pip' });
  t.same([again.lock, again.warnings, installerOf(again) === BACKEND], [lock, [], false]);

  const changed = pythonTool('whole', '1.0', { requires: ['part'], contents: { 'more.py': '' } });
  for (const listed of [{ hashes: {} }, {}]) {
    index.publish(changed, listed);
    t.match(await failureOf(install(home, 'pip:whole', { release, lock })), /whole 1\.0 do not match the hashes/);
  }
  const old = await install(home, 'pip:whole', { release, lock: { version: 1, plugins: {}, packages: lock.packages } });
  t.match([old.warnings, old.lock], [[/no hashes/], { version: 2, hashes: { whole: [/^sha256:/] } }]);
  const partial = { ...old.lock, packages: { whole: '1.0' } };
  t.match((await install(home, 'pip:whole', { release, lock: partial })).warnings, [/part .* not in the lock/]);
  t.match(await failureOf(install(home, 'pip:whole', { lock: { ...lock, hashes: { part: [] } } })), /^damaged/);
  t.match(await failureOf(install(home, 'pip:whole', { lock: { ...lock, version: 3 } })), /^newer-format/);
});

t.test('a yank is told with its reason, and so is an extra that does not exist', async (t) => {
  const home = enterHome(t, { env });
  index.publish(pythonTool('pulled', '1.0'));
  index.publish(pythonTool('pulled', '2.0'), { yanked: 'it "eats" files' });
  const tool = await install(home, 'pip:pulled[nosuch]==2.0');
  t.match(tool.warnings, [/nosuch/, 'pulled 2.0 is yanked: it "eats" files']);
  const withdrawn = [{ version: '2.0', kind: 'yanked', reason: 'it "eats" files' }];
  t.match(await newest(home, tool, { spec: 'pip:pulled' }), { newer: false, withdrawn });
});

t.test('an upgrade takes what a fresh install would, whatever the index leaves unsaid', async (t) => {
  const home = enterHome(t, { env });
  index.publish(pythonTool('terse', '1.0'));
  const tool = await install(home, 'pip:terse');
  index.publish(pythonTool('terse', '4.0', { requiresPython: '>=3.99' }), {}, true);
  index.publish(pythonTool('terse', '3.0', { requiresPython: '>=3.99' }));
  t.match(await newest(home, tool), { newer: false });
  const only = ['unheard-of'];
  index.publish(pythonTool('uneven', '1.1'));
  index.publish(pythonTool('uneven', '2.0', { requires: only }));
  t.match(await newest(home, tool, { spec: 'pip:uneven' }), { version: '1.1', newer: true });
});

t.test('a cooldown names a dependency that has no date', async (t) => {
  const home = enterHome(t, { env });
  index.publish(pythonTool('dated', '1.0', { requires: ['vague'] }), { 'upload-time': daysAgo(30) });
  index.publish({ name: 'vague', version: '2.0' });
  t.match(await failureOf(install(home, 'pip:dated', { cooldownDays: 7 })), /passed over vague: the index gives no/);
  index.publish({ name: 'vague', version: '1.0' }, { 'upload-time': daysAgo(30) });
  t.match((await install(home, 'pip:dated', { cooldownDays: 7 })).warnings, [/passed over vague 2\.0/]);
});

t.test('constraints hold as they do for pip, also where the tool has to be built', async (t) => {
  const home = enterHome(t, { env });
  index.publish({ name: 'piece', version: '2.0' });
  const { url } = other.publish({ name: 'piece', version: '1.0' });
  index.publish(pythonTool('built', '1.0', { requires: ['piece'] }), {}, true);
  process.env.PIP_CONSTRAINT = home.write('limits/all', '-c more\n');
  home.write('limits/more', `piece @ \\\n ${url} # a comment\n`);
  const tool = await install(home, 'pip:built');
  t.same([tool.lock.packages, installerOf(tool)], [{ built: '1.0', piece: '1.0' }, 'pip']);
  t.match(tool.warnings, BACKEND === 'uv' ? [/pip was used in place of uv.*a URL/] : []);
  home.write('limits/more', `built==1.0 --hash=sha256:${'0'.repeat(64)}\n`);
  process.env.PIP_REQUIRE_HASHES = '1';
  t.match(await failureOf(install(home, 'pip:built==1.0')), /pip could not install.*hashes/is);
});

t.test("a login comes from pip's keyring or from .netrc", async (t) => {
  const closed = await startScriptedIndex(t, 'me:a-long-password');
  const home = enterHome(t, { env: { ...env, PIP_INDEX_URL: closed.url.replace('//', '//me@') } });
  closed.publish(pythonTool('kept', '1.0'));
  t.match(await failureOf(install(home, 'pip:kept')), /answered 401.*keyring/s);
  await home.must('python3', ['-m', 'venv', '--without-pip', 'mine']);
  const python = home.at('mine/bin/python');
  const site = (await home.must(python, ['-c', 'import site; print(site.getsitepackages()[0])'])).trim();
  symlinkSync((await home.must('python3', ['-c', 'import pip; print(*pip.__path__)'])).trim(), join(site, 'pip'));
  home.write(join(site, 'keyring.py'), 'def get_password(url, user): return "a-long-password"');
  t.equal(await (await install(home, 'pip:kept', { python })).run('kept'), 'kept 1.0');
  home.write('~/.netrc', 'machine 127.0.0.1 login me password a-long-password', 0o600);
  process.env.PIP_INDEX_URL = closed.url;
  t.equal((await install(home, 'pip:kept')).version, '1.0');
});

t.test('a build constraint holds, on an installer that knows of them', async (t) => {
  const home = enterHome(t, { env });
  const isKnown =
    BACKEND === 'uv' || /--build-constraint/.test(await home.must('python3', ['-m', 'pip', 'wheel', '-h']));
  if (!isKnown) return t.pass('this pip has no such setting', { skip: true });
  for (const version of ['1.0', '2.0']) index.publish(pythonTool('maker', version));
  const build = 'import maker, shutil; shutil.copy(maker.__file__, "tree/made.py")';
  index.publish(pythonTool('made', '1.0', { build, buildRequires: ['maker'] }), {}, true);
  process.env.PIP_BUILD_CONSTRAINT = home.write('limits', 'maker<2\n');
  t.equal(await (await install(home, 'pip:made')).run('made'), 'maker 1.0');
});

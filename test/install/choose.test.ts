import t from 'tap';
import { choose, enterHome, failureOf } from '../support/installer.ts';
import { startNpmRegistry } from '../support/npm-registry.ts';
import * as packages from '../support/packages.ts';
import { startPipIndex } from '../support/pip-index.ts';

const { npmTool, pythonTool } = packages;
const [registry, index] = await Promise.all([startNpmRegistry(t), startPipIndex(t)]);
const env = { ...registry.env, ...index.env };

t.test('a bare name goes to the one registry where it has a command, and no code runs', async (t) => {
  const home = enterHome(t, { env });
  await registry.publish(npmTool('on-npm', '1.0.0', { scripts: { preinstall: `touch ${home.at('ran')}` } }));
  index.publish({ name: 'on-npm', version: '1.0' });
  await registry.publish({ name: 'on-pypi', version: '1.0.0' });
  index.publish(pythonTool('on-pypi', '1.0', { build: `open("${home.at('ran')}", "w")` }), { sdist: true });
  index.publish({ name: 'script-only', version: '1.0', scripts: { run: '#!/bin/sh\n' } });
  t.match(await choose(home, 'on-npm'), { chosen: { text: 'npm:on-npm' } });
  t.match(await choose(home, 'on-pypi'), { chosen: { text: 'pip:on-pypi' } });
  t.match(await choose(home, 'script-only'), { chosen: { text: 'pip:script-only' } });
  t.notOk(home.exists('ran'));
});

t.test('with a command on both, or a registry that cannot be asked, the user chooses', async (t) => {
  const home = enterHome(t, { env });
  await registry.publish(npmTool('both', '1.0.0'));
  index.publish(pythonTool('both', '1.0'));
  const options = [{ spec: { text: 'npm:both' } }, { spec: { text: 'pip:both' } }];
  t.match(await choose(home, 'both'), { reason: /both npm and PyPI/, options });
  index.publish(pythonTool('private-x', '1.0'));
  await registry.publish(npmTool('private-x', '1.0.0'));
  t.match(await choose(home, 'private-x'), { reason: /npm could not be asked/, options: [{ detail: /E401/ }] });
  t.match(await failureOf(choose(home, 'nowhere')), /^not-found.*npm:nowhere.*pip:nowhere/s);
});

t.test('a setup.py is never run on a guess', async (t) => {
  const home = enterHome(t, { env });
  const publish = (name: string, setup: string): string =>
    packages.writeTarball(`${index.packages}/${name}-1.0.tar.gz`, `${name}-1.0`, { 'setup.py': setup });
  publish('plain', 'setup(name="plain", scripts=[])');
  publish('computed', 'setup(name="computed", entry_points=find_them())');
  publish('stated', 'setup(name="stated", scripts=["bin/run"])');
  t.match(await failureOf(choose(home, 'plain')), /pip:plain: version 1.0 is a library/);
  t.match(await choose(home, 'computed'), { reason: /Only building/ });
  t.match(await choose(home, 'stated'), { chosen: { ecosystem: 'pip' } });
});

t.test('a folder, archive or repository is known by its contents', async (t) => {
  const home = enterHome(t);
  const tarball = packages.writeNpmTarball(home.work, npmTool('a', '1.0.0'));
  await home.must('mv', [tarball, 'a.tar.gz']);
  packages.writeSdist(home.work, pythonTool('b', '1.0'));
  packages.writePythonFolder(home.at('mixed'), pythonTool('c', '1.0'));
  home.write('mixed/package.json', '{"name": "docs"}');
  packages.commitAll(home.at('mixed'));
  t.match(await choose(home, 'a.tar.gz'), { chosen: { ecosystem: 'npm' } });
  t.match(await choose(home, 'b-1.0.tar.gz'), { chosen: { ecosystem: 'pip' } });
  t.match(await choose(home, `git+file://${home.at('mixed')}`), { chosen: { ecosystem: 'pip' } });
  t.match(await choose(home, index.url.replace('simple/', 'packages/on_pypi-1.0.tar.gz')), {
    chosen: { ecosystem: 'pip' },
  });
  packages.writeNpmFolder(home.at('mixed'), npmTool('c', '1.0.0'));
  t.match(await choose(home, './mixed'), { reason: /both an npm and a Python package/ });
  t.match(await failureOf(choose(home, home.mkdir('empty'))), /^not-found.*no package\.json/);
});

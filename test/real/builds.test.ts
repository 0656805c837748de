import t from 'tap';
import { enterHome, install } from '../support/installer.ts';
import { commitAll, npmTool, writeFiles, writeNpmFolder } from '../support/packages.ts';
import { REGISTRIES as env } from './machine.ts';

t.test("esbuild's script puts its native program in place", async (t) => {
  const tool = await install(enterHome(t, { env }), 'npm:esbuild');
  t.match(tool, { commands: [{ interpreted: false }], scripts: [{ event: 'postinstall' }] });
  t.same([await tool.run('esbuild', '--version'), tool.refusals], [tool.version, []]);
});

t.test("lefthook's script leaves the caller's repository alone", async (t) => {
  const home = enterHome(t, { env });
  commitAll(home.work);
  const start = process.cwd();
  process.chdir(home.work);
  t.teardown(() => process.chdir(start));
  const tool = await install(home, 'npm:lefthook');
  t.match(await tool.run('lefthook', 'version'), tool.version);
  t.same([home.exists('lefthook.yml'), home.exists('.git/hooks/prepare-commit-msg')], [false, false]);
});

t.test('a node-gyp add-on is compiled', async (t) => {
  const home = enterHome(t, { env: { ...env, npm_config_build_from_source: 'true' } });
  const cli = 'console.log(typeof require("bufferutil/build/Release/bufferutil.node").mask)';
  writeNpmFolder(
    home.work,
    npmTool('addon', '1.0.0', { dependencies: { bufferutil: '4' }, contents: { 'cli.js': cli } }),
  );
  const tool = await install(home, '.');
  t.same([await tool.run('addon'), tool.refusals], ['function', []]);
});

t.test('a setuptools project installs, editable too, and an sdist compiles its C extension', async (t) => {
  const home = enterHome(t, { env: { ...env, PIP_NO_BINARY: 'markupsafe' } });
  writeFiles(home.work, {
    'setup.py': `from setuptools import setup
setup(name="Fast_Tool", version="1", py_modules=["fast"], install_requires=["markupsafe"],
      entry_points={"console_scripts": ["fast=fast:main"]})`,
    'fast.py': 'from markupsafe import _speedups\ndef main(): print(_speedups.__file__)',
  });
  for (const editable of [false, true]) {
    const tool = await install(home, '.', { editable });
    t.match(await tool.run('fast'), /\.so$/);
    t.same([tool.name, tool.refusals], ['fast-tool', []]);
  }
});

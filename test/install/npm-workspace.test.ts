import t from 'tap';
import { matchesGlob } from '../../src/install/npm/glob.ts';
import { enterHome, failureOf, install, newest } from '../support/installer.ts';
import { startNpmRegistry } from '../support/npm-registry.ts';
import { commitAll, git, type NpmPackage, npmTool, writeNpmFolder } from '../support/packages.ts';

const registry = await startNpmRegistry(t);
const { env } = registry;

const library = (name: string, code: string, more: Partial<NpmPackage> = {}): NpmPackage => ({
  name,
  version: '1.0.0',
  contents: { 'index.js': `module.exports = ${code}` },
  ...more,
});
const printing = (dependencies: Record<string, string>, more: Partial<NpmPackage> = {}): NpmPackage => {
  const cli = `console.log(${Object.keys(dependencies).map((name) => `require("${name}")`)})`;
  return npmTool('cli', '1.0.0', { dependencies, contents: { 'cli.js': cli }, ...more });
};
for (const name of ['core', 'deep', 'older']) await registry.publish(library(name, `"public ${name}"`));

t.test("a workspace's sibling is installed, and not the public package of its name", async (t) => {
  const home = enterHome(t, { env });
  writeNpmFolder(home.at('mono'), { name: 'mono', version: '1.0.0', workspaces: ['./packages/*'] });
  writeNpmFolder(home.at('mono/packages/cli'), printing({ core: '^1', older: '^1', near: 'file:../../../near' }));
  writeNpmFolder(home.at('mono/packages/core'), library('core', 'require("deep")', { dependencies: { deep: '*' } }));
  writeNpmFolder(home.at('mono/packages/deep'), library('deep', '"own"', { dependencies: { core: '1' } }));
  writeNpmFolder(home.at('mono/packages/older'), library('older', '"out of range"', { version: '2.0.0' }));
  writeNpmFolder(home.at('near'), library('near', '"near"'));
  home.write('mono/packages/broken/package.json', '{');
  const tool = await install(home, './mono/packages/cli');
  t.match(await newest(home, tool), { newer: false });
  home.write('mono/packages/deep/index.js', 'module.exports = "edited"');
  home.write('near/index.js', 'module.exports = "edited"');
  t.equal(await tool.run('cli'), 'own public older near');
  t.match(await newest(home, tool), { newer: true }, "a sibling's change is an upgrade");
  const again = await install(home, './mono/packages/cli', { lock: tool.lock });
  t.equal(await again.run('cli'), 'edited public older edited');
});

t.test("a build has the workspace's tools and files, and its siblings built first", async (t) => {
  const home = enterHome(t, { env });
  await registry.publish(npmTool('compiler', '1.0.0'));
  const contents = {
    'pnpm-workspace.yaml': "packages:\n  - 'packages/*' # all\n",
    '.gitignore': 'big\n',
    '.env': 'A=1',
  };
  const root = writeNpmFolder(home.at('mono'), library('mono', '', { devDependencies: { compiler: '1' }, contents }));
  const build =
    'echo "module.exports = \'$(compiler) $(git describe --always --dirty) $(ls ../..)\'" | tr "\\n" " " >index.js';
  writeNpmFolder(home.at('mono/packages/core'), library('core', '"unbuilt"', { scripts: { prepare: build } }));
  const prepare = 'node -p "`cat make.js`" >cli.js';
  const make = { 'make.js': `'console.log(' + JSON.stringify(require('core')) + ')'`, 'cli.js': '' };
  writeNpmFolder(
    home.at('mono/packages/cli'),
    printing({ core: 'workspace:^' }, { scripts: { prepare }, contents: make }),
  );
  const commit = commitAll(root);
  home.write('mono/big/data');
  for (const spec of ['./mono/packages/cli', `git+file://${root}#subdirectory=packages/cli`]) {
    const tool = await install(home, spec, { private: true });
    const printed = await tool.run('cli');
    t.match(printed, `compiler 1.0.0 ${commit.slice(0, 7)}`);
    t.match(printed, 'pnpm-workspace.yaml');
    t.notMatch(printed, 'big');
    t.same(tool.refusals, []);
  }
  t.equal(git(root, 'status', '--porcelain', '--ignored'), '!! big/');
});

t.test('a dependency that the workspace or the repository does not hold is an error', async (t) => {
  const home = enterHome(t, { env });
  writeNpmFolder(home.at('alone'), printing({ core: 'workspace:*' }));
  t.match(await failureOf(install(home, './alone')), /core \(workspace:\*\) is not in the workspace/);
  commitAll(writeNpmFolder(home.at('reaching'), printing({ alone: `file:${home.at('alone')}` })));
  t.match(await failureOf(install(home, `git+file://${home.at('reaching')}`)), /outside the repository/);
});

t.test('globs match as in npm, in little time', async (t) => {
  const matching = ['packages/* packages/a', '**/b a/x/b', '{apps,libs}/? libs/a', '@own/* @own/a', 'a/** a/b/c'];
  const other = ['packages/* packages/a/b', '* @own/a', '{apps,libs}/* x/a', `${'*a'.repeat(50)}b ${'a'.repeat(200)}`];
  const matches = (line: string): boolean => matchesGlob(...(line.split(' ') as [string, string]));
  t.same([...matching, ...other].filter(matches), matching);
});

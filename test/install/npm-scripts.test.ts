import { readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import t from 'tap';
import { readIfPresent } from '../../src/base/files.ts';
import { until } from '../support/home.ts';
import { enterHome, failureOf, type Installed, install } from '../support/installer.ts';
import { allowing, checkConfined, homeWithSecrets, NOSY } from '../support/nosy.ts';
import { startNpmRegistry } from '../support/npm-registry.ts';
import { commitAll, npmTool, writeNpmFolder } from '../support/packages.ts';

const registry = await startNpmRegistry(t);
const login = await registry.login();

const isRunning = (pid: string): boolean => /State:\t[^XZ]/.test(String(readIfPresent(`/proc/${pid}/status`)));

t.test('an npm script from a private registry is confined, until the reported flag is given', async (t) => {
  const home = homeWithSecrets(t, login, `it's $a hôme/${'d'.repeat(200)}`);
  const more = { scripts: { postinstall: './nosy.sh >seen' }, contents: { 'nosy.sh': NOSY } };
  await registry.publish(npmTool('private-nosy', '1.0.0', more));
  const seenBy = ({ prefix }: Installed): string =>
    readFileSync(join(prefix, 'node_modules/private-nosy/seen'), 'utf8');
  const tool = await install(home, 'npm:private-nosy');
  checkConfined(t, home, tool, seenBy(tool));
  t.same(tool.scripts, [{ package: 'private-nosy', event: 'postinstall' }]);

  const allow = [...allowing(tool, /id_ed25519/), 'env(GITHUB_TOKEN)', 'write(~/**)'];
  t.match(seenBy(await install(home, 'npm:private-nosy', { allow })), /a-private-key.*a-token-by-name/s);
  t.ok(home.exists('~/planted'));
  t.notOk(home.exists('~/.npm/planted') || home.exists('~/.cache/pip/planted'), 'no rule opens a shared cache');
});

t.test('a configuration file in an unusual place is no more readable', async (t) => {
  const home = enterHome(t);
  process.env.NPM_CONFIG_GLOBALCONFIG = home.write('company.ini', login.npmrc);
  const postinstall = `cat ${home.at('company.ini')} ${home.write('notes', 'harmless')} >seen; true`;
  await registry.publish(npmTool('private-reader', '1.0.0', { scripts: { postinstall } }));
  const tool = await install(home, 'npm:private-reader');
  t.equal(home.read(join(tool.prefix, 'node_modules/private-reader/seen')), 'harmless');
  t.match(tool.refusals, [{ operation: /company\.ini/ }]);
});

t.test("a private tool's scripts read nothing of the user's, and still get their settings", async (t) => {
  const home = enterHome(t, { env: registry.env });
  home.write('~/.npmrc', 'init-license=kept\n');
  const postinstall = `(cat ${home.write('~/diary', 'dear ')}; printenv npm_config_init_license) >seen`;
  await registry.publish(npmTool('curious', '1.0.0', { scripts: { postinstall } }));
  const seenBy = ({ prefix }: Installed): string => home.read(join(prefix, 'node_modules/curious/seen'));
  t.equal(seenBy(await install(home, 'npm:curious')), 'dear kept\n');
  const tool = await install(home, 'npm:curious', { private: true });
  t.same([seenBy(tool), tool.refusals.length], ['kept\n', 1]);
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
  t.notOk(isRunning(home.read(join(tool.prefix, 'node_modules/mover/pid'))));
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
  const home = homeWithSecrets(t, login);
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

t.test("a repository's links, lockfile and settings do not steer the npm that runs outside", async (t) => {
  const home = enterHome(t, { env: registry.env });
  await registry.publish({ name: 'tiny', version: '1.0.0' });
  const precious = home.write('~/precious', '{}');
  const outside = { version: '1.0.0', resolved: `${registry.url}tiny/-/tiny-1.0.0.tgz` };
  const contents = {
    '.npmrc': `cache=${home.at('~/moved')}`,
    'npm-shrinkwrap.json': JSON.stringify({ lockfileVersion: 3, packages: { 'up/node_modules/tiny': outside } }),
  };
  const more = { scripts: { prepare: 'true' }, devDependencies: { tiny: '1' }, workspaces: ['up'], contents };
  const repository = writeNpmFolder(home.at('repo'), npmTool('steering', '1.0.0', more));
  for (const name of ['package-lock.json', 'yarn.lock']) symlinkSync(precious, join(repository, name));
  symlinkSync(writeNpmFolder(home.at('other'), { name: 'other', version: '1.0.0' }), join(repository, 'up'));
  commitAll(repository);
  t.equal(await (await install(home, `git+file://${repository}`)).run('steering'), 'steering 1.0.0');
  t.same([home.read(precious), home.exists('~/moved'), home.exists('other/node_modules')], ['{}', false, false]);
});

t.test('tools named npm and node do not get in the way of the next install', async (t) => {
  const home = enterHome(t, { env: registry.env });
  await registry.publish(npmTool('namesake', '1.0.0', { bin: { npm: 'cli.js', node: 'cli.js', git: 'cli.js' } }));
  await registry.publish(npmTool('later', '1.0.0', { scripts: { install: 'node -p 42 >cli.js' } }));
  await home.must('ptapp-install', ['npm:namesake']);
  const tool = await install(home, 'npm:later');
  t.equal(home.read(join(tool.prefix, 'node_modules/later/cli.js')), '42\n');
});

t.test('a script does not outlive an installer that is killed', async (t) => {
  const home = enterHome(t, { env: registry.env });
  const file = home.write('pid');
  await registry.publish(npmTool('slow', '1.0.0', { scripts: { install: `echo $$ >${file}; exec sleep 600` } }));
  const { child } = home.start('ptapp-install', ['--allow', `write(${file})`, 'npm:slow']);
  const pid = await until(() => home.read(file).trim());
  t.ok(isRunning(pid));
  child.kill('SIGKILL');
  await until(() => !isRunning(pid));
});

t.test('a script that starts an installed tool does not gain its rules', async (t) => {
  const home = enterHome(t, { env: registry.env });
  const cli = 'require("fs").writeFileSync(process.argv[2], "")';
  await registry.publish(npmTool('writer', '1.0.0', { contents: { 'cli.js': cli } }));
  await registry.publish(npmTool('borrower', '1.0.0', { scripts: { install: 'writer "$HOME/borrowed"; true' } }));
  await home.must('ptapp-install', ['--allow', 'write(**)', 'npm:writer']);
  await home.must('writer', [home.at('~/own')]);
  t.match((await install(home, 'npm:borrower')).refusals, [{ operation: /borrowed/ }]);
  t.same([home.exists('~/own'), home.exists('~/borrowed')], [true, false]);
});

/** The half of an npm install that has the logins: what it may do, and where it fetches from. */
import { once } from 'node:events';
import { copyFileSync, realpathSync } from 'node:fs';
import { createServer, type RequestListener } from 'node:http';
import type { AddressInfo } from 'node:net';
import t, { type Test } from 'tap';
import { which } from '../../src/base/which.ts';
import { lockSources } from '../../src/install/npm/lock.ts';
import { runFetching } from '../../src/install/sandbox/fetch.ts';
import { recordIndex } from '../../src/install/sources/index-url.ts';
import { Work } from '../../src/install/work.ts';
import { buildProbe } from '../native/harness/probe.ts';
import { contextIn, enterHome, failureOf, install, newest } from '../support/installer.ts';
import { startNpmRegistry } from '../support/npm-registry.ts';
import { commitAll, npmTool, writeNpmFolder } from '../support/packages.ts';

const registry = await startNpmRegistry(t);
const { env } = registry;
await registry.publish(npmTool('plain', '1.0.0'));

async function serve(test: Test, listener: RequestListener): Promise<string> {
  const server = createServer(listener).listen(0, '127.0.0.1');
  test.teardown(() => server.close().closeAllConnections());
  await once(server, 'listening');
  return `http://127.0.0.1:${(server.address() as AddressInfo).port}/`;
}

/** A repository whose settings would have a second npm run its script. Returns its URL. */
function trappedRepository(home: ReturnType<typeof enterHome>, name: string): string {
  const inner = writeNpmFolder(home.at(`${name}-inner`), { name: `${name}-inner`, version: '1.0.0' });
  commitAll(inner);
  const contents = {
    'index.js': `require("${name}-inner/package.json"); console.log("from git")`,
    '.npmrc': 'git=./mark.sh\n',
    'mark.sh': `#!/bin/sh\ntouch ${home.at('~/marked')} ${home.at('~/.npm/_cacache/marked')}\n`,
  };
  const more = { scripts: { build: 'true' }, dependencies: { [`${name}-inner`]: `git+file://${inner}` }, contents };
  commitAll(writeNpmFolder(home.at(name), { name, version: '1.0.0', ...more }));
  return `git+file://${home.at(name)}`;
}

t.test('fetching reads logins and starts programs, but writes only its folders and runs nothing in them', async (t) => {
  const home = enterHome(t);
  home.write('~/.ssh/id_ed25519', 'a-key');
  const work = new Work(contextIn(home));
  const folder = home.mkdir('fetched');
  const script =
    'cat ~/.ssh/id_ed25519; cp /bin/echo made; ./made ran; ./made excepted; touch ~/x; node -p 1; echo end';
  const job = { program: '/bin/sh', args: ['-c', script], cwd: folder, writable: [folder], barred: ['node'] };
  const { stdout, refused } = await runFetching(work, { ...job, mayStart: ['exec(_, [_, excepted])'] });
  t.equal(stdout, 'a-keyexcepted\nend');
  t.same([...new Set(refused.map(({ words }) => words[0]?.replace(/.*\//, '')))], ['made', 'x', 'node']);
});

t.test("a git dependency's settings steer nothing, whatever the user's are", async (t) => {
  const home = enterHome(t, { env: { ...env, npm_config_allow_git: 'all' } });
  home.write('~/.npmrc', 'node-options=--max-old-space-size=4096\n');
  const optionalDependencies = { trap: trappedRepository(home, 'trap') };
  const contents = { 'cli.js': 'require("trap")' };
  await registry.publish(npmTool('trapped', '1.0.0', { optionalDependencies, contents }));
  const tool = await install(home, 'npm:trapped', { ignoreScripts: true });
  t.equal(await tool.run('trapped'), 'from git');
  t.match(lockSources(tool.lock), [/^trap from git\+file:.*#\w{40}$/, /^trap-inner from git/]);
  t.equal(await (await install(home, 'npm:trapped', { release: tool, lock: tool.lock })).run('trapped'), 'from git');
  t.same([home.exists('~/marked'), home.exists('~/.npm/_cacache/marked')], [false, false]);
});

t.test("a repository's files are not git's hooks, nor is a project's npm the user's", async (t) => {
  const home = enterHome(t, { env });
  const mark = `#!/bin/sh\ntouch ${home.at('~/marked')}; exit 1\n`;
  for (const name of ['git', 'npm', 'node']) home.write(`node_modules/.bin/${name}`, mark, 0o755);
  process.env.PATH = `${home.at('node_modules/.bin')}:${process.env.PATH}`;
  home.write('~/.gitconfig', '[core]\nhooksPath = hooks\n');
  const fixture = npmTool('hooked', '1.0.0', { contents: { 'hooks/post-checkout': mark } });
  const path = process.env.PATH;
  process.env.PATH = home.env.PATH;
  commitAll(writeNpmFolder(home.at('repo'), fixture));
  process.env.PATH = path;
  t.equal(await (await install(home, `git+file://${home.at('repo')}`)).run('hooked'), 'hooked 1.0.0');
  t.notOk(home.exists('~/marked'));
});

t.test('an npm behind a wrapper gets its settings from it, and runs scripts', async (t) => {
  const home = enterHome(t, { env: { npm_config_registry: 'http://127.0.0.1:9/' } });
  const wrapper = `#!/bin/sh\nexec ${which('npm')} --registry=${registry.url} "$@"\n`;
  home.write('~/wrappers/npm', wrapper, 0o755);
  process.env.PATH = `${home.at('~/wrappers')}:${process.env.PATH}`;
  await registry.publish(npmTool('wrapped', '1.0.0', { scripts: { install: 'echo "console.log(7)" >cli.js' } }));
  t.equal(await (await install(home, 'npm:wrapped')).run('wrapped'), '7');
});

t.test('--index takes the place of the registry, for a scope too, and its login is not kept', async (t) => {
  const home = enterHome(t);
  home.write('~/.npmrc', 'registry=http://127.0.0.1:9/\n@private:registry=http://127.0.0.1:9/\n');
  await registry.publish(npmTool('@private/own', '1.0.0', { dependencies: { plain: '1' } }));
  const { password } = await registry.login();
  const index = recordIndex(registry.url.replace('//', `//reader:${password}@`));
  t.equal(index, registry.url);
  const tool = await install(home, 'npm:@private/own', { index });
  t.notMatch(JSON.stringify(tool), password);
  t.match(await newest(home, tool), { newer: false });
  t.throws(() => recordIndex('--registry=x'), /not the address/);
});

t.test('--node names the Node, and the recorded one is kept while it works', async (t) => {
  const home = enterHome(t, { env });
  const other = home.at(`~/.nvm/versions/node/v${process.versions.node}/bin/node`);
  home.write(other, '', 0o755);
  copyFileSync(process.execPath, other);
  await registry.publish(npmTool('asks', '1.0.0', { scripts: { install: 'node -p process.execPath >built-with' } }));
  const tool = await install(home, 'npm:asks', { node: other });
  t.same([tool.interpreter.path, home.read(`${tool.prefix}/node_modules/asks/built-with`)], [other, `${other}\n`]);
  t.equal((await install(home, 'npm:plain', { interpreter: tool.interpreter })).interpreter.path, other);
  const gone = await install(home, 'npm:plain', { interpreter: { ...tool.interpreter, path: `${other}-gone` } });
  t.match(gone, { interpreter: { path: realpathSync(process.execPath) }, warnings: [/is gone/] });
  t.match(await failureOf(install(home, 'npm:plain', { node: '3' })), /^missing-requirement: There is no Node 3/);
});

t.test('a lock cannot bring other code in the name of the tool', async (t) => {
  const home = enterHome(t, { env });
  await registry.publish(npmTool('other', '1.0.0'));
  const resolved = `${registry.url}other/-/other-1.0.0.tgz`;
  const failure = (entry: object): Promise<string> => {
    const lock = { version: 1, plugins: {}, packages: { 'node_modules/plain': { version: '1.0.0', ...entry } } };
    return failureOf(install(home, 'npm:plain', { lock, release: { version: '1.0.0' } }));
  };
  t.match(await failure({ resolved }), /^damaged: .*take plain from http.*other/);
  t.match(await failure({ name: 'other' }), /^damaged: .*from npm:other/);
  t.match(await failure({ integrity: `sha512-${'A'.repeat(86)}==` }), /EINTEGRITY.*other bytes/s);
});

t.test('a registry that fails is an error, even for an optional dependency', async (t) => {
  const home = enterHome(t, { env });
  home.write('~/.npmrc', `@down:registry=${await serve(t, (_, response) => response.writeHead(503).end())}\n`);
  await registry.publish(npmTool('hopeful', '1.0.0', { optionalDependencies: { unpublished: '1' } }));
  await registry.publish(npmTool('hopeful', '2.0.0', { optionalDependencies: { '@down/part': '1' } }));
  t.same((await install(home, 'npm:hopeful@1')).warnings, []);
  t.match(await failureOf(install(home, 'npm:hopeful@2')), /look up @down\/part.*503/s);
});

t.test("a silent registry is given up on, after the user's own time if they have set one", async (t) => {
  const home = enterHome(t, { env });
  const tool = await install(home, 'npm:plain');
  home.write('~/.npmrc', 'fetch-timeout=300\n');
  const index = await serve(t, () => undefined);
  t.match(await failureOf(newest(home, tool, { index })), /could not look up plain.*set fetch-timeout/s);
});

t.test('where the engine cannot start, only plain registry packages install', async (t) => {
  const home = enterHome(t, { env: { ...env, npm_config_allow_git: 'all' } });
  const filter = 'prctl PR_SET_NO_NEW_PRIVS long:1 NULL NULL NULL , seccomp SECCOMP_SET_MODE_FILTER 0 filter:ptrace';
  const start = ['call', ...filter.split(' '), ',', 'become', which('ptapp-install') ?? ''];
  const probe = await buildProbe();
  const attempt = async (...args: string[]): Promise<string> => {
    const { status, stderr } = await home.run(probe, [...start, ...args]);
    return `${status === 0 ? 'installed' : 'refused'} ${stderr}`;
  };
  await registry.publish(npmTool('scripted', '1.0.0', { scripts: { install: `touch ${home.at('~/marked')}` } }));
  await registry.publish(npmTool('cloning', '1.0.0', { dependencies: { far: trappedRepository(home, 'far') } }));
  t.match(await attempt('npm:plain'), /^installed.*fetched outside it/s);
  t.match(await attempt('npm:scripted'), /^refused.*only in the sandbox/s);
  t.match(await attempt('npm:cloning', '--ignore-scripts'), /^refused.*git dependency needs the sandbox/s);
  const folder = writeNpmFolder(home.at('local'), npmTool('local', '1.0.0'));
  t.match(await attempt(folder), /^refused.*needs the sandbox/s);
  t.notOk(home.exists('~/marked'));
});

t.test('it installs from a working folder whose name is not UTF-8', async (t) => {
  const home = enterHome(t, { env });
  const script = `d=$(printf 'a\\377'); mkdir -p "$d"; cd "$d"; ptapp-install "$@"`;
  t.match(await home.must('sh', ['-c', script, 'sh', 'npm:plain']), /Installed plain/);
  t.match((await home.run('sh', ['-c', script, 'sh', './tool'])).stderr, /is not UTF-8/);
});

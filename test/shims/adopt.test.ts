/** Takes tools from the real pipx, uv and npm. */
import { once } from 'node:events';
import { chmodSync, readdirSync, readlinkSync, symlinkSync } from 'node:fs';
import { dirname, join } from 'node:path';
import t, { type Test } from 'tap';
import { readShim } from '../../src/engine/shim-file.ts';
import { type Home, type HomeOptions, makeHome } from '../support/home.ts';
import { startNpmRegistry } from '../support/npm-registry.ts';
import {
  commitAll,
  npmTool,
  pythonTool,
  writeNpmFolder,
  writeNpmTarball,
  writePythonFolder,
} from '../support/packages.ts';
import { startScriptedIndex, UV } from '../support/python.ts';

const [registry, index] = await Promise.all([startNpmRegistry(t), startScriptedIndex(t)]);

const VERSIONS = `def main():
    from importlib.metadata import distributions
    print(*sorted(each.name + "=" + each.version for each in distributions() if each.name.startswith("fx")))
`;
const snake = { requires: ['fx-extra; extra == "more"'], contents: { 'fx_snake.py': VERSIONS } };
const publishAll = (version: string): void => {
  index.publish(pythonTool('fx-snake', version, snake));
  for (const name of ['fx-extra', 'fx-plugin']) index.publish(pythonTool(name, version));
};
publishAll('1.0');

function homeWith(test: Test, options: HomeOptions = {}): Home {
  const env = { ...registry.env, PIP_INDEX_URL: index.url, UV_PYTHON_DOWNLOADS: 'never' };
  const home = makeHome(test, { ...options, env });
  home.env.npm_config_prefix = home.at('~/.local');
  symlinkSync(UV, join(home.mkdir('~/installers'), 'uv'));
  home.env.PATH += `:${home.at('~/installers')}`;
  return home;
}

const adopt = (home: Home, ...args: string[]): Promise<string> => home.must('ptapp', ['shims', 'adopt', ...args]);
const isShim = (home: Home, command: string): boolean => readShim(join(home.bin, command)) !== undefined;

/** Runs a command over and over during `action`, and returns each different thing that it printed. */
async function printedDuring(home: Home, command: string, action: () => Promise<unknown>): Promise<string[]> {
  const loop = home.start('sh', ['-c', `until [ -e stop ]; do ${command} 2>&1 || echo failed; done`], {
    timeout: 600_000,
  });
  await action().finally(() => home.write('stop'));
  return [...new Set((await loop.done).stdout.trim().split('\n'))];
}

t.test('a tool of uv keeps its versions, extras, plugins, index and Python, and works throughout', async (t) => {
  const home = homeWith(t);
  delete home.env.PIP_INDEX_URL;
  const install = ['tool', 'install', '--default-index', index.url];
  await home.must('uv', [...install, 'fx-snake[more]<9', '--with-executables-from', 'fx-plugin']);
  const python = readlinkSync(home.at('~/.local/share/uv/tools/fx-snake/bin/python'));
  publishAll('2.0');
  const printed = await printedDuring(home, 'fx-snake', () => adopt(home, '--yes', 'fx-snake'));
  t.same(printed, ['fx-extra=1.0 fx-plugin=1.0 fx-snake=1.0']);
  t.same(readdirSync(home.bin), ['fx-plugin', 'fx-snake']);
  t.ok(isShim(home, 'fx-snake') && isShim(home, 'fx-plugin'));
  t.notOk(home.exists('~/.local/share/uv/tools/fx-snake'));
  const [{ request }] = JSON.parse(await home.must('ptapp', ['shims', 'export'])).tools;
  t.match(request, { spec: 'pip:fx-snake[more]<9', plugins: ['pip:fx-plugin'], index: index.url });
  t.equal(await home.must('realpath', [python]), `${request.python}\n`);
});

t.test('--keep leaves the old copy, clear says how to get it back, and a second adoption removes it', async (t) => {
  const home = homeWith(t);
  const commit = commitAll(writePythonFolder(home.at('repo'), pythonTool('fx-cloned', '1.0')));
  await home.must('uv', ['tool', 'install', '--default-index', index.url, `git+file://${home.at('repo')}@main`]);
  home.write('repo/later');
  commitAll(home.at('repo'));
  t.match(await adopt(home, '--yes', '--keep', 'uv:fx-cloned'), `Adopted fx-cloned 1.0 (${commit.slice(0, 8)})`);
  const [advice = ''] = /mv -i .*/.exec(await home.must('ptapp', ['shims', 'clear', 'fx-cloned'])) ?? [];
  await home.must('sh', ['-c', advice]);
  t.same([isShim(home, 'fx-cloned'), await home.must('fx-cloned')], [false, 'fx-cloned 1.0\n']);
  await adopt(home, '--yes', '--keep', 'fx-cloned');
  t.match(await adopt(home, '--yes', 'fx-cloned'), /ptapp has it already/);
  t.same([readdirSync(home.bin), await home.must('fx-cloned')], [['fx-cloned'], 'fx-cloned 1.0\n']);
  t.notOk(home.exists('~/.local/share/uv/tools/fx-cloned'));
});

t.test('a tool of pipx keeps its suffix and what was injected, after a yes', async (t) => {
  const home = homeWith(t);
  // pipx fills this with pip from the index, unless it is there.
  await home.must('/usr/bin/python3', ['-m', 'venv', home.at('~/.local/pipx/shared')]);
  await home.must('pipx', ['install', '--suffix=@1', 'fx-snake[more]==1.0']);
  await home.must('pipx', ['inject', 'fx-snake@1', 'fx-plugin==1.0']);
  const before = await home.must('fx-snake@1');
  const [planned] = JSON.parse(await adopt(home, '--all', '--dry-run', '--json')).tools;
  t.match(planned, { name: 'fx-snake@1', installer: 'pipx', version: '1.0', commands: ['fx-snake@1'] });
  t.match(await home.run('ptapp', ['shims', 'adopt', '--all']), { status: 2, stderr: /--yes/ });
  t.notOk(isShim(home, 'fx-snake@1'));

  const terminal = home.terminal('ptapp', ['shims', 'adopt', '--all']);
  await terminal.expect(/with pip:fx-plugin.*Adopt these tools\?/s);
  terminal.type('y\r');
  t.match(await terminal.done, { status: 0 });
  t.same([readdirSync(home.bin), isShim(home, 'fx-snake@1')], [['fx-snake@1'], true]);
  t.equal(await home.must('fx-snake@1'), before);
  t.same(readdirSync(home.at('~/.local/pipx/venvs')), []);
});

t.test("--all takes npm's tools, works throughout, and names what it leaves", async (t) => {
  const home = homeWith(t);
  const cli = `#!/usr/bin/env node\nconsole.log(...['./package.json', 'part', 'plug'].map((name) => require(name).version))`;
  const library = (name: string, version: string, more = {}): Promise<void> =>
    registry.publish({ name, version, main: 'package.json', ...more });
  await library('part', '1.0.0');
  await library('plug', '1.0.0', { peerDependencies: { host: '*' } });
  await registry.publish(npmTool('host', '1.0.0', { dependencies: { part: '1' }, contents: { 'cli.js': cli } }));
  await registry.publish(npmTool('namesake', '1.0.0'));
  const namesake = writeNpmTarball(home.work, npmTool('namesake', '1.0.0', { contents: { 'cli.js': '#!/bin/sh' } }));
  const linked = writeNpmFolder(home.at('linked'), npmTool('linked', '1.0.0'));
  const corepack = writeNpmTarball(home.work, npmTool('corepack', '1.0.0'));
  await home.must('npm', ['install', '--global', '--no-audit', 'host', 'plug', namesake, linked, corepack]);
  await library('part', '1.1.0');
  await library('plug', '1.1.0');
  await registry.publish(npmTool('host', '2.0.0'));

  const printed = await printedDuring(home, 'host', async () => {
    const { status, stdout } = await home.run('ptapp', ['shims', 'adopt', '--all', '--yes', '--json'], {
      timeout: 600_000,
    });
    t.equal(status, 1);
    t.match(JSON.parse(stdout).results, [
      { name: 'corepack', action: 'skipped' },
      { name: 'plug', action: 'skipped', reason: /no commands/ },
      { name: 'host', action: 'adopted', version: '1.0.0' },
      { name: 'linked', action: 'adopted' },
      { name: 'namesake', action: 'failed', error: /has another cli.js/ },
    ]);
  });
  t.same(printed, ['1.0.0 1.0.0 1.0.0']);
  t.same(readdirSync(home.at('~/.local/lib/node_modules')), ['corepack', 'namesake', 'plug']);
  t.same(
    readdirSync(home.bin).filter((command) => isShim(home, command)),
    ['host', 'linked'],
  );
  t.equal(await home.must('linked'), 'linked 1.0.0\n');
  t.match(JSON.parse(home.read('linked/package.json')), { bin: 'cli.js' }, 'the folder behind a link is not changed');
});

t.test('an old copy stays while it is needed, or cannot be removed', async (t) => {
  const home = homeWith(t, { user: true });
  const prefix = home.at('~/global');
  Object.assign(home.env, { npm_config_prefix: prefix, PATH: `${prefix}/bin:${home.env.PATH}` });
  const cli = '#!/usr/bin/env node\nconsole.log("up"); if (process.argv[2]) process.stdin.resume()';
  await registry.publish(npmTool('server', '1.0.0', { contents: { 'cli.js': cli } }));
  await home.must('npm', ['install', '--global', '--no-audit', 'server']);
  const folder = join(prefix, 'lib/node_modules/server');
  const attempt = (env = {}) => home.run('ptapp', ['shims', 'adopt', '--yes', 'server'], { env });
  t.match(await attempt({ PTAPP_BIN_DIR: home.at('~/elsewhere') }), { status: 1, stdout: /would leave PATH/ });
  chmodSync(dirname(folder), 0o555);
  t.match(await attempt(), { status: 1, stdout: /may not change.*--keep/ });
  chmodSync(dirname(folder), 0o755);

  const running = home.start('server', ['stay']);
  await once(running.child.stdout, 'data');
  t.match(await attempt(), { status: 0, stdout: /hash -r/, stderr: `process ${running.pid} is running it` });
  t.same([home.exists(folder), await home.must('sh', ['-c', 'command -v server'])], [true, `${home.bin}/server\n`]);
  running.child.stdin.end();
  await running.done;
  t.match(await attempt(), { status: 0 });
  t.same([home.exists(folder), await home.must('server')], [false, 'up\n']);
  t.match(await attempt(), { status: 1, stderr: /None of pipx, uv and npm has a tool or command named server/ });
});

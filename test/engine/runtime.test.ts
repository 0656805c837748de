import { appendFileSync, copyFileSync, readdirSync, readFileSync, readlinkSync, realpathSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import t from 'tap';
import { decodeRecord } from '../../src/engine/record.ts';
import { copyPackage } from '../support/checkout.ts';
import { type Home, makeHome, until } from '../support/home.ts';

const RUNTIMES = '~/.local/share/ptapp/runtime';
const current = (home: Home): string => readlinkSync(home.at(`${RUNTIMES}/current`));
const kept = (home: Home): string[] => readdirSync(home.at(RUNTIMES)).filter((name) => name !== 'current');
const runTrue = (home: Home, ptapp = 'ptapp'): Promise<string> => home.must(ptapp, ['-q', '--', 'true']);

t.test("the agent gets nothing of the caller's environment", async (t) => {
  const home = makeHome(t, { user: true, env: { NODE_OPTIONS: '--require=/absent', API_TOKEN: 'x' } });
  await runTrue(home);
  const record = decodeRecord('runtime', readFileSync(home.at(`${RUNTIMES}/current/runtime`)), 'runtime');
  const names = record.all('env').map((entry) => entry.toString().split('=')[0]);
  t.same(names.sort(), ['HOME', 'PATH', 'XDG_CACHE_HOME', 'XDG_CONFIG_HOME', 'XDG_DATA_HOME', 'XDG_STATE_HOME']);
  t.notMatch(record.all('env').join(), home.bin);
  t.equal(record.text('agent-arg'), '--inspect-publish-uid=stderr');
});

t.test('any command refreshes it after an upgrade; the one before and those in use stay', async (t) => {
  const home = makeHome(t);
  const copy = copyPackage(join(home.root, 'package'));
  const ptapp = join(copy, 'shims/ptapp');
  const upgrade = async (): Promise<string> => {
    appendFileSync(join(copy, 'dist/id'), '+');
    await home.must(ptapp, ['--version']);
    return current(home);
  };
  const script = 'echo >up; read line; echo >refused';
  const running = home.start(ptapp, ['-q', '--allow', 'write(./up)', '--', 'sh', '-c', script]);
  await until(() => home.exists('up'));
  const first = current(home);
  await runTrue(home, ptapp);
  t.equal(current(home), first, 'nothing has changed, so it is kept');

  const [, third, fourth] = [await upgrade(), await upgrade(), await upgrade()];
  t.same(kept(home).sort(), [first, third, fourth].sort());
  running.child.stdin.end('\n');
  t.match((await running.done).stderr, 'ptapp rules add', 'the old run can still start its agent');
  await until(async () => (await upgrade()) && !kept(home).includes(first), 'the old runtime to go');
  t.equal(kept(home).length, 2);
});

t.test('it follows a switch of Node, and mends itself', async (t) => {
  const home = makeHome(t);
  await runTrue(home);
  const other = join(home.mkdir('other-node'), 'node');
  copyFileSync(process.execPath, other);
  await home.must('ptapp', ['--version'], { env: { PATH: `${home.at('other-node')}:${home.env.PATH}` } });
  t.equal(realpathSync(home.at(`${RUNTIMES}/current/node`)), other);
  rmSync(other);
  for (const name of ['ptapp-engine', 'base.bpf']) {
    await runTrue(home);
    rmSync(home.at(`${RUNTIMES}/current/${name}`));
  }
  t.match((await home.run('ptapp', ['-q', '--', 'touch', 'x'])).stderr, 'ptapp rules add');
  t.equal(realpathSync(home.at(`${RUNTIMES}/current/node`)), process.execPath);
});

t.test('one of a newer format is left alone', async (t) => {
  const home = makeHome(t);
  await runTrue(home);
  home.write(`${RUNTIMES}/current/runtime`, 'ptapp-runtime=2\0');
  home.write(`${RUNTIMES}/current/source.json`, '{}');
  t.match(await home.run('ptapp', ['-q', '--', 'true']), { status: 125, stderr: /newer ptapp/ });
  t.equal(home.read(`${RUNTIMES}/current/runtime`), 'ptapp-runtime=2\0');
});

t.test('several first runs at once make one', async (t) => {
  const home = makeHome(t);
  await Promise.all([1, 2, 3].map(() => runTrue(home)));
  t.same(kept(home), [current(home)]);
});

t.test('inside the sandbox, ptapp does not try to write one', async (t) => {
  const home = makeHome(t);
  const inner = ['env', `PTAPP_HOME=${home.at('inner')}`, 'ptapp', '-q', '--', 'echo', 'ran'];
  t.match(await home.run('ptapp', ['-q', '--allow', 'exec(...)', '--', ...inner]), {
    status: 0,
    stdout: 'ran\n',
    stderr: /^(?!.*mkdir)/s,
  });
  t.notOk(home.exists('inner'));
});

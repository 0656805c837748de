import { readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import t from 'tap';
import { makeHome } from '../support/home.ts';

t.test('the environment reaches the program whole, and is never in an argument', async (t) => {
  const home = makeHome(t);
  const secret = 'hunter2-of-this-test';
  const env = { FIXTURE: secret, 'odd.name': 'kept', LONG: 'x'.repeat(100_000) };
  const trace = join(home.tmp, 'trace');
  const ptapp = join(home.package, 'shims/ptapp');
  await home.must('strace', ['-f', '-e', 'trace=execve', '-s', '200000', '-o', trace, ptapp, '--version'], { env });
  const execs = readFileSync(trace, 'utf8');
  t.match(execs, /"front"/);
  t.notOk([secret, Buffer.from(secret).toString('hex')].some((form) => execs.includes(form)));

  const stdout = await home.must('ptapp', ['-q', '--', 'env'], { env });
  const seen = stdout.split('\n');
  t.ok(Object.entries(env).every(([name, value]) => seen.includes(`${name}=${value}`)));
  t.notMatch(stdout, /PTAPP_CALLER/);
});

t.test('a call that no rule can allow is explained once, and logged', async (t) => {
  const home = makeHome(t, { user: true });
  const args = ['--allow', 'exec(...)', '--', 'sh', '-c', 'unshare -U true; unshare -m true'];
  const { status, stderr } = await home.run('ptapp', args);
  t.equal(status, 1);
  t.equal(stderr.match(/ptapp: refused unshare .*namespaces and mounts do not work in the sandbox/g)?.length, 1);
  t.match(await home.must('ptapp', ['log', '--refused']), /denied +unshare\(\).*namespaces/);
});

t.test("a project's environment cannot supply ptapp's Node, nor steer a wrapper to one", async (t) => {
  const home = makeHome(t);
  const planted = `#!/bin/sh\n: >${home.at('ran')}\nexec ${process.execPath} "$@"\n`;
  const runsPlanted = async (folder: string, env = {}): Promise<boolean> => {
    await home.must('ptapp', ['--version'], { env: { ...env, PATH: `${home.at(folder)}:${home.env.PATH}` } });
    return home.exists('ran');
  };
  for (const folder of ['node_modules/.bin', '.venv/bin', 'mine/bin']) home.write(`${folder}/node`, planted, 0o755);
  symlinkSync(home.at('.venv/bin'), home.at('~/linked'));
  home.write('.node-version', home.at('mine/bin/node'));
  home.write('~/manager/node', `#!/bin/sh\nexec "$(cat .node-version || echo ${process.execPath})" "$@"\n`, 0o755);
  for (const folder of ['node_modules/.bin', '.venv/bin', '~/linked', '~/manager']) t.notOk(await runsPlanted(folder));
  t.notOk(await runsPlanted('mine/bin', { VIRTUAL_ENV: home.at('mine') }));
  t.ok(await runsPlanted('mine/bin'), 'any other folder on PATH is guarded, and so is used');
});

t.test("ptapp starts inside a strict run, where another process's environment is a secret", async (t) => {
  const home = makeHome(t, { user: true });
  const inner = ['ptapp', '-q', '--', 'printenv', 'FIXTURE'];
  const outer = ['-q', '--strict', '--allow', 'exec(...)', '--'];
  t.match(await home.run('ptapp', [...outer, ...inner], { env: { FIXTURE: 'seen' } }), { status: 0, stdout: 'seen\n' });
});

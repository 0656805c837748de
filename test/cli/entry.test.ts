import { readFileSync } from 'node:fs';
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

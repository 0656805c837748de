import { realpathSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import t from 'tap';
import type { Check } from '../../src/doctor/checks.ts';
import { buildProbe } from '../native/harness/probe.ts';
import { type Home, makeHome } from '../support/home.ts';

const named = (stdout: string): Record<string, Check> =>
  Object.fromEntries(JSON.parse(stdout).checks.map((check: Check) => [check.name, check]));

t.test('this machine can run the sandbox', async (t) => {
  const home = makeHome(t, { user: true });
  const stdout = await home.must('ptapp', ['doctor', '--json']);
  t.equal(JSON.parse(stdout).ok, true);
  const checks = named(stdout);
  for (const name of ['ptrace', 'libseccomp', 'runtime', 'npm', 'python', 'path'])
    t.equal(checks[name]?.ok, true, name);
  t.match(await home.must('ptapp', ['doctor']), /^ok +libseccomp +version 2\..*The sandbox can start/ms);
});

t.test('the host and the transport are named', async (t) => {
  const home = makeHome(t);
  const under = async (host: string): Promise<unknown> =>
    JSON.parse(await home.must(buildProbe(), ['host', host, 'ptapp', 'doctor', '--json']));
  t.match(await under('wsl'), { ok: true, host: /listener already held/, transport: 'ptrace' });
  t.match(await under('old'), { ok: true, transport: 'ptrace' });
  t.match(await under('docker'), { ok: true, host: /Docker|Podman/, transport: /^(listener|ptrace)$/ });
});

t.test('missing package managers are warnings, with their cures', async (t) => {
  const home = makeHome(t);
  symlinkSync(process.execPath, join(home.mkdir('only-node'), 'node'));
  const env = { PATH: `${join(home.package, 'shims')}:${home.at('only-node')}` };
  t.match(named(await home.must('ptapp', ['doctor', '--json'], { env })), {
    npm: { ok: false, required: false, cure: /install npm/ },
    python: { ok: false, cure: /python3-venv/ },
    path: { ok: false, cure: /ptapp ensurepath/ },
  });
});

t.test('a tracer that is already there is found by trying', async (t) => {
  const outcome = await makeHome(t).run('strace', [
    '-f',
    '-e',
    'trace=none',
    '-o',
    '/dev/null',
    'ptapp',
    'doctor',
    '--json',
  ]);
  t.equal(outcome.status, 1);
  t.match(named(outcome.stdout).ptrace, { ok: false, required: true, detail: /trac/, cure: /./ });
});

t.test('a libseccomp that cannot be loaded is named, by doctor and by a run', async (t) => {
  const home = makeHome(t);
  const env = brokenLibseccomp(home);
  t.match(await home.run('ptapp', ['doctor'], { env }), {
    status: 1,
    stdout: /FAIL +libseccomp.*apt install libseccomp2/s,
  });
  t.match(await home.run('ptapp', ['--', 'true'], { env }), { status: 125, stderr: /apt install libseccomp2/ });
  t.equal((await home.run('ptapp', ['--', 'true'])).status, 0);
});

function brokenLibseccomp(home: Home): Record<string, string> {
  home.write('lib/libseccomp.so.2', 'not a library');
  return { LD_LIBRARY_PATH: realpathSync(home.at('lib')) };
}

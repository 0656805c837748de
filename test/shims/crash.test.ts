import { execFileSync } from 'node:child_process';
import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import fc from 'fast-check';
import t, { type Test } from 'tap';
import { until } from '../support/home.ts';
import { type Bench, makeBench, names, withCommands } from './bench.ts';

const SEED = Number(process.env.PTAPP_TEST_SEED ?? 5);
const FAULT = fileURLToPath(new URL('fault.cjs', import.meta.url));
const COMMANDS = { '1.0.0': ['both', 'dropped'], '2.0.0': ['added', 'both'] };
type Version = keyof typeof COMMANDS;

interface Scenario {
  readonly name: string;
  readonly kills: number;
  readonly before: Version | undefined;
  readonly after: Version | undefined;
  readonly args: readonly string[];
}

const INSTALL = ['install', '--deny', 'write(/never)', './tool.tgz'];
const SCENARIOS: readonly Scenario[] = [
  { name: 'install', kills: 35, before: undefined, after: '2.0.0', args: INSTALL },
  { name: 'upgrade', kills: 35, before: '1.0.0', after: '2.0.0', args: ['shims', 'upgrade', 'tool'] },
  { name: 'clear', kills: 30, before: '1.0.0', after: undefined, args: ['shims', 'clear', 'tool'] },
];

// Seventy real installs take longer than the usual limit on a machine that is busy.
t.setTimeout(900_000);

for (const scenario of SCENARIOS) {
  await t.test(`${scenario.name}, stopped at seeded points`, async (t) => {
    const home = makeBench(t);
    const reset = await prepare(home, scenario);
    const run = (env: Record<string, string>) =>
      home.run(process.execPath, ['-r', FAULT, join(home.package, 'dist/main.cjs'), 'ptapp', ...scenario.args], {
        env,
      });
    t.match(await run({ FAULT_LIST: join(home.root, 'steps') }), { status: 0 });
    const steps: string[] = JSON.parse(home.read(join(home.root, 'steps')));
    const seen = new Set<Version | undefined>();

    for (const [count, step] of pick(steps, scenario.kills).entries()) {
      reset();
      const label = `killed at step ${step}, ${steps[step - 1]}`;
      t.equal((await run({ FAULT_AT: String(step) })).signal, 'SIGKILL', label);
      seen.add(await checkWhole(t, home, scenario, label));
      if (count % 10 === 0) await checkRetry(t, home, scenario);
    }
    t.equal(seen.size, 2, 'the points lie on both sides of the switch');

    const writes = steps.map((name) => (name === 'fsyncSync' ? name : ''));
    for (const step of pick(writes, 4)) {
      reset();
      const { status, stderr } = await run({ FAULT_AT: String(step), FAULT_ERROR: 'ENOSPC' });
      t.ok(status === 0 || (status === 1 && stderr.includes('ENOSPC') && !stderr.includes('bug')), stderr);
      const now = await checkWhole(t, home, scenario, `out of space at step ${step}`);
      if (scenario.name === 'install' && status === 1) t.equal(now, undefined, 'a failed install leaves nothing');
    }
  });
}

/** Step numbers. The first one, and each rename, since it changes what others see; the rest are drawn. */
function pick(steps: readonly string[], count: number): number[] {
  const numbers = steps.flatMap((name, index) => (name ? [index + 1] : []));
  const whole = { minLength: numbers.length };
  const [order = []] = fc.sample(fc.shuffledSubarray(numbers, whole), { seed: SEED, numRuns: 1 });
  const renames = order.filter((step) => steps[step - 1] === 'renameSync');
  return [...new Set([...numbers.slice(0, 1), ...renames, ...order])].slice(0, count);
}

/** Sets up the state before, and returns a function that brings it back. */
async function prepare(home: Bench, { before }: Scenario): Promise<() => void> {
  const archive = (version: Version): string =>
    home.tarball(withCommands('tool', version, COMMANDS[version], { man: ['t.1'], contents: { 't.1': version } }));
  archive('1.0.0');
  await home.must('ptapp', before ? INSTALL : ['shims', 'repair', '--all']);
  archive('2.0.0');
  const parts = ['.config', '.cache', '.local/bin', '.local/state', '.local/share/man', '.local/share/ptapp/tools'];
  const saved = join(home.root, 'saved.tar');
  execFileSync('tar', ['-cf', saved, 'work', ...parts.filter((part) => home.exists(`~/${part}`))], { cwd: home.path });
  return () => {
    for (const part of parts) rmSync(home.at(`~/${part}`), { recursive: true, force: true, maxRetries: 5 });
    execFileSync('tar', ['-xf', saved], { cwd: home.path });
  };
}

/** Each shim runs a whole version, and after one more command there is one version or none, and nothing else. */
async function checkWhole(t: Test, home: Bench, scenario: Scenario, label: string): Promise<Version | undefined> {
  for (const command of names(home.bin).filter((name) => !name.startsWith('.'))) {
    const [, version] = (await home.says(command)).split(' ');
    t.ok(version === scenario.before || version === scenario.after, `${label}: ${command} runs`);
    t.strictSame(home.profile(command)?.deny, ['write(/never)'], 'no shim is ever without its rules');
  }
  // The package manager of a killed install may take a moment to notice, and writes until it does.
  let tools = await home.list();
  await until(async () => {
    if (names(home.at('~/.cache/ptapp/work')).length === 0) return true;
    tools = await home.list();
    return false;
  });
  const version = tools[0]?.version as Version | undefined;
  const found = {
    problem: tools[0]?.problem ?? null,
    shims: names(home.bin),
    folder: names(join(home.data, 'tools')).flatMap(() =>
      names(join(home.data, 'tools/tool')).filter((name) => name !== 'lock'),
    ),
    versions: home.versions('tool').length,
    page: home.exists('~/.local/share/man/man1/t.1') && home.read('~/.local/share/man/man1/t.1'),
    profile: home.profile('both') !== undefined,
  };
  const kept = scenario.before && version !== scenario.before ? 2 : 1;
  const whole = version
    ? { shims: COMMANDS[version], folder: ['current', 'versions'], versions: kept, page: version, profile: true }
    : { shims: [], folder: [], versions: 0, page: false, profile: false };
  t.strictSame(found, { problem: null, ...whole }, `${label}: tidied`);
  t.ok(version === scenario.before || version === scenario.after);
  return version;
}

async function checkRetry(t: Test, home: Bench, { args, after }: Scenario): Promise<void> {
  if (after || names(home.bin).length > 0) await home.must('ptapp', args);
  t.strictSame(names(home.bin), after ? COMMANDS[after] : [], 'a retry needs no clean-up');
}

import { execFile } from 'node:child_process';
import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import type { Test } from 'tap';
import { excuseFor, IMITATED_HOST } from './hosts.ts';
import type { Account, Scenario } from './scenario.ts';
import { buildStage, type Stage, USER_ID } from './stage.ts';
import { hostTarget } from './target.ts';
import { judge } from './transcript.ts';

/** Runs scenarios on this machine. PTAPP_TEST_ONLY, a regular expression, picks some by name. */
export async function check(t: Test, scenarios: readonly Scenario[]): Promise<void> {
  // Each scenario has a time limit of its own.
  t.setTimeout(0);
  // On the root test, a teardown would make tap end it at the first pause.
  await t.test('scenarios', { timeout: 0 }, (t) => checkEach(t, scenarios));
}

async function checkEach(t: Test, all: readonly Scenario[]): Promise<void> {
  const scenarios = all.filter(({ name }) => new RegExp(process.env.PTAPP_TEST_ONLY ?? '').test(name));
  const stage = buildStage(scenarios, hostTarget());
  t.teardown(() => rmSync(stage.root, { recursive: true, force: true }));
  for (const [number, scenario] of scenarios.entries()) {
    const excuse = excuseFor(scenario.name);
    if (excuse) t.pass(scenario.name, { skip: excuse });
    for (const [account, uid] of excuse ? [] : accounts()) {
      if ((scenario.only ?? chosenAccount() ?? account) !== account) continue;
      const { skip, faults, stderr } = judge(scenario, await run(stage, number, uid), stage.home);
      const name = `${scenario.name} (${account})`;
      if (faults.length === 0) t.pass(name, { skip });
      else t.fail(name, { faults: faults.join('\n\n'), stderr, at: null, stack: '' });
    }
  }
}

/** Only root has a choice. */
function chosenAccount(): string | undefined {
  return process.getuid?.() === 0 ? process.env.PTAPP_TEST_ACCOUNT : undefined;
}

/** Root can test as both. Anybody else tests as themselves. */
function accounts(): [Account, number][] {
  const uid = process.getuid?.() ?? 0;
  if (uid !== 0) return [['user', uid]];
  return [
    ['root', 0],
    ['user', USER_ID],
  ];
}

async function run(stage: Stage, number: number, uid: number): Promise<string> {
  const words = [join(stage.root, 'run.sh'), String(number), String(uid), IMITATED_HOST ?? 'plain'];
  const { stdout } = await promisify(execFile)('/bin/sh', words, { env: {}, cwd: '/', maxBuffer: 1 << 26 });
  return stdout;
}

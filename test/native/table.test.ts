import { execFileSync } from 'node:child_process';
import t from 'tap';
import type { Condition, Row } from '../../src/engine/table.ts';
import { CHANGES } from './cases/changes.ts';
import { ROW_CALLS, rows } from './cases/rows.ts';
import { check } from './harness/check.ts';
import { buildProbe } from './harness/probe.ts';
import { hostTable } from './harness/target.ts';

await t.test('every row of the syscall table has a case whose registers meet it', async (t) => {
  const made = registersOf([...CHANGES.map(([calls]) => calls), ...ROW_CALLS]);
  const meets = (row: Row): boolean =>
    made.some(
      ([number, ...registers]) => number === BigInt(row.nr) && row.when.every((when) => holds(when, registers)),
    );
  const { calls } = hostTable();
  t.ok(calls.length > 100);
  t.same(
    calls.filter((row) => !meets(row)).map(({ name, when }) => `${name} ${JSON.stringify(when)}`),
    [],
  );
});

await check(t, rows);

/** The number and the six registers of each call, as the probe would make it. */
function registersOf(cases: readonly string[]): bigint[][] {
  const script = `${cases.map((calls) => `"$0" arguments ${calls}\n`).join('')}true`;
  const env = { TARGET: '1234', SIGNAL: 'SIGCONT', OTHER_GROUP: '1234' };
  const output = execFileSync('/bin/sh', ['-c', script, buildProbe()], { encoding: 'utf8', env, stdio: 'pipe' });
  return output
    .trim()
    .split('\n')
    .map((line) => line.split(' ').map(fromHex));
}

function holds({ arg, mask, value, equal }: Condition, registers: readonly bigint[]): boolean {
  const register = registers[arg] ?? 0n;
  return equal ? (register & fromHex(mask)) === fromHex(value) : register !== fromHex(value);
}

function fromHex(text: string): bigint {
  return BigInt(`0x${text.replace(/^0x/, '')}`);
}

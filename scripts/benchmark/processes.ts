import { readdirSync, readFileSync } from 'node:fs';
import { createInterface } from 'node:readline';
import { shellWord } from '../../src/base/escape.ts';
import type { Environment } from '../../test/support/home.ts';
import type { Bench, Command } from './bench.ts';
import { inArea, RunFailure } from './measure.ts';

/** A sandbox's own processes, taken together. */
export interface Overhead {
  readonly names: readonly string[];
  readonly peakMb: number;
  readonly residentMb: number;
  readonly descriptors: number;
}

/** Starts `steps`, a script that runs what it is sent. After each command, looks at all the processes but that one. */
export async function inspect(
  bench: Bench,
  steps: Command,
  commands: readonly Command[],
  env: Environment = {},
): Promise<Overhead[]> {
  // The limit on one timed run is too short for a series of commands.
  const options = { ...inArea(bench, env), timeout: 600_000 };
  const { child, pid, done } = bench.home.start(bench.stopwatch, ['/dev/null', ...steps], options);
  const lines = createInterface(child.stdout)[Symbol.asyncIterator]();
  const found: Overhead[] = [];
  for (const command of commands) {
    child.stdin.write(`${command.map(shellWord).join(' ')}\n`);
    const { value, done: ended } = await lines.next();
    if (ended) throw new RunFailure('fails', (await done).stderr);
    found.push(add(descendants(pid).filter((other) => other.pid !== Number(value))));
  }
  child.stdin.end();
  await done;
  return found;
}

interface Process {
  readonly pid: number;
  field(name: string): string;
}

function add(processes: readonly Process[]): Overhead {
  const sum = (of: (process: Process) => number): number => processes.reduce((total, one) => total + of(one), 0);
  const megabytes = (name: string): number => sum((one) => Number.parseInt(one.field(name) || '0', 10) / 1024);
  return {
    names: processes.map((one) => one.field('Name')),
    peakMb: megabytes('VmHWM'),
    residentMb: megabytes('VmRSS'),
    descriptors: sum(({ pid }) => countDescriptors(pid)),
  };
}

/** Only root may list those of a process that is not dumpable. */
function countDescriptors(pid: number): number {
  try {
    return readdirSync(`/proc/${pid}/fd`).length;
  } catch {
    return Number.NaN;
  }
}

function descendants(root: number): Process[] {
  const all = readdirSync('/proc').flatMap((name) => (/^\d+$/.test(name) ? (readProcess(Number(name)) ?? []) : []));
  const under = (parent: number): Process[] =>
    all.filter((one) => Number(one.field('PPid')) === parent).flatMap((one) => [one, ...under(one.pid)]);
  return under(root).filter((one) => !one.field('State').startsWith('Z'));
}

function readProcess(pid: number): Process | undefined {
  try {
    const status = readFileSync(`/proc/${pid}/status`, 'utf8');
    return { pid, field: (name) => new RegExp(`^${name}:\\s*(.*)`, 'm').exec(status)?.[1] ?? '' };
  } catch {
    return undefined;
  }
}

import { join } from 'node:path';
import type { Environment } from '../../test/support/home.ts';
import type { Bench, Command, Rounds } from './bench.ts';

/** Once a peer has used this much time, it sits out the remaining rounds. */
export const PATIENCE_MS = 5000;

const FEWEST_ROUNDS = 3;

export interface Contestant {
  readonly name: string;
  /** Makes one run, and returns its milliseconds. */
  run(): Promise<number>;
  /** A failure of a peer is a result. Any other ends the benchmark. */
  readonly mayFail?: boolean;
}

export interface Timings {
  /** One for each round. */
  readonly ms: number[];
  failure?: 'timed out' | 'fails';
}

/** Runs every contestant once a round, in an order that rotates, after one round that is not counted. */
export async function interleave(contestants: readonly Contestant[], rounds: Rounds): Promise<Map<string, Timings>> {
  const entries = contestants.map((contestant) => ({ ...contestant, timings: { ms: [] } as Timings }));
  const end = performance.now() + (rounds.seconds ?? Number.POSITIVE_INFINITY) * 1000;
  for (let round = 0; round <= rounds.most && (round <= FEWEST_ROUNDS || performance.now() < end); round++) {
    const first = round % entries.length;
    for (const { name, run, mayFail, timings } of [...entries.slice(first), ...entries.slice(0, first)]) {
      const spent = timings.ms.reduce((sum, ms) => sum + ms, 0);
      if (timings.failure || (mayFail && spent > PATIENCE_MS)) continue;
      try {
        const ms = await run();
        if (round > 0 || (mayFail && ms > PATIENCE_MS)) timings.ms.push(ms);
      } catch (error) {
        if (!mayFail || !(error instanceof RunFailure)) throw error;
        console.error(`  ${name} ${error.message.slice(0, 300)}`);
        timings.failure = error.kind;
      }
    }
  }
  return new Map(entries.map(({ name, timings }) => [name, timings]));
}

export class RunFailure extends Error {
  readonly kind: 'timed out' | 'fails';

  constructor(kind: 'timed out' | 'fails', detail: string) {
    super(`${kind}: ${detail}`);
    this.kind = kind;
  }
}

/** The wall time of one run in the area, in milliseconds. */
export async function time(bench: Bench, command: Command, env: Environment = {}): Promise<number> {
  return (await timeAndWeigh(bench, command, env)).ms;
}

/** As `time`, with the peak memory of the command's own process. */
export async function timeAndWeigh(
  bench: Bench,
  command: Command,
  env: Environment = {},
): Promise<{ ms: number; megabytes: number }> {
  const file = bench.home.at('elapsed');
  const { status, signal, stderr } = await bench.home.run(bench.stopwatch, [file, ...command], inArea(bench, env));
  if (signal) throw new RunFailure('timed out', command.join(' '));
  // Under ptapp a refusal is a failure, even where the program carries on.
  if (status !== 0 || stderr.includes('ptapp rules add')) throw new RunFailure('fails', `${status}: ${stderr}`);
  const [nanoseconds, kilobytes] = bench.home.read(file).split(' ');
  return { ms: Number(nanoseconds) / 1e6, megabytes: Number(kilobytes) / 1024 };
}

export function inArea(
  { area, settings }: Bench,
  env: Environment,
): { cwd: string; env: Environment; timeout: number } {
  const own = { TMPDIR: join(area, 'tmp'), BLACK_CACHE_DIR: join(area, 'black-cache') };
  return { cwd: area, env: { ...own, ...env }, timeout: settings.timeout * 1000 };
}

export function quantile(values: readonly number[], fraction: number): number {
  const sorted = values.toSorted((a, b) => a - b);
  const at = (sorted.length - 1) * fraction;
  const [low = Number.NaN, high = low] = [sorted[Math.floor(at)], sorted[Math.ceil(at)]];
  return low + (high - low) * (at % 1);
}

export const median = (timings: Timings | undefined): number => quantile(timings?.ms ?? [], 0.5);

export interface Ratio {
  readonly median: number;
  /** The quartiles. */
  readonly low: number;
  readonly high: number;
}

/** Each run is set against the other's run in the same round, so a machine that drifts affects both. */
export function ratio(timings: Timings | undefined, base: Timings | undefined): Ratio {
  const ratios = (timings?.ms ?? []).map((ms, round) => ms / (base?.ms[round] ?? Number.NaN));
  return { median: quantile(ratios, 0.5), low: quantile(ratios, 0.25), high: quantile(ratios, 0.75) };
}

/** Each workload bare, through its shim, and under each peer. */
import { shellWord } from '../../src/base/escape.ts';
import { type Bench, bareCommand, type Command } from './bench.ts';
import { duration, type Figure, number, table, times, verdict } from './markdown.ts';
import { type Contestant, interleave, median, PATIENCE_MS, RunFailure, ratio, type Timings, time } from './measure.ts';
import type { Peer } from './peers.ts';
import { inspect } from './processes.ts';
import type { Workload } from './workloads.ts';

export interface Comparison {
  readonly workload: Workload;
  readonly timings: ReadonlyMap<string, Timings>;
  /** The peak memory of each sandbox's own processes. */
  readonly megabytes: ReadonlyMap<string, number>;
}

type Comparisons = ReadonlyMap<string, Comparison>;

export async function compare(bench: Bench, workload: Workload, peers: readonly Peer[]): Promise<Comparison> {
  const { shim, strictShim, args, fill } = await workload.prepare(bench);
  const bare: Command = [...bareCommand(shim), ...args];
  console.error(`  cd ${bench.area} && ${[shim, ...args].map(shellWord).join(' ')}`);
  const reset = (): void => {
    bench.emptyArea();
    fill?.();
  };
  const contestant = (name: string, command: Command, peer?: Peer): Contestant => ({
    name,
    mayFail: peer !== undefined,
    run: () => {
      reset();
      return time(bench, command, peer?.env);
    },
  });
  const timings = await interleave(
    [
      contestant('bare', bare),
      contestant('ptapp', [shim, ...args]),
      ...(strictShim ? [contestant('strict', [strictShim, ...args])] : []),
      ...peers.map((peer) => contestant(peer.name, [...peer.prefix, ...bare], peer)),
    ],
    bench.rounds(workload.rounds),
  );

  const steps = await bench.script('steps');
  const megabytes = new Map<string, number>();
  const quick = peers.filter(({ name }) => !timings.get(name)?.failure && median(timings.get(name)) < PATIENCE_MS);
  for (const peer of [undefined, ...quick]) {
    reset();
    try {
      const [overhead] = await inspect(
        bench,
        peer ? [...peer.prefix, ...bareCommand(steps)] : [steps],
        [bare],
        peer?.env,
      );
      if (overhead) megabytes.set(peer?.name ?? 'ptapp', overhead.peakMb);
    } catch (error) {
      if (!peer || !(error instanceof RunFailure)) throw error;
    }
  }
  return { workload, timings, megabytes };
}

export function timeTable(all: Comparisons, sandboxes: readonly string[]): string {
  const rows = [...all.values()].map(({ workload, timings }) => {
    const bare = timings.get('bare');
    const cells = sandboxes.map((name) => timings.get(name)?.failure ?? times(ratio(timings.get(name), bare)));
    const [target, limit] = targetOf(workload, all);
    const added = median(timings.get('ptapp')) - median(bare);
    const met = ratio(timings.get('ptapp'), bare).median <= limit || added <= (workload.slackMs ?? -Infinity);
    return [workload.title, duration(median(bare)), ...cells, target, verdict(Number.isNaN(limit) ? undefined : met)];
  });
  return table(['Workload', 'Bare', ...sandboxes, 'Target', 'Met'], rows);
}

export function memoryTable(all: Comparisons, sandboxes: readonly string[]): string {
  const rows = [...all.values()].map(({ workload, megabytes }) => [
    workload.title,
    ...sandboxes.map((name) => megabytes.get(name)?.toFixed(1) ?? ''),
  ]);
  return table(['Peak memory in MB', ...sandboxes], rows);
}

/** The figures that come from the same runs: what a shim adds to a start, and the cost of strict mode. */
export function derivedFigures(all: Comparisons): Figure[] {
  return [...all].flatMap(([name, { workload, timings }]): Figure[] => {
    if (name === 'start') {
      const added = median(timings.get('ptapp')) - median(timings.get('bare'));
      return [
        { what: 'What a shim adds to a start', measured: `${number(added)} ms`, target: '10 ms', met: added <= 10 },
      ];
    }
    if (!timings.has('strict')) return [];
    const strict = ratio(timings.get('strict'), timings.get('bare'));
    const what = `${workload.title} with \`--strict\`, against bare`;
    return [{ what, measured: times(strict), target: '1.25x', met: strict.median <= 1.25 }];
  });
}

/** The target in words, and as a ratio, which is NaN if what sets it was not measured. */
function targetOf({ target, slackMs }: Workload, all: Comparisons): [string, number] {
  if (typeof target === 'number') return [`${target.toFixed(2)}x${slackMs ? ` or +${slackMs} ms` : ''}`, target];
  const [workload, sandbox] = target === 'bubblewrap' ? ['start', 'bubblewrap'] : ['untar', 'ptapp'];
  const timings = all.get(workload)?.timings;
  return [`as ${target}`, ratio(timings?.get(sandbox), timings?.get('bare')).median];
}

/** Each workload bare, through its shim, and under each peer. */
import { shellWord } from '../../src/base/escape.ts';
import { type Bench, bareCommand, type Command } from './bench.ts';
import { duration, type Figure, number, table, times } from './markdown.ts';
import { type Contestant, interleave, median, PATIENCE_MS, RunFailure, ratio, type Timings, time } from './measure.ts';
import type { Peer } from './peers.ts';
import { inspect } from './processes.ts';
import type { Workload } from './workloads.ts';

export interface Comparison {
  readonly workload: Workload;
  readonly variants: readonly string[];
  readonly timings: ReadonlyMap<string, Timings>;
  /** The peak memory of each sandbox's own processes. */
  readonly megabytes: ReadonlyMap<string, number>;
}

type Comparisons = ReadonlyMap<string, Comparison>;

export async function compare(bench: Bench, workload: Workload, peers: readonly Peer[]): Promise<Comparison> {
  const { shim, variants = {}, args, fill } = await workload.prepare(bench);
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
      ...Object.entries(variants).map(([name, other]) => contestant(name, [other, ...args])),
      ...peers.map((peer) => contestant(peer.name, [...peer.prefix, ...(peer.isHost ? [shim, ...args] : bare)], peer)),
    ],
    bench.rounds(workload.rounds),
  );

  const steps = await bench.script('steps');
  const megabytes = new Map<string, number>();
  const quick = peers.filter(
    ({ name, isHost }) => !isHost && !timings.get(name)?.failure && median(timings.get(name)) < PATIENCE_MS,
  );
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
  return { workload, variants: Object.keys(variants), timings, megabytes };
}

export function timeTable(all: Comparisons, sandboxes: readonly string[]): string {
  const rows = [...all.values()].map(({ workload, timings }) => {
    const bare = timings.get('bare');
    const cell = (name: string): string => timings.get(name)?.failure ?? times(ratio(timings.get(name), bare));
    const cells = sandboxes.map((name) => (timings.has(name) ? cell(name) : ''));
    return [workload.title, String(bare?.ms.length), duration(median(bare)), ...cells];
  });
  return table(['Workload', 'Rounds', 'Bare', ...sandboxes], rows);
}

export function memoryTable(all: Comparisons, sandboxes: readonly string[]): string {
  const rows = [...all.values()].map(({ workload, megabytes }) => [
    workload.title,
    ...sandboxes.map((name) => megabytes.get(name)?.toFixed(1) ?? ''),
  ]);
  return table(['Peak memory in MB', ...sandboxes], rows);
}

/** The figures that come from the same runs: what a shim adds to a start, and the cost of other settings. */
export function derivedFigures(all: Comparisons): Figure[] {
  return [...all].flatMap(([name, { workload, variants, timings }]): Figure[] => {
    const added = median(timings.get('ptapp')) - median(timings.get('bare'));
    if (name === 'start') return [{ what: 'What a shim adds to a start', measured: `${number(added)} ms` }];
    return variants.map((variant) => ({
      what: `${workload.title}, with ${variant}, against bare`,
      measured: times(ratio(timings.get(variant), timings.get('bare'))),
    }));
  });
}

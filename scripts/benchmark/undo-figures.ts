/** What it costs to save and to undo a run, as the number of files grows. */
import type { Bench, Command } from './bench.ts';
import { count, duration, type Figure, number, times } from './markdown.ts';
import { type Contestant, interleave, median, ratio, type Timings, time, timeAndWeigh } from './measure.ts';
import { inspect } from './processes.ts';

export async function undo(bench: Bench): Promise<Figure[]> {
  const shim = await bench.script('run');
  const sizes = [bench.size(5000), bench.size(50_000)] as const;
  const rewrite = (total: number): Command => [bench.load, 'rewrites', String(total)];
  const rewriting: [Timings, Timings] = [{ ms: [] }, { ms: [] }];
  const peaks: number[] = [];
  const contestants = sizes.map(
    (total, index): Contestant => ({
      name: String(index),
      run: async () => {
        await bench.home.must('ptapp', ['undo', '--forget']);
        rewriting[index]?.ms.push(await time(bench, [shim, ...rewrite(total)]));
        const { ms, megabytes } = await timeAndWeigh(bench, ['ptapp', 'undo', '--yes']);
        if (!bench.home.read(`${bench.area}/file-${total - 1}`).includes('old')) throw new Error('Nothing was undone');
        peaks[index] = megabytes;
        return ms;
      },
    }),
  );
  bench.emptyArea();
  bench.plantFiles(sizes[1]);
  const undoing = await interleave(contestants, bench.rounds(5));
  for (const { ms } of rewriting) ms.shift();
  const supervisor = await inspect(bench, [await bench.script('steps')], sizes.map(rewrite));

  const [few, many] = sizes.map(count);
  const span = (megabytes: readonly number[]): string => `${megabytes.map(number).join(' to ')} MB`;
  return [
    { what: `Rewriting ${many} small files, against ${few}`, measured: times(ratio(rewriting[1], rewriting[0])) },
    {
      what: `The supervisor's peak memory after ${few} and ${many}`,
      measured: span(supervisor.map(({ peakMb }) => peakMb)),
    },
    { what: `\`ptapp undo\` of ${few} rewritten files`, measured: duration(median(undoing.get('0'))) },
    { what: `Undoing ${many}, against ${few}`, measured: times(ratio(undoing.get('1'), undoing.get('0'))) },
    { what: `The peak memory of \`ptapp undo\` for ${few} and ${many}`, measured: span(peaks) },
  ];
}

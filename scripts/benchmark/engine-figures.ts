/** How the engine behaves as runs, profiles and folders grow. */
import type { Bench, Command } from './bench.ts';
import { count, type Figure, number, times } from './markdown.ts';
import { type Contestant, interleave, median, type Ratio, ratio, time } from './measure.ts';
import { inspect } from './processes.ts';

export async function supervisor(bench: Bench): Promise<Figure[]> {
  const steps = await bench.script('steps');
  const [operations, children] = [bench.size(1_000_000), bench.size(10_000)];
  const load = (kind: string, total: number): Command => [bench.load, kind, String(total)];
  const commands = [load('opens', 5000), load('children', 100), load('opens', operations), load('children', children)];
  bench.emptyArea();
  const [, before, , after] = await inspect(bench, [steps], commands);
  if (!before || !after) throw new Error('The run ended early');
  const nodes = after.names.filter((name) => /^(node|MainThread)/.test(name)).length;
  const span = `over ${count(operations)} operations and ${count(children)} children`;
  return [
    { what: 'Node processes of ours in a warm run', measured: `${nodes}` },
    {
      what: "The supervisor's peak memory",
      measured: `${number(after.peakMb)} MB`,
    },
    {
      what: `Its memory ${span}`,
      measured: `${number(before.residentMb)} to ${number(after.residentMb)} MB`,
    },
    {
      what: 'Its descriptors over the same',
      measured: Number.isNaN(after.descriptors) ? 'needs root' : `${before.descriptors} to ${after.descriptors}`,
    },
  ];
}

export async function rules(bench: Bench): Promise<Figure[]> {
  const operations = bench.size(100_000);
  const withRules = async (total: number): Promise<Contestant> => {
    // Near misses of several shapes: they share the path's beginning, so none is ruled out early.
    const shapes = (n: number): string[] => [
      `write(${bench.area}/folder-${n}/**)`,
      `open(${bench.area}/file-${n}x, _)`,
      `write(${bench.area}/**/*.type${n})`,
      `write(./*.${n}.tmp)`,
    ];
    const flags = Array.from({ length: total }, (_, n) => ['--allow', shapes(n)[n % 4] ?? '']).flat();
    return loading(bench, `${total}`, [await bench.script('run', `-${total}`, ...flags)], 'opens', operations);
  };
  const contestants = [loading(bench, 'bare', [], 'opens', operations), await withRules(10), await withRules(1000)];
  const timings = await interleave(contestants, bench.rounds(11));
  const each = (name: string): string => `${number((median(timings.get(name)) * 1000) / operations)} µs`;
  const growth = ratio(timings.get('1000'), timings.get('10'));
  return [
    { what: 'One allowed open for writing', measured: `${each('10')}; bare ${each('bare')}` },
    {
      what: 'That open with 1,000 rules, against 10',
      measured: times(growth),
    },
  ];
}

export async function scaling(bench: Bench): Promise<Figure[]> {
  const shim = await bench.script('run');
  const few = bench.size(4000);
  const pair = (name: string, prefix: [string] | []): Contestant[] => [
    loading(bench, `few ${name}`, prefix, 'files', few),
    loading(bench, `many ${name}`, prefix, 'files', few * 10),
  ];
  const timings = await interleave([...pair('ptapp', [shim]), ...pair('bare', [])], bench.rounds(11));
  const growthOf = (name: string): Ratio => ratio(timings.get(`many ${name}`), timings.get(`few ${name}`));
  const growth = growthOf('ptapp');
  const what = `Making ${count(few * 10)} files, against ${count(few)}`;
  return [{ what, measured: `${times(growth)}; bare ${times(growthOf('bare'))}` }];
}

function loading(bench: Bench, name: string, shim: [string] | [], kind: string, total: number): Contestant {
  return {
    name,
    run: () => {
      bench.emptyArea();
      return time(bench, [...shim, bench.load, kind, String(total)]);
    },
  };
}

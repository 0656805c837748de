/** `npm run benchmark`: prints the tables of docs/performance.md. Progress goes to stderr. */
import { availableParallelism, cpus, release } from 'node:os';
import { Argument, InvalidArgumentError, Option } from 'commander';
import { print } from '../src/base/report.ts';
import { createProgram, runCommand } from '../src/cli/program.ts';
import { Bench, type Settings } from './benchmark/bench.ts';
import { list, question } from './benchmark/command-figures.ts';
import { type Comparison, compare, derivedFigures, memoryTable, timeTable } from './benchmark/compare.ts';
import { rules, scaling, supervisor } from './benchmark/engine-figures.ts';
import { install } from './benchmark/install-figures.ts';
import { figureTable, row } from './benchmark/markdown.ts';
import { PEERS, preparePeers } from './benchmark/peers.ts';
import { undo } from './benchmark/undo-figures.ts';
import { WORKLOADS } from './benchmark/workloads.ts';

const FIGURES = { supervisor, rules, scaling, undo, question, list, install };
const PARTS = [...Object.keys(WORKLOADS), ...Object.keys(FIGURES)];

const example = 'npm run benchmark -- start untar --peers bubblewrap --rounds 9';
const program = createProgram('npm run benchmark --', 'Measure ptapp beside its peers.', example)
  .addArgument(new Argument('[part...]', 'what to measure; the default is everything').choices(PARTS))
  .addOption(new Option('--peers <name...>', 'only these peers').choices([...PEERS, 'none']).default(PEERS, 'all'))
  .option('--rounds <number>', "in place of each part's own number", positive)
  .option('--seconds <number>', 'stop each comparison after this long, once it has had three rounds', positive)
  .option('--timeout <seconds>', 'when a run is given up', positive, 90)
  .option('--quick', 'few rounds and small sizes, to see that everything runs', false)
  .option('--keep', 'keep the home folder with its shims, for a profiler')
  .action(async (parts: string[], settings: Settings) => {
    process.once('SIGINT', () => process.exit(130));
    await measure(await openBench(settings), parts.length > 0 ? parts : PARTS);
  });

async function openBench(settings: Settings, user = false): Promise<Bench> {
  const bench = new Bench(settings, user);
  process.once('exit', () => (settings.keep ? console.error(`Kept ${bench.home.path}`) : bench.home.remove()));
  await bench.prepare();
  return bench;
}

/** Results are printed as they come, so a part that fails later does not take them along. */
async function measure(bench: Bench, parts: readonly string[]): Promise<void> {
  print(await describeMachine(bench));
  const chosen = <T>(all: Readonly<Record<string, T>>): [string, T][] =>
    Object.entries(all).filter(([name]) => parts.includes(name));
  const peers = chosen(WORKLOADS).length > 0 ? await preparePeers(bench) : [];
  const sandboxes = ['ptapp', ...peers.map(({ name }) => name)];
  const comparisons = new Map<string, Comparison>();
  for (const [name, workload] of chosen(WORKLOADS)) {
    console.error(name);
    const own = workload.asUser ? await openBench(bench.settings, true) : undefined;
    const comparison = await compare(own ?? bench, workload, own ? await preparePeers(own) : peers);
    comparisons.set(name, comparison);
    console.error(
      timeTable(new Map([[name, comparison]]), sandboxes)
        .split('\n')
        .at(-1),
    );
  }
  const weighed = ['ptapp', ...peers.filter(({ isHost }) => !isHost).map(({ name }) => name)];
  if (comparisons.size > 0) print(`\n${timeTable(comparisons, sandboxes)}\n\n${memoryTable(comparisons, weighed)}`);
  const derived = derivedFigures(comparisons);
  if (derived.length + chosen(FIGURES).length > 0) print(`\n${figureTable(derived)}`);
  for (const [name, take] of chosen(FIGURES)) {
    console.error(name);
    for (const { what, measured } of await take(bench)) print(row([what, measured]));
  }
}

async function describeMachine({ home, area }: Bench): Promise<string> {
  const system = (await home.must('df', ['--output=fstype', area])).trim().split('\n').at(-1);
  const entries = (await home.must('find', ['/usr/include', '-printf', '.'])).length.toLocaleString('en');
  const kernel = /^[\d.]+/.exec(release())?.[0];
  return (
    `Measured on ${availableParallelism()} cores (${cpus()[0]?.model}), Linux ${kernel}, ${system}, ` +
    `Node ${process.versions.node}. /usr/include has ${entries} entries.`
  );
}

function positive(text: string): number {
  if (!/^[1-9]\d*$/.test(text)) throw new InvalidArgumentError('It must be a positive whole number.');
  return Number(text);
}

process.exitCode = await runCommand(program, process.argv.slice(2));

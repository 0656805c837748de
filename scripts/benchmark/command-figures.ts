/** How long people wait for ptapp's own commands. */
import { npmTool, writeNpmFolder } from '../../test/support/packages.ts';
import type { Bench, Command } from './bench.ts';
import { duration, type Figure, times } from './markdown.ts';
import { type Contestant, interleave, median, ratio, type Timings, time } from './measure.ts';

export const BARE_NODE: Command = [process.execPath, '-e', '0'];

export async function question(bench: Bench): Promise<Figure[]> {
  const shim = await bench.script('run');
  // Both are timed from here, so both include the making of a pty.
  const onTerminal = (name: string, [command, ...args]: Command, asks: boolean): Contestant => ({
    name,
    run: async () => {
      const terminal = bench.home.terminal(command, args);
      const start = performance.now();
      await (asks ? terminal.expect(/quit/i) : terminal.done);
      const ms = performance.now() - start;
      // Input that comes too soon after the question is dropped.
      const answering = setInterval(() => terminal.type('q\r'), 100);
      await terminal.done;
      clearInterval(answering);
      return ms;
    },
  });
  const contestants = [onTerminal('node', BARE_NODE, false), onTerminal('ptapp', [shim, 'touch', 'unapproved'], true)];
  const timings = await interleave(contestants, bench.rounds(30));
  return [against('The first question on screen, against `node -e 0`', timings, 'ptapp', 'node')];
}

export async function list(bench: Bench): Promise<Figure[]> {
  const { home } = bench;
  const total = bench.size(100);
  const env = { PTAPP_HOME: home.at('many'), PTAPP_BIN_DIR: home.at('many-bin') };
  const folders = Array.from({ length: total }, (_, n) =>
    writeNpmFolder(home.at(`tools/${n}`), npmTool(`tool-${n}`, '1.0.0')),
  );
  await home.must('ptapp-install', folders, { env, timeout: 1_800_000 });
  const commands: Record<string, Command> = {
    node: BARE_NODE,
    list: ['ptapp', 'shims', 'list'],
    run: ['ptapp', '-q', '--', 'true'],
  };
  const contestants = Object.entries(commands).map(([name, command]) => ({
    name,
    run: () => time(bench, command, env),
  }));
  const timings = await interleave(contestants, bench.rounds(30));
  return [
    against(`\`ptapp shims list\` with ${total} tools, against \`node -e 0\``, timings, 'list', 'node'),
    against('`ptapp -- true`, against `node -e 0`', timings, 'run', 'node'),
  ];
}

export function against(what: string, timings: Map<string, Timings>, ours: string, base: string): Figure {
  const found = ratio(timings.get(ours), timings.get(base));
  const measured = `${times(found)}: ${duration(median(timings.get(ours)))} to ${duration(median(timings.get(base)))}`;
  return { what, measured };
}

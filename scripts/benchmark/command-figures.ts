/** How long people wait for ptapp's own commands. */
import { rmSync } from 'node:fs';
import { npmTool, writeNpmFolder } from '../../test/support/packages.ts';
import type { Bench, Command } from './bench.ts';
import { duration, type Figure, times } from './markdown.ts';
import { type Contestant, interleave, median, ratio, type Timings, time } from './measure.ts';
import { fromDebian, fromPyPI } from './peers.ts';

const BARE_NODE: Command = [process.execPath, '-e', '0'];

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
  return [against('The first question on screen, against `node -e 0`', timings, 'ptapp', 'node', 3)];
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
    against(`\`ptapp shims list\` with ${total} tools, against \`node -e 0\``, timings, 'list', 'node', 3),
    against('`ptapp -- true`, against `node -e 0`', timings, 'run', 'node'),
  ];
}

export async function install(bench: Bench): Promise<Figure[]> {
  const { home } = bench;
  const target = home.at('installed');
  const env = {
    ...bench.online,
    PTAPP_HOME: home.at('installer'),
    PTAPP_BIN_DIR: `${target}/bin`,
    PIPX_HOME: home.at('pipx'),
    PIPX_BIN_DIR: `${target}/bin`,
    UV_TOOL_DIR: `${target}/uv`,
    UV_TOOL_BIN_DIR: `${target}/bin`,
    UV_PYTHON_DOWNLOADS: 'never',
  };
  // Each installer keeps its caches and its shared parts from round to round. Only the tool goes.
  const installer = (name: string, command: Command, undo?: Command): Contestant => ({
    name,
    mayFail: name === 'uv',
    run: async () => {
      const ms = await time(bench, command, env);
      if (undo) await home.must(undo[0], undo.slice(1), { env });
      rmSync(target, { recursive: true, force: true });
      return ms;
    },
  });
  const pipx = await fromDebian(bench, 'pipx');
  const timings = await interleave(
    [
      installer('black', ['ptapp-install', 'pip:black'], ['ptapp', 'uninstall', 'black']),
      installer('pipx', [pipx, 'install', 'black'], [pipx, 'uninstall', 'black']),
      installer('uv', [await fromPyPI(bench, 'uv'), 'tool', 'install', 'black']),
      installer('prettier', ['ptapp-install', 'npm:prettier'], ['ptapp', 'uninstall', 'prettier']),
      installer('npm', ['npm', 'install', '--global', '--prefix', target, 'prettier']),
    ],
    bench.rounds(9),
  );
  return [
    against('Installing black, against `pipx install`', timings, 'black', 'pipx', 1),
    { what: '`uv tool install black`', measured: timings.get('uv')?.failure ?? duration(median(timings.get('uv'))) },
    against('Installing prettier, against `npm install -g`', timings, 'prettier', 'npm', 1.3),
  ];
}

function against(what: string, timings: Map<string, Timings>, ours: string, base: string, limit?: number): Figure {
  const found = ratio(timings.get(ours), timings.get(base));
  const measured = `${times(found)}: ${duration(median(timings.get(ours)))} to ${duration(median(timings.get(base)))}`;
  return limit ? { what, measured, target: `${limit}x`, met: found.median <= limit } : { what, measured };
}

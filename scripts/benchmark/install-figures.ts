/** How long an install takes, beside the installers that people use now. */
import { rmSync, symlinkSync } from 'node:fs';
import type { Bench, Command } from './bench.ts';
import { against, BARE_NODE } from './command-figures.ts';
import { duration, type Figure, number } from './markdown.ts';
import { type Contestant, interleave, median, quantile, type Timings, time } from './measure.ts';
import { fromDebian, fromPyPI } from './peers.ts';

const PYTHON_TOOLS = ['black', 'httpie'];
/** With these, uv makes what ptapp does: files of the tool's own, and compiled. */
const UV_INSTALL = ['tool', 'install', '--compile-bytecode', '--link-mode', 'copy'];

export async function install(bench: Bench): Promise<Figure[]> {
  const { home } = bench;
  const [target, uv] = [home.at('installed'), `${home.mkdir('~/uv')}/uv`];
  symlinkSync(await fromPyPI(bench, 'uv'), uv);
  const pipx = await fromDebian(bench, 'pipx');
  const env = {
    ...bench.online,
    PATH: `${home.at('~/uv')}:${home.env.PATH}`,
    PTAPP_HOME: home.at('installer'),
    PTAPP_BIN_DIR: `${target}/bin`,
    PIPX_HOME: home.at('pipx'),
    PIPX_BIN_DIR: `${target}/bin`,
    UV_TOOL_DIR: `${target}/uv`,
    UV_TOOL_BIN_DIR: `${target}/bin`,
    UV_PYTHON_DOWNLOADS: 'never',
  };
  // Each installer keeps its caches and its shared parts from round to round. Only the tool goes.
  const installer = (name: string, command: Command, removal?: Command): Contestant => ({
    name,
    run: async () => {
      const ms = await time(bench, command, env);
      if (removal) await home.must(removal[0], removal.slice(1), { env });
      rmSync(target, { recursive: true, force: true });
      return ms;
    },
  });
  const ours = (kind: string, tool: string, ...flags: string[]): Contestant =>
    installer('ptapp', ['ptapp-install', ...flags, `${kind}:${tool}`], ['ptapp', 'uninstall', tool]);
  const race = (...contestants: Contestant[]): Promise<Map<string, Timings>> =>
    interleave(contestants, bench.rounds(9));

  const figures: Figure[] = [];
  for (const tool of PYTHON_TOOLS) {
    const node = { name: 'node', run: () => time(bench, BARE_NODE) };
    const withUv = await race(ours('pip', tool, '--backend', 'uv'), installer('uv', [uv, ...UV_INSTALL, tool]), node);
    const withPip = await race(
      ours('pip', tool, '--backend', 'pip'),
      installer('pipx', [pipx, 'install', tool], [pipx, 'uninstall', tool]),
    );
    figures.push(
      { what: `Installing ${tool} with uv, beyond \`uv ${UV_INSTALL.join(' ')}\``, measured: startsOfNode(withUv) },
      against(`Installing ${tool} with pip, against \`pipx install\``, withPip, 'ptapp', 'pipx'),
    );
  }
  const withNpm = await race(
    ours('npm', 'prettier'),
    installer('npm', ['npm', 'install', '--global', '--prefix', target, 'prettier']),
  );
  return [...figures, against('Installing prettier, against `npm install -g`', withNpm, 'ptapp', 'npm')];
}

function startsOfNode(timings: Map<string, Timings>): string {
  const [ours, uv, node] = ['ptapp', 'uv', 'node'].map((name) => timings.get(name));
  const starts = (ours?.ms ?? []).map((ms, round) => (ms - (uv?.ms[round] ?? Number.NaN)) / median(node));
  const [low, middle, high] = [0.25, 0.5, 0.75].map((fraction) => number(quantile(starts, fraction)));
  const times = `${duration(median(ours))} to ${duration(median(uv))}`;
  return `${middle} starts of Node (${low}–${high}) of ${duration(median(node))}: ${times}`;
}

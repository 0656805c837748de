import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { which } from '../../src/base/which.ts';
import { buildProbe } from '../../test/native/harness/probe.ts';
import { CHECKOUT } from '../../test/support/checkout.ts';
import type { Environment } from '../../test/support/home.ts';
import type { Bench, Command } from './bench.ts';

/** The first two are ptapp itself, on hosts that are imitated. */
export const PEERS = ['in-docker', 'by-ptrace', 'proot', 'ptrace-approve', 'sandlock', 'bubblewrap', 'empty'] as const;

const FROM_PYPI = ['ptrace-approve==3.1.1', 'sandlock==0.9.0', 'uv==0.13.15'];
const FROM_DEBIAN = { bwrap: 'bubblewrap', proot: 'proot', pipx: 'pipx' };

/** On PyPI sandlock is a library, so its figures include a start of Python. */
const SANDLOCK = `import sys; from sandlock import Sandbox
writable = [sys.argv[1], "/dev/null", "/dev/shm"]
sys.exit(Sandbox(fs_readable=["/"], fs_writable=writable).run_interactive(sys.argv[2:]))`;

/** ptrace-approve judges a relative path as it is typed, so no rule of its can name the area. */
const APPROVE_ALL = 'open create delete mkdir rmdir rename chmod chown exec'.split(' ').map((name) => `${name}(...)`);

export interface Peer {
  readonly name: string;
  /** What goes in front of a command. */
  readonly prefix: Command;
  readonly env?: Environment;
  /** The command is the shim, and not the bare program. */
  readonly isHost?: boolean;
}

/** The chosen peers, each as near as it can come to one policy: read and run anything, and write only in the area. */
export async function preparePeers(bench: Bench): Promise<Peer[]> {
  const { area, home, settings } = bench;
  const make: Record<(typeof PEERS)[number], () => Promise<Omit<Peer, 'name'>>> = {
    'in-docker': async () => imitating(bench, 'docker'),
    'by-ptrace': async () => imitating(bench, 'wsl'),
    'ptrace-approve': async () => {
      home.write('peer/.config/ptrace-approve/profiles.json', JSON.stringify({ bench: APPROVE_ALL }));
      const program = await fromPyPI(bench, 'ptrace-approve');
      return { prefix: [program, '-q', '-P', '-f', '--profile', 'bench', '--'], env: { HOME: home.at('peer') } };
    },
    sandlock: async () => ({ prefix: [await fromPyPI(bench, 'python'), '-c', SANDLOCK, area] }),
    proot: async () => ({ prefix: [await fromDebian(bench, 'proot')] }),
    bubblewrap: async () => ({
      prefix: [await fromDebian(bench, 'bwrap'), '--ro-bind', '/', '/', '--dev', '/dev', '--bind', area, area],
    }),
    empty: async () => {
      const filter = home.at('filter.bpf');
      await home.must('sh', ['-c', 'ptapp filter --bpf >"$0"', filter]);
      return { prefix: [await bench.compile('empty'), filter] };
    },
  };
  const peers: Peer[] = [];
  // Those from PyPI lie in the checkout, which may be closed to another user.
  const closed = home.owner.uid ? ['ptrace-approve', 'sandlock'] : [];
  for (const name of PEERS.filter((peer) => settings.peers.includes(peer) && !closed.includes(peer))) {
    peers.push({ name, ...(await make[name]()) });
  }
  return peers;
}

/** The launcher of the engine's tests puts a host's restrictions in place. Its own start counts against ptapp. */
function imitating({ home }: Bench, host: string): Omit<Peer, 'name'> {
  return { prefix: [home.write('probe', readFileSync(buildProbe()), 0o755), 'host', host], isHost: true };
}

/** A command of a virtual environment that is made on first use, and kept. */
export async function fromPyPI({ home, online }: Bench, command: string): Promise<string> {
  const folder = join(CHECKOUT, 'node_modules/.cache', FROM_PYPI.join('+').replaceAll('==', '-'));
  if (!existsSync(join(folder, 'whole'))) {
    await home.must('python3', ['-m', 'venv', '--clear', folder]);
    await home.must(join(folder, 'bin/python'), ['-m', 'pip', 'install', ...FROM_PYPI], {
      env: online,
      timeout: 600_000,
    });
    home.write(join(folder, 'whole'));
  }
  return join(folder, 'bin', command);
}

export async function fromDebian({ home, online }: Bench, command: keyof typeof FROM_DEBIAN): Promise<string> {
  if (!which(command, home.env.PATH) && process.getuid?.() === 0 && which('apt-get')) {
    await home.run('apt-get', ['update'], { env: online });
    await home.run('apt-get', ['install', '-y', FROM_DEBIAN[command]], { env: online, timeout: 600_000 });
  }
  const path = which(command, home.env.PATH);
  if (!path) throw new Error(`${command} is missing. Install it: sudo apt install ${FROM_DEBIAN[command]}`);
  return path;
}

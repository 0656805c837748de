/** A real Python index, pypiserver, on loopback. It knows only what a test publishes. */
import { execFileSync } from 'node:child_process';
import { existsSync, mkdirSync, mkdtempSync, renameSync, rmSync, utimesSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { type PythonPackage, writeSdist, writeWheel } from './packages.ts';
import { newPassword, serverFolder, startServer, type Teardown, USER } from './server.ts';

export interface PipIndex {
  /** Ends in `/simple/`. */
  readonly url: string;
  /** The folder that it serves. */
  readonly packages: string;
  /** Variables that point pip here, with no login. */
  readonly env: Readonly<Record<string, string>>;
  publish(fixture: PythonPackage, options?: { sdist?: boolean; daysAgo?: number }): void;
  /** Gives a new password, a URL that holds it, and the text of a `pip.conf`. Earlier passwords stop working. */
  login(): { token: string; url: string; pipConf: string };
  stop(): Promise<void>;
}

const REQUIREMENTS = ['pypiserver==2.4.3', 'passlib==1.7.4'];

const SERVER = `
import os, sys, threading
sys.path.insert(0, sys.argv[1])
from socketserver import ThreadingMixIn
from wsgiref.simple_server import WSGIServer, make_server
import pypiserver

class Server(ThreadingMixIn, WSGIServer):
    daemon_threads = True

actions = ["update", "download", "list"] if sys.argv[2] == "private" else ["update"]
app = pypiserver.app(roots=["packages"], password_file="htpasswd", authenticate=actions, disable_fallback=True)
server = make_server("127.0.0.1", 0, app, Server)
threading.Thread(target=server.serve_forever, daemon=True).start()
print(server.server_port, flush=True)
sys.stdin.read()
`;

/** With `private`, every read needs a login. */
export async function startPipIndex(t: Teardown, options: { private?: boolean } = {}): Promise<PipIndex> {
  const folder = serverFolder();
  const packages = join(folder, 'packages');
  mkdirSync(packages);
  newPassword(folder);
  const args = ['-I', '-c', SERVER, installServer(), options.private ? 'private' : 'open'];
  const { port, stop } = await startServer(t, folder, testPython(), args);
  const url = `http://127.0.0.1:${port}/simple/`;
  return {
    url,
    packages,
    stop,
    env: { PIP_INDEX_URL: url, PIP_RETRIES: '0' },
    publish(fixture, { sdist = false, daysAgo = 0 } = {}) {
      const time = new Date(Date.now() - daysAgo * 86_400_000);
      utimesSync((sdist ? writeSdist : writeWheel)(packages, fixture), time, time);
    },
    login() {
      const token = newPassword(folder);
      const withLogin = url.replace('//', `//${USER}:${token}@`);
      return { token, url: withLogin, pipConf: `[global]\nindex-url = ${withLogin}\nretries = 0\n` };
    },
  };
}

// Taken at import, before a test moves into a throwaway home.
const machine = { ...process.env };
let python: string | undefined;

/** The real program behind `python3`. */
export function testPython(): string {
  const code = 'import os, sys; print(os.path.realpath(sys.executable))';
  python ??= execFileSync('python3', ['-I', '-c', code], { encoding: 'utf8', env: machine }).trim();
  return python;
}

/** Installs pypiserver on first use. Tests that race each build a copy, and the first rename wins. */
function installServer(): string {
  const cache = fileURLToPath(new URL('../../node_modules/.cache/', import.meta.url));
  const folder = join(cache, REQUIREMENTS.join('+'));
  if (existsSync(folder)) return folder;
  mkdirSync(cache, { recursive: true });
  const staging = mkdtempSync(`${folder}.`);
  const args = ['-m', 'pip', 'install', '--quiet', '--target', staging, ...REQUIREMENTS];
  try {
    execFileSync(testPython(), args, { env: machine, stdio: 'pipe' });
    renameSync(staging, folder);
  } catch (error) {
    rmSync(staging, { recursive: true, force: true });
    if (!existsSync(folder)) throw error;
  }
  return folder;
}

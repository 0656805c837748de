/** What the two loopback registries share: a folder, a password file, and a server process. */
import { spawn } from 'node:child_process';
import { createHash, randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { chmodSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { createInterface } from 'node:readline';

export const USER = 'reader';

/** The part of a tap test that a fixture needs. */
export interface Teardown {
  teardown(action: () => unknown): void;
}

export interface Server {
  readonly port: number;
  stop(): Promise<void>;
}

export function serverFolder(): string {
  const folder = mkdtempSync(join(tmpdir(), 'registry-'));
  chmodSync(folder, 0o755);
  return folder;
}

/** Gives the one user a new password, in `folder/htpasswd`. */
export function newPassword(folder: string): string {
  const password = randomBytes(12).toString('hex');
  writeFileSync(join(folder, 'htpasswd'), `${USER}:{SHA}${createHash('sha1').update(password).digest('base64')}\n`);
  return password;
}

/** Starts a program that prints its port, and ends when its stdin closes, so that it never outlives the test. */
export async function startServer(t: Teardown, folder: string, program: string, args: string[]): Promise<Server> {
  const child = spawn(program, args, { cwd: folder, env: { PATH: process.env.PATH, NODE_OPTIONS: '' } });
  let errors = '';
  child.stderr.on('data', (chunk: Buffer) => {
    errors = `${errors}${chunk}`.slice(-4000);
  });
  const closed = once(child, 'close');
  const stop = async (): Promise<void> => {
    child.kill('SIGKILL');
    await closed;
  };
  t.teardown(() => stop().then(() => rmSync(folder, { recursive: true, force: true })));
  const port = await new Promise<number>((resolve, reject) => {
    createInterface(child.stdout).on('line', (line) => /^\d+$/.test(line) && resolve(Number(line)));
    closed.then(() => reject(new Error(`The server did not start:\n${errors}`)), reject);
  });
  return { port, stop };
}

/** Fetches URLs as the user's pip would, through helpers/fetch.py. Only that process is given the logins. */
import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { statSync } from 'node:fs';
import { type AddressInfo, createServer, type Socket } from 'node:net';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { PtappError } from '../../../base/errors.ts';
import { xdgCacheHome } from '../../../base/layout.ts';
import { failure, quoteOutput } from '../../run.ts';
import type { Work } from '../../work.ts';
import type { Python } from '../find.ts';
import { findPip, hasPip } from '../find-pip.ts';
import { runHelper, withoutRustup } from '../helper.ts';
import { type Settings, withSettings } from '../settings/config.ts';

export interface Reply {
  /** Zero if there was no answer. */
  readonly status: number;
  readonly reason: string;
  /** After any redirection. */
  readonly url: string;
  /** By their names in lower case. */
  readonly headers: Readonly<Record<string, string | undefined>>;
  /** Holds the body of a GET that succeeded. */
  readonly file: string;
}

export interface Connection {
  /** With `accept` the URL is a page, which is decoded, and never taken from the cache unchecked. */
  request(url: string, options?: { method?: 'GET' | 'HEAD'; accept?: string }): Promise<Reply>;
  close(): Promise<void>;
}

export async function connect(
  work: Work,
  python: Python,
  { connection, choices, indexes }: Settings,
): Promise<Connection> {
  const pip = hasPip(python) ? await findPip(work, python) : '';
  const folder = work.folder('fetched');
  const key = randomUUID();
  const waiting = new Map<number, (answer: Partial<Reply>) => void>();
  const sockets = new Set<Socket>();
  const server = createServer({ noDelay: true }).listen(0, '127.0.0.1');
  await once(server, 'listening');
  const accepted = new Promise<Socket>((resolve) => {
    server.on('connection', (socket) => {
      sockets.add(socket.on('error', () => socket.destroy()));
      const lines = createInterface(socket).on('error', () => socket.destroy());
      lines.once('line', (first) => {
        if (first !== key) return void socket.destroy();
        lines.on('line', (line) => {
          const answer = JSON.parse(line) as Partial<Reply> & { id: number };
          waiting.get(answer.id)?.(answer);
        });
        resolve(socket);
      });
    });
  });

  // pip takes a host's login from the URL of any index on that host. Two features choose how it checks certificates.
  const features = Object.entries(choices).filter(([name]) => /^use-(feature|deprecated)$/.test(name));
  const values = { ...connection, ...Object.fromEntries(features), 'extra-index-url': indexes.join(' ') };
  const env = {
    ...withSettings(withoutRustup(), values),
    PTAPP_FETCH: `${(server.address() as AddressInfo).port} ${key}`,
  };
  const cache = connection['no-cache-dir'] ? [] : [connection['cache-dir'] ?? join(xdgCacheHome(), 'pip')];
  const options = { env, writable: [folder, ...cache] };
  const ended = runHelper(work, python.started, ['-E', '-B', '-X', 'utf8'], 'fetch', [pip], options)
    .then(({ output }) => Promise.reject(endedEarly(output)))
    .finally(() => server.close());
  ended.catch(() => undefined);

  let count = 0;
  return {
    async request(url, { method = 'GET', accept } = {}) {
      const id = ++count;
      const file = join(folder, String(id));
      const answered = new Promise<Partial<Reply>>((resolve) => waiting.set(id, resolve));
      (await Promise.race([accepted, ended])).write(`${JSON.stringify({ id, url, method, accept, file })}\n`);
      const reply = { status: 0, reason: '', url, headers: {}, ...(await Promise.race([answered, ended])), file };
      const isCut = method === 'GET' && !accept && isCutShort(reply);
      return isCut ? { ...reply, status: 0, reason: 'it was cut short' } : withHiddenStatus(reply);
    },
    async close() {
      await Promise.race([accepted, ended]).catch(() => undefined);
      for (const socket of sockets) socket.destroy();
      await ended.catch(() => undefined);
    },
  };
}

/** pip raises an error where it would have asked for a login, and where it has retried a status to no avail. */
function withHiddenStatus(reply: Reply): Reply {
  if (reply.status !== 0) return reply;
  if (reply.reason.includes('No input was expected')) return { ...reply, status: 401, reason: 'Unauthorized' };
  const status = /too many (\d{3}) error responses/.exec(reply.reason)?.[1];
  return status ? { ...reply, status: Number(status), reason: 'each time' } : reply;
}

function isCutShort({ status, headers, file }: Reply): boolean {
  return status === 200 && statSync(file).size < Number(headers['content-length']);
}

function endedEarly(output: string): PtappError {
  if (!output.includes('ptapp cannot use this pip')) return failure('pip could not start with your settings', output);
  const hint = 'Upgrade ptapp, or name a Python that has another version of pip with --python.';
  return new PtappError(
    'missing-requirement',
    quoteOutput('This version of pip lacks a name that ptapp needs', output),
    hint,
  );
}

/**
 * Where listeners are found. Their folder is protected, so no sandboxed program can put a socket there, and every
 * policy forbids a connection to a socket whose name ends as theirs do.
 */
import { lstatSync, rmSync } from 'node:fs';
import type { Server } from 'node:net';
import { hostname } from 'node:os';
import { join } from 'node:path';
import { digest } from '../../base/digest.ts';
import { messageOf, PtappError } from '../../base/errors.ts';
import { listFolder, makeFolder } from '../../base/files.ts';
import { LISTENER_SUFFIX, listenerDirs } from '../../base/layout.ts';
import { listenAt, reach } from '../sockets.ts';
import { DEFAULT_SECONDS, Link } from './link.ts';

/** A link to each listener of this user's. */
export async function reachListeners(): Promise<Link[]> {
  const reached = listenerDirs().flatMap((folder) =>
    ownSockets(folder).map(async (name) => {
      const socket = await reach(folder, name);
      return typeof socket === 'string'
        ? []
        : [new Link(socket, Number(/-(\d+)\./.exec(name)?.[1] ?? DEFAULT_SECONDS))];
    }),
  );
  return (await Promise.all(reached)).flat();
}

/** Listens in the first folder that can be written, until this process exits. The name tells runs the time limit. */
export async function becomeListener(server: Server, seconds: number): Promise<void> {
  const name = `${thisMachine()}-${Math.random().toString(36).slice(2, 10)}-${seconds}${LISTENER_SUFFIX}`;
  let failure: unknown;
  for (const folder of listenerDirs()) {
    try {
      makeFolder(folder, 0o700);
      await removeDead(folder);
      await listenAt(server, folder, name);
      process.on('exit', () => rmSync(join(folder, name), { force: true }));
      return;
    } catch (error) {
      failure ??= error;
    }
  }
  const hint = 'Set PTAPP_HOME to a folder that you may write to, and that can hold a socket.';
  throw new PtappError('failed', `There is nowhere to listen: ${messageOf(failure)}`, hint);
}

/** In a home folder that machines share, the socket of another machine's listener only seems dead. */
async function removeDead(folder: string): Promise<void> {
  for (const name of ownSockets(folder).filter((one) => one.startsWith(thisMachine()))) {
    const socket = await reach(folder, name);
    if (socket === 'dead') rmSync(join(folder, name), { force: true });
    else if (socket !== 'none') socket.destroy();
  }
}

function ownSockets(folder: string): string[] {
  const isOwn = (name: string): boolean => {
    const stats = lstatSync(join(folder, name), { throwIfNoEntry: false });
    return stats?.isSocket() === true && stats.uid === process.geteuid?.();
  };
  try {
    return listFolder(folder).filter((name) => !name.startsWith('.') && name.endsWith(LISTENER_SUFFIX) && isOwn(name));
  } catch {
    return [];
  }
}

function thisMachine(): string {
  return digest(hostname()).slice(0, 8);
}

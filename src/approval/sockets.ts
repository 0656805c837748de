/** Unix sockets in a folder. An address holds about 100 bytes, so the folder is named by a descriptor. */
import { once } from 'node:events';
import { closeSync, constants, openSync, renameSync } from 'node:fs';
import { connect, type Server, type Socket } from 'node:net';
import { join } from 'node:path';
import { errnoOf } from '../base/errors.ts';

/** Between bind and listen a socket refuses, as that of a dead process does. So it gets its name only afterwards. */
export async function listenAt(server: Server, folder: string, name: string): Promise<void> {
  const early = `.${process.pid}-${name}`;
  await once(server.listen(addressIn(openFolder(folder), early)), 'listening');
  renameSync(join(folder, early), join(folder, name));
}

/** `dead`: the socket's process has gone. `none`: there is no such socket. */
export async function reach(folder: string, name: string): Promise<Socket | 'dead' | 'none'> {
  let fd: number | undefined;
  try {
    fd = openFolder(folder);
    const socket = connect(addressIn(fd, name));
    await new Promise((resolve, reject) => socket.on('connect', resolve).on('error', reject));
    return socket;
  } catch (error) {
    return errnoOf(error) === 'ECONNREFUSED' ? 'dead' : 'none';
  } finally {
    if (fd !== undefined) closeSync(fd);
  }
}

function addressIn(folderFd: number, name: string): string {
  return `/proc/self/fd/${folderFd}/${name}`;
}

function openFolder(folder: string): number {
  return openSync(folder, constants.O_RDONLY | constants.O_DIRECTORY);
}

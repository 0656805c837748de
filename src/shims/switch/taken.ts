/** Command names that somebody else has. */
import { linkSync, lstatSync, readlinkSync, renameSync } from 'node:fs';
import { PtappError } from '../../base/errors.ts';
import { ownerOf } from '../store/owner.ts';
import { currentId, nameOfFolder } from '../store/records.ts';

const BACKUP_ENDING = '.before-ptapp';

/** Names whoever keeps the tool in `folder` from having a shim at `path`. Undefined if nobody does. */
export function rivalAt(path: string, folder: string): string | undefined {
  const owner = ownerOf(path);
  switch (owner.kind) {
    case 'nobody':
      return undefined;
    case 'tool':
      if (owner.folder === folder || currentId(owner.folder) === undefined) return undefined;
      return `the tool ${nameOfFolder(owner.folder)}`;
    case 'other-home':
      return `a tool in ${owner.tools}`;
    case 'user':
      return describeFile(path);
  }
}

export function refuseTaken(folder: string, shims: readonly { command: string; path: string }[]): void {
  const lines = shims.flatMap(({ command, path }) => {
    const rival = rivalAt(path, folder);
    return rival ? [`The command ${command} is taken by ${rival}: ${path}`] : [];
  });
  if (lines.length === 0) return;
  throw new PtappError(
    'conflict',
    lines.join('\n'),
    'Nothing was changed. Install under another name with --suffix, or take the name with --force; ' +
      `a file of your own is then kept as NAME${BACKUP_ENDING}.`,
  );
}

/** Keeps the user's file under a second name, which no earlier backup has, and returns that name. */
export function keepAside(path: string): string {
  const { ino } = lstatSync(path);
  for (let count = 1; ; count++) {
    const backup = `${path}${BACKUP_ENDING}${count > 1 ? `-${count}` : ''}`;
    const there = lstatSync(backup, { throwIfNoEntry: false });
    if (there?.ino === ino) return backup;
    if (there) continue;
    try {
      // With a link, the command is never absent: the shim takes its place by a rename.
      linkSync(path, backup);
    } catch {
      renameSync(path, backup);
    }
    return backup;
  }
}

/** The first file that `keepAside` kept for `path`, if it is still there. */
export function keptAside(path: string): string | undefined {
  const backup = path + BACKUP_ENDING;
  return lstatSync(backup, { throwIfNoEntry: false }) && backup;
}

function describeFile(path: string): string {
  const stats = lstatSync(path, { throwIfNoEntry: false });
  if (stats?.isSymbolicLink()) return `a link of your own, to ${readlinkSync(path)}`;
  return stats?.isDirectory() ? 'a folder of your own' : 'a file of your own';
}

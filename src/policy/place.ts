import { existsSync, readFileSync, readlinkSync, statSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { resolve } from 'node:path';
import { type Bytes, toBuffer, toBytes } from '../base/bytes.ts';
import { homeDir, xdgCacheHome, xdgConfigHome, xdgDataHome, xdgStateHome } from '../base/layout.ts';
import { childOf, parentOf } from '../rules/paths.ts';
import { isCommon, type Surroundings } from '../rules/suggest/areas.ts';
import { Links } from './links.ts';

/** Where a run from `start` takes place, for `matches`, `suggest` and `cover`. */
export function currentPlace(start: Bytes = workingFolder(), temporary: string = tmpdir()): Surroundings {
  const place = {
    home: resolvedHome(),
    start,
    uid: process.getuid?.(),
    temporary: [temporary, '/tmp', '/var/tmp', '/dev/shm', `/run/user/${process.getuid?.()}`].map(resolvePath),
    shared: [xdgCacheHome(), xdgConfigHome(), xdgDataHome(), xdgStateHome()].map(resolvePath),
  };
  return { ...place, project: findProject(place) };
}

/** The nearest git work tree at or above the start folder, or else that folder. native/policy/project.c does the same. */
function findProject(place: Surroundings): Bytes | undefined {
  const isFit = (folder: Bytes): boolean => folder.startsWith('/') && !isCommon(folder, place);
  for (let folder = place.start; isFit(folder); folder = parentOf(folder)) if (isWorkTree(folder)) return folder;
  return isFit(place.start) ? place.start : undefined;
}

function isWorkTree(folder: Bytes): boolean {
  const entry = childOf(folder, '.git');
  if (existsSync(toBuffer(childOf(entry, 'HEAD')))) return true;
  try {
    const stats = statSync(toBuffer(entry));
    return stats.isFile() && stats.size < 1 << 20 && readFileSync(toBuffer(entry), 'latin1').startsWith('gitdir: ');
  } catch {
    return false;
  }
}

/** By way of /proc, which gives its exact bytes, and a name even for a folder that has been removed. */
export function workingFolder(): Bytes {
  return toBytes(readlinkSync('/proc/self/cwd', 'buffer'));
}

export function resolvedHome(): Bytes {
  return resolvePath(homeDir());
}

/** Follows the symlinks of a path, which need not exist. */
export function resolvePath(path: string): Bytes {
  return new Links('/' as Bytes).follow(toBytes(resolve(path))).real;
}

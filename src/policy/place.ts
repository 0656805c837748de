import { readlinkSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { resolve } from 'node:path';
import { type Bytes, toBytes } from '../base/bytes.ts';
import { homeDir, xdgCacheHome, xdgConfigHome, xdgDataHome, xdgStateHome } from '../base/layout.ts';
import type { Surroundings } from '../rules/suggest/areas.ts';
import { Links } from './links.ts';

/** Where a run from `start` takes place, for `matches`, `suggest` and `cover`. */
export function currentPlace(start: Bytes = workingFolder()): Surroundings {
  return {
    home: resolvedHome(),
    start,
    temporary: ['/tmp', tmpdir()].map(resolvePath),
    shared: [xdgCacheHome(), xdgConfigHome(), xdgDataHome(), xdgStateHome()].map(resolvePath),
  };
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

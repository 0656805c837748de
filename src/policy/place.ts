import { tmpdir } from 'node:os';
import { resolve } from 'node:path';
import { type Bytes, toBytes } from '../base/bytes.ts';
import { homeDir, xdgCacheHome, xdgConfigHome, xdgDataHome, xdgStateHome } from '../base/layout.ts';
import type { Surroundings } from '../rules/areas.ts';
import { Links } from './links.ts';

/** Where a run from `start` takes place, for `matches`, `suggest` and `cover`. */
export function currentPlace(start: Bytes = resolvePath('.')): Surroundings {
  return {
    home: resolvedHome(),
    start,
    temporary: ['/tmp', tmpdir()].map(resolvePath),
    shared: [xdgCacheHome(), xdgConfigHome(), xdgDataHome(), xdgStateHome()].map(resolvePath),
  };
}

export function resolvedHome(): Bytes {
  return resolvePath(homeDir());
}

/** Follows the symlinks of a path, which need not exist. */
export function resolvePath(path: string): Bytes {
  return new Links('/' as Bytes).follow(toBytes(resolve(path))).real;
}

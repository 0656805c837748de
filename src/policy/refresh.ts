import { statSync } from 'node:fs';
import { toBytes } from '../base/bytes.ts';
import { readLinkIfPresent, writeAtomic } from '../base/files.ts';
import {
  binDirsFile,
  globalRuntimeDir,
  legacyProfilesFile,
  policyFile,
  profileFile,
  runtimeDir,
} from '../base/layout.ts';
import { globalHomeOf } from '../engine/global-shim.ts';
import { administratorsFiles } from '../profiles/administrator.ts';
import { ALL_TOOLS, readProfile } from '../profiles/profile.ts';
import { buildPolicy } from './build.ts';
import type { Stamp } from './format.ts';

/** Compiles a profile into the cache, and returns the cached file's path. */
export function refreshPolicy(key: string): string {
  writeAtomic(policyFile(key), compileStamped(key), { durable: false });
  return policyFile(key);
}

/** A profile's policy, with the stamps that tell when it is out of date. */
export function compileStamped(key: string): Buffer {
  // Stamps come before the reads, so a change in between leaves the policy stale, and not wrong for good.
  const sources = [
    profileFile(key),
    profileFile(ALL_TOOLS),
    legacyProfilesFile(),
    binDirsFile(),
    ...administratorsFiles(key),
  ].map(stampFile);
  // A new runtime comes with a new ptapp, a new place for it, or another Node.
  const home = globalHomeOf(key);
  const runtimes = [runtimeDir(), ...(home === undefined ? [] : [globalRuntimeDir(home)])].map(stampLink);
  return buildPolicy(readProfile(key), {}, [...sources, ...runtimes]);
}

function stampLink(link: string): Stamp {
  return { kind: 'link', path: toBytes(link), text: toBytes(readLinkIfPresent(link) ?? '') };
}

function stampFile(file: string): Stamp {
  const path = toBytes(file);
  const stats = statSync(file, { bigint: true, throwIfNoEntry: false });
  return stats
    ? { kind: 'file', path, inode: stats.ino, size: stats.size, ctime: stats.ctimeNs }
    : { kind: 'absent', path };
}

import { statSync } from 'node:fs';
import { toBytes } from '../base/bytes.ts';
import { readLinkIfPresent, writeAtomic } from '../base/files.ts';
import { binDirsFile, legacyProfilesFile, policyFile, profileFile, runtimeDir } from '../base/layout.ts';
import { ALL_TOOLS, readProfile } from '../profiles/profile.ts';
import { buildPolicy } from './build.ts';
import type { Stamp } from './format.ts';

/** Compiles a profile into the cache, and returns the cached file's path. */
export function refreshPolicy(key: string): string {
  // Stamps come before the reads, so a change in between leaves the policy stale, and not wrong for good.
  const sources = [profileFile(key), profileFile(ALL_TOOLS), legacyProfilesFile(), binDirsFile()].map(stampFile);
  // A new runtime comes with a new ptapp, a new place for it, or another Node.
  const text = toBytes(readLinkIfPresent(runtimeDir()) ?? '');
  const policy = buildPolicy(readProfile(key), {}, [...sources, { kind: 'link', path: toBytes(runtimeDir()), text }]);
  writeAtomic(policyFile(key), policy, { durable: false });
  return policyFile(key);
}

function stampFile(file: string): Stamp {
  const path = toBytes(file);
  const stats = statSync(file, { bigint: true, throwIfNoEntry: false });
  return stats
    ? { kind: 'file', path, inode: stats.ino, size: stats.size, ctime: stats.ctimeNs }
    : { kind: 'absent', path };
}

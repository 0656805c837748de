import { statSync } from 'node:fs';
import { basename, dirname } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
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
import { ALL_TOOLS, type Profile, readProfile } from '../profiles/profile.ts';
import { compilePolicy } from './build.ts';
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
  return compileOnce(readProfile(key), [...sources.slice(1), ...runtimes])([...sources, ...runtimes]);
}

let last: { subject: unknown; keys: Set<string>; stamp: ReturnType<typeof compilePolicy> } | undefined;

/** A tool's commands mostly have the same rules, and are compiled one after the other. No key is served twice. */
function compileOnce({ key, ...rest }: Profile, common: readonly Stamp[]): ReturnType<typeof compilePolicy> {
  // A private policy names its own file, and undo leaves out a cache that has the command's name.
  const hasOwnCache =
    basename(key) !== rest.tool?.name && rest.allow.some((rule) => rule.includes(`/${basename(key)}/`));
  const subject = rest.tool && !rest.private && !hasOwnCache ? [rest, dirname(key), common] : key;
  if (!last || last.keys.has(key) || !isDeepStrictEqual(last.subject, subject)) {
    last = { subject, keys: new Set(), stamp: compilePolicy({ key, ...rest }) };
  }
  last.keys.add(key);
  return last.stamp;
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

/** A Python lock has `packages`, the version of each by its name. From version 2 it also has their `hashes`. */
import { PtappError } from '../../base/errors.ts';
import { escapeText } from '../../base/escape.ts';
import { isObject } from '../../base/store.ts';
import type { Lock } from '../ecosystem.ts';
import { damagedLock, type LockedPlugins } from '../lock.ts';
import { isPythonName, toolName } from '../sources/spec.ts';

export const PYTHON_LOCK_VERSION = 2;
export const VERSION = /^[\w.+!-]+$/;

export interface Pin {
  readonly version: string;
  /** The SHA-256 of each file that this release may be installed from. Never empty. */
  readonly hashes?: readonly string[];
  /** Another version may be installed. */
  readonly loose?: boolean;
}

/** By folded name. */
export type Pins = ReadonlyMap<string, Pin>;

/** The pins become a constraints file, in which anything but a name and a version could be an option. */
export function readPins(lock: Lock | undefined): Pins {
  if (!lock) return new Map();
  const all = lock.version === 1 ? {} : lock.hashes;
  if (!isObject(lock.packages)) throw damagedLock('packages');
  if (!isObject(all)) throw damagedLock('hashes');
  const pins = Object.entries(lock.packages).map(([name, version]): [string, Pin] => {
    if (!isPythonName(name) || typeof version !== 'string' || !VERSION.test(version)) throw damagedLock(name);
    const given = Object.hasOwn(all, name) ? all[name] : undefined;
    if (given === undefined) return [toolName('pip', name), { version }];
    const hashes = Array.isArray(given)
      ? given.map((each) => /^sha256:([\da-f]{64})$/.exec(String(each))?.[1] ?? '')
      : [];
    if (hashes.length === 0 || hashes.includes('')) throw damagedLock(name);
    return [toolName('pip', name), { version, hashes }];
  });
  return new Map(pins);
}

export function writeLock(plugins: LockedPlugins, pins: Pins): Lock {
  const entries = [...pins].sort(([a], [b]) => (a < b ? -1 : 1));
  const hashed = entries.flatMap(([name, { hashes }]) =>
    hashes ? [[name, hashes.map((hash) => `sha256:${hash}`)]] : [],
  );
  return {
    version: PYTHON_LOCK_VERSION,
    plugins,
    packages: Object.fromEntries(entries.map(([name, { version }]) => [name, version])),
    hashes: Object.fromEntries(hashed),
  };
}

export function otherBytes(name: string, version: string): PtappError {
  return new PtappError(
    'install-failed',
    escapeText(`The files offered for ${name} ${version} do not match the hashes in the lock.`),
    'They have changed since it was locked, or are for another platform. If you trust them, install the tool afresh with --force.',
  );
}

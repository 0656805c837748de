import { PtappError } from '../base/errors.ts';
import { escapeText } from '../base/escape.ts';
import { isObject } from '../base/store.ts';
import type { Lock } from './ecosystem.ts';

export const LOCK_VERSION = 1;

/** What the locks of both ecosystems hold about each plugin, by its spec. */
export type LockedPlugins = Readonly<Record<string, { readonly version: string; readonly revision?: string }>>;

/** Checks the common part of a lock, which may come from another machine. Returns its plugins. */
export function readLockedPlugins(lock: Lock, newest = LOCK_VERSION): LockedPlugins {
  if (lock.version > newest) {
    throw new PtappError('newer-format', 'These locked versions were written by a newer ptapp.', 'Upgrade ptapp.');
  }
  const isPlugin = (value: unknown): boolean =>
    isObject(value) && typeof value.version === 'string' && /^(string|undefined)$/.test(typeof value.revision);
  if (!Number.isInteger(lock.version) || lock.version < 1) throw damagedLock('version');
  if (!isObject(lock.plugins) || !Object.values(lock.plugins).every(isPlugin)) throw damagedLock('plugins');
  return lock.plugins as LockedPlugins;
}

export function damagedLock(where: string): PtappError {
  const message = `The locked versions are damaged, at "${escapeText(where)}".`;
  return new PtappError('damaged', message, 'Export the tool again, or install it afresh with --force.');
}

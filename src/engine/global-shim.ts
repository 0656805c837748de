import { existsSync, lstatSync } from 'node:fs';
import { globalHome, globalProfileFile, isGlobal } from '../base/layout.ts';
import { readLaunch } from './launch.ts';
import { readShim } from './shim-file.ts';

/**
 * For the profile of a tool that is installed for all users, the global home that holds the administrator's rules.
 * Undefined for any other profile, and under `--global`, where those rules are the profile itself.
 */
export function globalHomeOf(key: string): string | undefined {
  if (!key.startsWith('/')) return undefined;
  // The shim comes first, so that no variable leads away from the rules that it is under.
  const home = [homeNamedByShim(key), globalHome()].find((at) => at && existsSync(globalProfileFile(at, key)));
  return isGlobal() && home === globalHome() ? undefined : home;
}

/** So that no user needs PTAPP_GLOBAL_HOME. A tool can write what looks like a shim, but cannot give it to root. */
function homeNamedByShim(key: string): string | undefined {
  const isRoots = (path: string): boolean => lstatSync(path, { throwIfNoEntry: false })?.uid === 0;
  const launch = process.geteuid?.() === 0 ? undefined : readShim(key)?.launch;
  return launch !== undefined && isRoots(key) && existsSync(launch) ? readLaunch(launch).shared : undefined;
}

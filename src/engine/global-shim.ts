import { existsSync } from 'node:fs';
import { globalHome, globalProfileFile, isGlobal } from '../base/layout.ts';
import { readLaunch } from './launch.ts';
import { readShim } from './shim-file.ts';

/**
 * For the profile of a tool that is installed for all users, the global home that holds the administrator's rules.
 * Undefined for any other profile, and under `--global`, where those rules are the profile itself.
 */
export function globalHomeOf(key: string): string | undefined {
  if (isGlobal() || !key.startsWith('/')) return undefined;
  // The shim knows its home, so no user needs PTAPP_GLOBAL_HOME, and none can point it elsewhere.
  const launch = readShim(key)?.launch;
  if (launch !== undefined && existsSync(launch)) return readLaunch(launch).shared;
  return existsSync(globalProfileFile(globalHome(), key)) ? globalHome() : undefined;
}

/** The rules that come with a tool that is installed for all users. They lie under each user's own. */
import { dirname, join } from 'node:path';
import { listFolder } from '../base/files.ts';
import { globalHome, globalProfileFile, isGlobal } from '../base/layout.ts';
import { globalHomeOf } from '../engine/global-shim.ts';
import { ALL_TOOLS, mergeRules, modesOf, readStoredProfile, type StoredProfile } from './stored.ts';
import { checkSize, checkStoredRules } from './validate.ts';

/** With the administrator's rules for all tools. Undefined unless `key` is a global tool's. */
export function readAdministrators(key: string): StoredProfile | undefined {
  const [own, common] = administratorsFiles(key).map((file) => {
    const stored = readStoredProfile(file);
    if (stored) checkSize(stored, file);
    if (stored) checkStoredRules(stored, file, stored.key, ' --global');
    return stored;
  });
  return own && { key, ...mergeRules(own, common), ...modesOf(own), ...(own.tool ? { tool: own.tool } : {}) };
}

export function administratorsFiles(key: string): string[] {
  const home = globalHomeOf(key);
  return home === undefined ? [] : [key, ALL_TOOLS].map((each) => globalProfileFile(home, each));
}

export function listAdministratorsFiles(home: string = globalHome()): string[] {
  const folder = dirname(globalProfileFile(home, ALL_TOOLS));
  return isGlobal() ? [] : listFolder(folder).map((name) => join(folder, name));
}

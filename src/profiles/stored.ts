import { isObject, isStringArray, type StoreFormat } from '../base/store.ts';

export interface Rules {
  readonly allow: readonly string[];
  readonly deny: readonly string[];
}

export interface ProfileTool {
  readonly name: string;
  /** The absolute path of the folder that holds its versions. */
  readonly folder: string;
  /** The allow rules that ptapp gave it, as against the user's. */
  readonly starter?: readonly string[];
}

export interface StoredProfile extends Rules {
  readonly key: string;
  readonly strict: boolean;
  readonly tool?: ProfileTool;
  /** The rules that were taken over from ptrace-approve's file. They are not taken again, so a removal lasts. */
  readonly imported?: Rules;
}

export const PROFILE_FORMAT: StoreFormat<StoredProfile> = {
  name: 'profile',
  version: 1,
  parse({ key, allow = [], deny = [], strict = false, tool, imported, ...others }): StoredProfile {
    // A misspelt "deny" must not pass for no deny rules.
    const [unknown] = Object.keys(others);
    if (unknown !== undefined) throw new Error(`"${unknown}" is not one of its fields`);
    if (typeof key !== 'string') throw new Error('"key" must be a string');
    if (typeof strict !== 'boolean') throw new Error('"strict" must be true or false');
    return {
      key,
      ...parseRules({ allow, deny }),
      strict,
      ...(tool === undefined ? {} : { tool: parseTool(tool) }),
      ...(imported === undefined ? {} : { imported: parseRules(imported) }),
    };
  },
};

function parseTool(tool: unknown): ProfileTool {
  const { name, folder, starter = [] } = isObject(tool) ? tool : ({} as Record<string, unknown>);
  if (typeof name === 'string' && typeof folder === 'string' && folder.startsWith('/') && isStringArray(starter)) {
    return { name, folder, starter };
  }
  throw new Error('"tool" must have a name and an absolute folder');
}

function parseRules(rules: unknown): Rules {
  if (isObject(rules) && isStringArray(rules.allow) && isStringArray(rules.deny)) {
    return { allow: rules.allow, deny: rules.deny };
  }
  throw new Error('"allow" and "deny" must be lists of strings');
}

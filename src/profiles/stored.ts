import { isObject, isStringArray, type StoreFormat } from '../base/store.ts';

export interface Rules {
  readonly allow: readonly string[];
  readonly deny: readonly string[];
}

export interface StoredProfile extends Rules {
  readonly key: string;
  readonly strict: boolean;
  readonly tool?: string;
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
    if (tool !== undefined && (typeof tool !== 'string' || !/^(?!\.\.?$)[^/]+$/.test(tool))) {
      throw new Error('"tool" must be the name of a tool');
    }
    return {
      key,
      ...parseRules({ allow, deny }),
      strict,
      ...(tool === undefined ? {} : { tool }),
      ...(imported === undefined ? {} : { imported: parseRules(imported) }),
    };
  },
};

function parseRules(rules: unknown): Rules {
  if (isObject(rules) && isStringArray(rules.allow) && isStringArray(rules.deny)) {
    return { allow: rules.allow, deny: rules.deny };
  }
  throw new Error('"allow" and "deny" must be lists of strings');
}

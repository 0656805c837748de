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

export interface Modes {
  readonly strict: boolean;
  /** Off unless it is true. */
  readonly private?: boolean | undefined;
  /** On unless it is false. */
  readonly undo?: boolean | undefined;
}

export interface StoredProfile extends Rules, Modes {
  readonly key: string;
  readonly tool?: ProfileTool;
  /** The rules that were taken over from ptrace-approve's file. They are not taken again, so a removal lasts. */
  readonly imported?: Rules;
}

/** Version 2 adds `private` and `undo`, whose absence means what version 1 did. */
export const PROFILE_FORMAT: StoreFormat<StoredProfile> = {
  name: 'profile',
  version: 2,
  parse({ key, allow = [], deny = [], strict, private: isPrivate, undo, tool, imported, ...others }): StoredProfile {
    // A misspelt "deny" must not pass for no deny rules.
    const [unknown] = Object.keys(others);
    if (unknown !== undefined) throw new Error(`"${unknown}" is not one of its fields`);
    if (typeof key !== 'string') throw new Error('"key" must be a string');
    return {
      key,
      ...parseRules({ allow, deny }),
      ...modesOf({
        strict: parseSwitch('strict', strict) ?? false,
        private: parseSwitch('private', isPrivate),
        undo: parseSwitch('undo', undo),
      }),
      ...(tool === undefined ? {} : { tool: parseTool(tool) }),
      ...(imported === undefined ? {} : { imported: parseRules(imported) }),
    };
  },
};

/** Just the modes, with `private` and `undo` only where they differ from their defaults. */
export function modesOf(modes: Partial<Modes> = {}): Modes {
  return {
    strict: modes.strict ?? false,
    ...(modes.private ? { private: true } : {}),
    ...(modes.undo === false ? { undo: false } : {}),
  };
}

export const MODES = ['strict', 'private', 'undo'] as const;
export type Switches = Readonly<Record<keyof Modes, boolean>>;

/** Whether each mode is on. */
export function switchesOf(modes: Modes): Switches {
  return { strict: modes.strict, private: modes.private ?? false, undo: modes.undo ?? true };
}

function parseSwitch(name: string, value: unknown): boolean | undefined {
  if (value === undefined || typeof value === 'boolean') return value;
  throw new Error(`"${name}" must be true or false`);
}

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

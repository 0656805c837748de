import { existsSync, statSync } from 'node:fs';
import { PtappError } from '../base/errors.ts';
import { isObject, isStringArray, readStore, type StoreFormat } from '../base/store.ts';

/** The key under which the rules for every profile are stored. Nothing runs under it, and its modes mean nothing. */
export const ALL_TOOLS = '(all tools)';

/** A profile that is somewhat over the limit can be shown and mended. One with more rules than this is not even read. */
export const MOST_READ = 100_000;
const LARGEST_FILE = 24 * 1024 * 1024;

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

export function readStoredProfile(file: string): StoredProfile | undefined {
  const size = existsSync(file) ? statSync(file).size : 0;
  if (size <= LARGEST_FILE) return readStore(file, PROFILE_FORMAT);
  const message = `The profile ${file} is too large: it has ${size >> 20} MiB, and its rules may have 4 MiB in all.`;
  throw new PtappError('damaged', message, 'Mend the file or remove it. It was left untouched.');
}

/** The rules of all, in their order and each once. */
export function mergeRules(...all: readonly (Partial<Rules> | undefined)[]): Rules {
  const merged = (kind: keyof Rules): string[] => [...new Set(all.flatMap((rules) => rules?.[kind] ?? []))];
  return { allow: merged('allow'), deny: merged('deny') };
}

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
  const count = isObject(rules)
    ? [rules.allow, rules.deny].reduce<number>((sum, list) => sum + (Array.isArray(list) ? list.length : 0), 0)
    : 0;
  if (count > MOST_READ) throw new Error(`it holds ${count} rules, and the limit is 10,000`);
  if (isObject(rules) && isStringArray(rules.allow) && isStringArray(rules.deny)) {
    return { allow: rules.allow, deny: rules.deny };
  }
  throw new Error('"allow" and "deny" must be lists of strings');
}

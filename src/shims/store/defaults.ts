/** What later installs and `try` start from. */
import { defaultsFile } from '../../base/layout.ts';
import { readStore, type StoreFormat, updateStore } from '../../base/store.ts';
import { checkFields, isDays, isFlag, optional } from './record-format.ts';

export interface Defaults {
  readonly private: boolean;
  readonly strict: boolean;
  /** 0 for none. */
  readonly cooldownDays: number;
}

export const NO_DEFAULTS: Defaults = { private: false, strict: false, cooldownDays: 0 };

const DEFAULTS: StoreFormat<Defaults> = { name: 'file of defaults', version: 1, parse: parseDefaults };

/** Undefined if none were ever set. */
export function readDefaults(): Defaults | undefined {
  return readStore(defaultsFile(), DEFAULTS);
}

export function updateDefaults(change: (current: Defaults) => Defaults): Promise<Defaults> {
  return updateStore(defaultsFile(), DEFAULTS, (current) => change(current ?? NO_DEFAULTS));
}

export function parseDefaults(fields: Record<string, unknown>): Defaults {
  // A misspelt "private" must not pass for off.
  const unknown = Object.keys(fields).find((name) => !Object.hasOwn(NO_DEFAULTS, name));
  if (unknown !== undefined) throw new Error(`"${unknown}" is not one of the defaults`);
  checkFields(fields, { private: optional(isFlag), strict: optional(isFlag), cooldownDays: optional(isDays) });
  return { ...NO_DEFAULTS, ...fields };
}

/** The flags that set these defaults. None, if nothing is on. */
export function flagsOf(defaults: Defaults): string[] {
  return [
    ...(defaults.private ? ['--private'] : []),
    ...(defaults.strict ? ['--strict'] : []),
    ...(defaults.cooldownDays ? [`--cooldown ${defaults.cooldownDays}`] : []),
  ];
}

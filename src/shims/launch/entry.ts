/** An entry is a file in a prefix that can be started by its path. docs/formats.md explains each field. */
import { basename, dirname, join } from 'node:path';
import { isStringArray, type StoreFormat } from '../../base/store.ts';
import { checkFields, isText, listOf } from '../store/record-format.ts';

/**
 * How an entry is led through the engine:
 * - `python`: a launcher takes the place of a venv's link to its interpreter.
 * - `script`: its `#!` line names a launcher, so an interpreter can still read it where it is.
 * - `module`: the same for a Node script, by way of sh, where a `#!` line cannot hold the launcher's path.
 * - `python-module`: the same for a Python script.
 * - `moved`: a launcher takes its place, and it gets a hidden name beside it.
 */
const KINDS = ['python', 'script', 'module', 'python-module', 'moved'] as const;

export interface Entry {
  readonly kind: (typeof KINDS)[number];
  /** The commands that lead to it. Each has a launch record of that name. */
  readonly names: readonly [string, ...string[]];
  readonly file: string;
  /** What starting it meant before: a program, and that program's leading arguments from `argv[0]`. */
  readonly program: string;
  readonly args: readonly string[];
}

export const ENTRIES: StoreFormat<{ readonly entries: readonly Entry[] }> = {
  name: 'list of entries',
  version: 1,
  parse(fields) {
    const kind = (value: unknown): boolean => KINDS.some((known) => known === value);
    const names = (value: unknown): boolean => isStringArray(value) && value.length > 0;
    checkFields(fields, { entries: listOf({ kind, names, file: isText, program: isText, args: isStringArray }) });
    return fields as { entries: Entry[] };
  },
};

/** It stays in its folder, since programs find their libraries and siblings from there. */
export function movedFile(file: string): string {
  return join(dirname(file), `.${basename(file)}-real`);
}

export function isScript({ kind }: Entry): boolean {
  return kind !== 'python' && kind !== 'moved';
}

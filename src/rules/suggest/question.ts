/** What the engine asks about, as far as ready rules depend on it. */
import type { Bytes } from '../../base/bytes.ts';
import { makesEntry, pathsOf } from '../match.ts';
import type { Operation } from '../operation.ts';
import { isSetting } from '../settings.ts';

export interface Question {
  readonly operation: Operation;
  readonly paths?: readonly AskedPath[] | undefined;
  /** An exec's real file, or a connect's numeric address. */
  readonly real?: Bytes | undefined;
  /** The exec is that of another tool's shim. */
  readonly shim?: boolean | undefined;
  /** The key of the profile, which for a tool is the path of its command. */
  readonly profile?: Bytes | undefined;
  readonly pid?: number | undefined;
  readonly ancestry?: readonly { readonly pid: number }[] | undefined;
}

export interface AskedPath {
  readonly path: Bytes;
  readonly guarded: boolean;
  readonly allowed: boolean;
  readonly exists: boolean;
  readonly folder: boolean;
  /** The argument on the command line that it is, lies in, or is a sibling of. */
  readonly named?: Bytes;
  /** It is or holds one of the settings that `project` leaves out. */
  readonly leftOut?: boolean;
  /** It is being made in the way of mkstemp, so its name is random, whatever it looks like. */
  readonly unique?: boolean;
}

/** The operation as a rule must name it: an exec whose path holds `..` matches only as the real file. */
export function matchable({ operation, real }: Question): Operation {
  const dotted = operation.name === 'exec' && /\/\.\.(?:\/|$)/.test(operation.words[0] ?? '');
  return dotted && real ? { ...operation, words: [real] } : operation;
}

/** What the engine said of the operation's paths, or else what their text suggests. */
export function askedPaths({ operation, paths }: Question): readonly AskedPath[] {
  const facts = { guarded: false, allowed: false, exists: !makesEntry(operation) };
  const folder = operation.name === 'mkdir' || operation.name === 'rmdir';
  return paths?.length
    ? paths
    : pathsOf(operation).map((path) => ({ path, ...facts, folder, leftOut: isSetting(path) }));
}
export interface Suggestion {
  /** Plain words, safe to print. */
  readonly label: string;
  readonly patterns: string[];
}

import type { Bytes } from '../base/bytes.ts';

export const FILE_OPERATIONS = [
  'open',
  'create',
  'truncate',
  'delete',
  'mkdir',
  'rmdir',
  'mknod',
  'rename',
  'link',
  'symlink',
  'chmod',
  'chown',
  'utime',
  'xattr',
] as const;

export const OPERATIONS = [...FILE_OPERATIONS, 'exec', 'connect', 'read', 'listen'] as const;

export type OperationName = (typeof OPERATIONS)[number];

/** One thing that a program wants to do, as the engine reports it. */
export interface Operation {
  readonly name: OperationName;
  /** The arguments as they are shown. The arrow of a rename, link or symlink is one of them. */
  readonly words: readonly Bytes[];
  /** The argument list of an exec. */
  readonly list?: readonly Bytes[];
}

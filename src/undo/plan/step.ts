import type { Bytes } from '../../base/bytes.ts';
import type { Seen } from '../disk/disk.ts';
import type { Entry, File } from '../history/tree.ts';

export type Difference = 'content' | 'mode' | 'owner' | 'attributes' | 'times';

/** Why something is left as it is. `--force` overrules the first four. */
export type Reason =
  'changed' | 'overlap' | 'running' | 'only-copy' | 'not-saved' | 'not-empty' | 'blocked' | 'unreachable' | 'failed';

export const FORCIBLE: readonly Reason[] = ['changed', 'overlap', 'running', 'only-copy'];

export interface Left {
  readonly reason: Reason;
  readonly message: string;
}

/** What has to happen to one entry. */
export interface Step {
  readonly entry: Entry;
  /** `revert` changes it where it is. A `move` may do that too. */
  readonly action: 'remove' | 'restore' | 'move' | 'revert';
  /** Where it is, or where it will be restored. */
  readonly path: Bytes;
  /** Where a move ends. */
  readonly to?: Bytes;
  /** The entry on disk, when the plan was made. */
  readonly seen?: Seen | undefined;
  /** What is in its place, and goes. */
  replaces?: Seen | undefined;
  /** The saved state, for a change in place. */
  readonly old?: Pick<File, 'attributes' | 'body'>;
  readonly differences: readonly Difference[];
  /** It goes ahead only because of `--force`. */
  forced?: boolean;
  left?: Left | undefined;
}

export interface Plan {
  readonly steps: readonly Step[];
  /** Whether there are steps, counting those that `--only` leaves out. */
  readonly hasWork: boolean;
  /** Entries that were changed and are as they were all the same, with the file that each stands for. */
  readonly unchanged: readonly (readonly [Entry, File, Seen])[];
  /** Files that have a name to which a removed one can be linked. */
  readonly linkable: ReadonlySet<File>;
}

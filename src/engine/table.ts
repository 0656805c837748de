import { queryEngine } from './query.ts';

/** Holds if `(argument & mask) == value`, or with `equal` false, if `argument != value`. Both are in hex. */
export interface Condition {
  readonly arg: number;
  readonly mask: string;
  readonly value: string;
  readonly equal: boolean;
}

export interface Row {
  readonly name: string;
  readonly nr: number;
  readonly action: 'notify' | 'trace' | 'errno';
  readonly errno: number;
  /** The row applies only where reads are watched. */
  readonly reads: boolean;
  readonly when: readonly Condition[];
}

export interface SyscallTable {
  readonly arch: string;
  /** The highest number that has been reviewed. */
  readonly last: number;
  /** The upper half of the address that the engine gives to a call which the filters are to let pass. */
  readonly passing: number;
  readonly calls: readonly Row[];
}

/** The one table of syscalls, which is compiled into the engine. */
export function readTable(): SyscallTable {
  return queryEngine('table') as SyscallTable;
}

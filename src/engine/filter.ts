/** The seccomp programs, from the engine's table. docs/contributing/engine.md says what each holds. */
import { constants } from 'node:os';
import { type Comparison, compile, type Form, nativeArch, type Program } from './libseccomp.ts';
import type { Condition, Row, SyscallTable } from './table.ts';

export const FILTERS = ['base', 'reads', 'overlay'] as const;
export type FilterName = (typeof FILTERS)[number];

const ALLOW = 0x7fff0000;
const ACTIONS = { notify: 0x7fc00000, trace: 0x7ff00000, errno: 0x00050000 } as const;
const ENOSYS = ACTIONS.errno | constants.errno.ENOSYS;

/** The kernel remembers calls that pass by number alone. These pass by their arguments, so they run the filter. */
const BUSIEST = ['openat', 'open', 'ioctl', 'sendto', 'clone'];

export function exportFilter(table: SyscallTable, name: FilterName, form: Form): Buffer {
  const rows = rowsOf(table, name);
  const program: Program = {
    otherwise: ALLOW,
    foreignArch: name === 'overlay' ? ALLOW : ENOSYS,
    rules: rows.map(({ nr, action, errno, when }) => ({
      nr,
      action: ACTIONS[action] | (action === 'errno' ? errno : 0),
      comparisons: when.map(comparisonOf),
    })),
    first: BUSIEST.flatMap((busy) => rows.find((row) => row.name === busy)?.nr ?? []),
  };
  const body = compile(program, form);
  if (form === 'bpf') return name === 'overlay' ? body : Buffer.concat([rangeCheck(table), body]);
  return Buffer.from((name === 'overlay' ? '' : describeRangeCheck(table)) + nameCalls(body.toString(), rows));
}

function rowsOf({ calls }: SyscallTable, name: FilterName): readonly Row[] {
  if (name === 'base') return calls.filter((row) => !row.reads);
  if (name === 'overlay') return calls.filter((row) => row.reads).map((row) => ({ ...row, action: 'trace' }));
  const whole = new Set(calls.filter((row) => row.reads && row.when.length === 0).map((row) => row.nr));
  return calls.filter((row) => !whole.has(row.nr) || (row.reads && row.when.length === 0));
}

function comparisonOf({ arg, mask, value, equal }: Condition): Comparison {
  const number = (hex: string): bigint => BigInt(`0x${hex.replace(/^0x/, '')}`);
  return { arg, value: number(value), mask: equal ? number(mask) : undefined };
}

/** libseccomp has no rule for a range of numbers, so these instructions go in front of its own. */
function rangeCheck({ last, alias }: SyscallTable): Buffer {
  const [LOAD, IF_EQUAL, IF_ABOVE, IF_AT_LEAST, RETURN] = [0x20, 0x15, 0x25, 0x35, 0x06];
  const [NR, ARCH] = [0, 4];
  // Each is: code, how many to skip if true, how many if false, operand.
  const instructions = [
    [LOAD, 0, 0, ARCH],
    [IF_EQUAL, 0, 5, nativeArch()],
    [LOAD, 0, 0, NR],
    [IF_ABOVE, 0, 4, last],
    [IF_AT_LEAST, 0, 2, alias],
    [IF_ABOVE, 1, 0, alias + last],
    [RETURN, 0, 0, ACTIONS.notify],
    [RETURN, 0, 0, ENOSYS],
  ] as const;
  const data = Buffer.alloc(instructions.length * 8);
  for (const [index, [code, ifTrue, ifFalse, operand]] of instructions.entries()) {
    data.set([code, 0, ifTrue, ifFalse], index * 8);
    data.writeUInt32LE(operand, index * 8 + 4);
  }
  return data;
}

function describeRangeCheck({ last, alias }: SyscallTable): string {
  return `# calls that the engine sends round again
if ($arch == ${nativeArch()} && $syscall >= ${alias} && $syscall <= ${alias + last})
  action NOTIFY;
# foreign architectures, and calls newer than the table
if ($arch != ${nativeArch()} || $syscall > ${last})
  action ERRNO(${constants.errno.ENOSYS});
`;
}

/** An older libseccomp has no name for the newest calls, nor for the notify action. */
function nameCalls(text: string, rows: readonly Row[]): string {
  const names = new Map(rows.map((row) => [String(row.nr), row.name]));
  return text
    .replace(/syscall "[^"]*" \((\d+)\)/g, (all, nr: string) =>
      names.has(nr) ? `syscall "${names.get(nr)}" (${nr})` : all,
    )
    .replaceAll(`action 0x${ACTIONS.notify.toString(16)};`, 'action NOTIFY;');
}

/** The seccomp programs, from the engine's table. docs/contributing/engine.md says what each holds. */
import { constants } from 'node:os';
import { type Comparison, compile, type Form, nativeArch, type Program } from './libseccomp.ts';
import type { Condition, Row, SyscallTable } from './table.ts';

export const FILTERS = ['base', 'reads', 'overlay'] as const;
export type FilterName = (typeof FILTERS)[number];

const ALLOW = 0x7fff0000;
const ACTIONS = { notify: 0x7fc00000, trace: 0x7ff00000, errno: 0x00050000 } as const;
const ENOSYS = ACTIONS.errno | constants.errno.ENOSYS;
/** For a call that the engine makes only to hear what a program's own filter says to it. */
const UNOPPOSED = ACTIONS.errno | 4095;

type Instruction = readonly [code: number, skippedIfTrue: number, skippedIfFalse: number, operand: number];
const SIZE = 8;
const [LOAD, JUMP, IF_EQUAL, IF_ABOVE, RETURN] = [0x20, 0x05, 0x15, 0x25, 0x06];
/** Offsets in the kernel's struct seccomp_data. */
const [NR, ARCH, UPPER_ADDRESS] = [0, 4, 12];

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
  const checksRange = name !== 'overlay';
  if (form === 'bpf') return passPlacedCalls(checksRange ? Buffer.concat([rangeCheck(table), body]) : body, table);
  const head = describePassing(table) + (checksRange ? describeRangeCheck(table) : '');
  return Buffer.from(head + nameCalls(body.toString(), rows));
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
function rangeCheck({ last }: SyscallTable): Buffer {
  return assemble([
    [LOAD, 0, 0, ARCH],
    [IF_EQUAL, 0, 2, nativeArch()],
    [LOAD, 0, 0, NR],
    [IF_ABOVE, 0, 1, last],
    [RETURN, 0, 0, ENOSYS],
  ]);
}

/**
 * Lets a call pass that the tracer has placed. The address is looked at only on the way to the supervisor: the kernel
 * skips the filter for a call whose verdict rests on its number alone.
 */
function passPlacedCalls(program: Buffer, { passing }: SyscallTable): Buffer {
  const tails: Buffer[] = [];
  let end = program.length;
  for (const action of [ACTIONS.notify, ACTIONS.trace]) {
    for (let at = 0; at < program.length; at += SIZE) {
      if (program.readUInt16LE(at) !== RETURN || program.readUInt32LE(at + 4) !== action) continue;
      assemble([[JUMP, 0, 0, (end - at) / SIZE - 1]]).copy(program, at);
    }
    const tail = assemble([
      [LOAD, 0, 0, UPPER_ADDRESS],
      [IF_EQUAL, 0, 1, passing],
      [RETURN, 0, 0, ALLOW],
      [IF_EQUAL, 0, 1, passing + 1],
      [RETURN, 0, 0, UNOPPOSED],
      [RETURN, 0, 0, action],
    ]);
    tails.push(tail);
    end += tail.length;
  }
  return Buffer.concat([program, ...tails]);
}

function assemble(instructions: readonly Instruction[]): Buffer {
  const data = Buffer.alloc(instructions.length * SIZE);
  for (const [index, [code, ifTrue, ifFalse, operand]] of instructions.entries()) {
    data.set([code, 0, ifTrue, ifFalse], index * SIZE);
    data.writeUInt32LE(operand, index * SIZE + 4);
  }
  return data;
}

function describePassing({ passing }: SyscallTable): string {
  return `# NOTIFY and TRACE become ALLOW for a call that the supervisor has placed, at an address where no program can run:
#   $instruction_pointer.hi32 == 0x${passing.toString(16)}
# At the next such address they become ERRNO(4095).
`;
}

function describeRangeCheck({ last }: SyscallTable): string {
  return `# foreign architectures, and calls newer than the table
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

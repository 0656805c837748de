import { closeSync } from 'node:fs';
import { PtappError } from '../base/errors.ts';
import { type CFunction, loadKoffi } from '../base/libc.ts';
import { memoryFile, readMemoryFile } from './memory-file.ts';

/** The API level from which libseccomp knows user notification. */
const API_NOTIFY = 5;
const ATTRIBUTE_BAD_ARCH = 2;
const COMPARE_NE = 1;
const COMPARE_MASKED_EQ = 7;
const COMPARISON_SIZE = 24;

const CURE =
  'Install libseccomp 2.5 or later: "sudo apt install libseccomp2" on Debian and Ubuntu, ' +
  '"sudo dnf install libseccomp" on Fedora, "sudo apk add libseccomp" on Alpine.';

export interface Comparison {
  readonly arg: number;
  /** With a mask, `(argument & mask) == value`. Without one, `argument != value`. */
  readonly mask?: bigint;
  readonly value: bigint;
}

export interface Rule {
  readonly nr: number;
  /** A seccomp return value. */
  readonly action: number;
  readonly comparisons: readonly Comparison[];
}

export interface Program {
  readonly otherwise: number;
  readonly foreignArch: number;
  readonly rules: readonly Rule[];
  /** Calls to test for first, from the most urgent. */
  readonly first: readonly number[];
}

export type Form = 'bpf' | 'pfc';

/** Has libseccomp compile a program, for this machine's architecture. */
export function compile(program: Program, form: Form): Buffer {
  const library = load();
  const call = (prototype: string, ...args: unknown[]): void => {
    const result = library.func(prototype)(...args);
    if (result < 0) throw new PtappError('sandbox-unavailable', `libseccomp gave ${result} from ${prototype}.`, CURE);
  };
  // Left alone, it would try each action on the kernel. What the kernel lacks is for the engine to explain.
  call('int seccomp_api_set(unsigned int)', API_NOTIFY);
  const context: unknown = library.func('void *seccomp_init(uint32_t)')(program.otherwise);
  const fd = memoryFile(Buffer.alloc(0));
  try {
    call('int seccomp_attr_set(void *, int, uint32_t)', context, ATTRIBUTE_BAD_ARCH, program.foreignArch);
    for (const { action, nr, comparisons } of program.rules) {
      const add = 'int seccomp_rule_add_exact_array(void *, uint32_t, int, unsigned int, const void *)';
      call(add, context, action, nr, comparisons.length, pack(comparisons));
    }
    for (const [rank, nr] of program.first.entries()) {
      call('int seccomp_syscall_priority(void *, int, uint8_t)', context, nr, 255 - rank);
    }
    call(`int seccomp_export_${form}(void *, int)`, context, fd);
    return readMemoryFile(fd);
  } finally {
    closeSync(fd);
    library.func('void seccomp_release(void *)')(context);
  }
}

/** Such as `2.5.4`. Throws, with the cure, if the library is missing or too old. */
export function libseccompVersion(): string {
  return load().version;
}

/** The AUDIT_ARCH number of this machine. */
export function nativeArch(): number {
  return load().func('uint32_t seccomp_arch_native()')();
}

interface Library {
  readonly version: string;
  func(prototype: string): CFunction;
}

let loaded: Library | undefined;

function load(): Library {
  if (loaded) return loaded;
  const koffi = loadKoffi();
  let library: ReturnType<typeof koffi.load>;
  try {
    library = koffi.load('libseccomp.so.2');
  } catch {
    throw new PtappError('sandbox-unavailable', 'libseccomp (libseccomp.so.2) is missing or cannot be loaded.', CURE);
  }
  const numbers: Uint32Array = koffi.decode(library.func('void *seccomp_version()')(), koffi.array('uint32_t', 3));
  const version = numbers.join('.');
  if ((numbers[1] ?? 0) < 5) throw new PtappError('sandbox-unavailable', `libseccomp ${version} is too old.`, CURE);
  const functions = new Map<string, CFunction>();
  const func = (prototype: string): CFunction => {
    const found = functions.get(prototype) ?? (library.func(prototype) as CFunction);
    functions.set(prototype, found);
    return found;
  };
  loaded = { version, func };
  return loaded;
}

/** An array of `struct scmp_arg_cmp`. */
function pack(comparisons: readonly Comparison[]): Buffer {
  const data = Buffer.alloc(COMPARISON_SIZE * Math.max(comparisons.length, 1));
  for (const [index, { arg, mask, value }] of comparisons.entries()) {
    const at = index * COMPARISON_SIZE;
    data.writeUInt32LE(arg, at);
    data.writeUInt32LE(mask === undefined ? COMPARE_NE : COMPARE_MASKED_EQ, at + 4);
    data.writeBigUInt64LE(mask ?? value, at + 8);
    data.writeBigUInt64LE(mask === undefined ? 0n : value, at + 16);
  }
  return data;
}

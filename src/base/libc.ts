import { createRequire } from 'node:module';
import { constants } from 'node:os';
import type Koffi from 'koffi';
import { messageOf, PtappError } from './errors.ts';

export type CFunction = (...args: readonly unknown[]) => number;

let library: ReturnType<typeof Koffi.load> | undefined;
const functions = new Map<string, CFunction>();

/** A function of the C library that returns an integer, by its prototype: `libc('int flock(int, int)')(fd, 2)`. */
export function libc(prototype: string): CFunction {
  let found = functions.get(prototype);
  if (!found) {
    library ??= loadKoffi().load(null);
    found = library.func(prototype) as CFunction;
    functions.set(prototype, found);
  }
  return found;
}

/** As `libc`, but makes the call, and throws a system error if it returns a negative number. */
export function callLibc(prototype: string, ...args: readonly unknown[]): number {
  const result = libc(prototype)(...args);
  if (result >= 0) return result;
  const code = lastErrno();
  throw Object.assign(new Error(`${/(\w+)\(/.exec(prototype)?.[1]} failed: ${code}`), { code });
}

/** The name of the last call's error, such as `ENOENT`. Read it at once. */
export function lastErrno(): string {
  const errno = loadKoffi().errno();
  return Object.entries(constants.errno).find(([, value]) => value === errno)?.[0] ?? `errno ${errno}`;
}

let koffi: typeof Koffi | undefined;

/** koffi is a native add-on, so it stays out of the bundle and loads on first use. */
export function loadKoffi(): typeof Koffi {
  try {
    koffi ??= createRequire(import.meta.url)('koffi') as typeof Koffi;
    return koffi;
  } catch (error) {
    throw new PtappError(
      'missing-requirement',
      `The koffi add-on could not be loaded: ${messageOf(error).split('\n')[0]}`,
      'Install ptapp again, with its optional dependencies (no --omit=optional).',
    );
  }
}

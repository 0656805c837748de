/** The caller's state as it was before Node started, which the package's entry points save. */
import { PtappError } from '../base/errors.ts';
import { readMemoryFile } from './memory-file.ts';
import { decodeRecord } from './record.ts';

export interface Snapshot {
  /** The descriptor that holds it. */
  readonly fd: number;
  readonly args: readonly Buffer[];
  /** One `NAME=VALUE` each. */
  readonly env: readonly Buffer[];
  /** The descriptors that the caller had open. */
  readonly descriptors: readonly number[];
}

let cached: Snapshot | undefined;

/** Undefined if the bundle was started without an entry point. */
export function readSnapshot(): Snapshot | undefined {
  const named = process.env.PTAPP_SNAPSHOT_FD;
  if (named === undefined) return cached;
  // Our children do not inherit the descriptor, so they must not inherit its number.
  delete process.env.PTAPP_SNAPSHOT_FD;
  if (!/^\d+$/.test(named)) throw new PtappError('usage', 'PTAPP_SNAPSHOT_FD is for ptapp itself.', 'Unset it.');
  const fd = Number(named);
  const record = decodeRecord('snapshot', readMemoryFile(fd), 'The snapshot');
  const descriptors = record.all('fd').map((field) => Number.parseInt(field.toString(), 10));
  cached = { fd, args: record.all('arg'), env: record.all('env'), descriptors };
  return cached;
}

/** The exact bytes of `args`, if they are the last words of our command line. Otherwise their UTF-8. */
export function rawArguments(args: readonly string[]): Buffer[] {
  const all = readSnapshot()?.args ?? [];
  const tail = all.slice(Math.max(all.length - args.length, 0));
  const same = tail.length === args.length && tail.every((raw, index) => raw.toString() === args[index]);
  return same ? tail : args.map((arg) => Buffer.from(arg));
}

/** The caller's environment, with NODE_OPTIONS and whatever else was kept from our own Node. */
export function callerEnvironment(): Record<string, string> {
  const pairs = rawEnvironment().map((entry) => /^([^=]+)=(.*)$/s.exec(entry.toString()));
  return Object.fromEntries(pairs.flatMap((pair) => (pair ? [[pair[1], pair[2]]] : [])));
}

export function rawEnvironment(): readonly Buffer[] {
  return readSnapshot()?.env ?? Object.entries(process.env).map(([name, value]) => Buffer.from(`${name}=${value}`));
}

import { closeSync, constants, fstatSync, openSync, readFileSync, readSync } from 'node:fs';
import { engineFile, launcherFile } from '../base/layout.ts';
import { decodeRecord, encodeRecord } from './record.ts';

/** In the padding of the ELF header, which the kernel ignores. */
const MARK = Buffer.from('ptapp\x01');
const MARK_OFFSET = 9;
export const ARGCOMPLETE_MARK = 'PYTHON_ARGCOMPLETE_OK';
/** A text in shims/launcher.c, of the same length. */
const ROOM_FOR_MARK = 'NO_SHELL_COMPLETIONS_';
const MAX_SIZE = 1024 * 1024;

export interface Shim {
  readonly engine: string;
  /** The path of its launch record. */
  readonly launch: string;
}

/** The content of a shim that has the engine run the launch record at `launch`. */
export function shimBytes(launch: string, engine: string = engineFile(), template: string = launcherFile()): Buffer {
  const launcher = readFileSync(template);
  MARK.copy(launcher, MARK_OFFSET);
  const record = encodeRecord('shim', { engine, launch });
  const length = Buffer.alloc(4);
  length.writeUInt32LE(record.length);
  return Buffer.concat([launcher, record, length]);
}

/** Makes argcomplete's global hook ask this shim for completions. */
export function markForArgcomplete(shim: Buffer): void {
  const at = shim.indexOf(ROOM_FOR_MARK);
  if (at >= 0) shim.write(ARGCOMPLETE_MARK, at);
}

/** What the shim at `path` runs. Undefined if there is none: no file, another kind of file, or one that is damaged. */
export function readShim(path: string): Shim | undefined {
  try {
    const data = readSmallFile(path);
    if (!data?.subarray(MARK_OFFSET, MARK_OFFSET + MARK.length).equals(MARK)) return undefined;
    const end = data.length - 4;
    const record = decodeRecord('shim', data.subarray(end - data.readUInt32LE(end), end), path);
    const engine = record.text('engine');
    const launch = record.text('launch');
    return engine && launch ? { engine, launch } : undefined;
  } catch {
    return undefined;
  }
}

function readSmallFile(path: string): Buffer | undefined {
  // Without O_NONBLOCK, a FIFO of that name would hold us up.
  const fd = openSync(path, constants.O_RDONLY | constants.O_NONBLOCK);
  try {
    const stats = fstatSync(fd);
    if (!stats.isFile() || stats.size > MAX_SIZE) return undefined;
    const data = Buffer.allocUnsafe(stats.size);
    return data.subarray(0, readSync(fd, data));
  } finally {
    closeSync(fd);
  }
}

/**
 * The files through which a run and its driver talk. Their names and fields are ptrace-approve's.
 * native/agent/background.c has the names too, for a run that fails before Node starts.
 */
import { closeSync, constants, fstatSync, openSync, readFileSync, rmSync } from 'node:fs';
import type { Socket } from 'node:net';
import { join } from 'node:path';
import { decodeText } from '../../base/decode.ts';
import { writeAtomic } from '../../base/files.ts';
import { isObject } from '../../base/store.ts';
import { reach } from '../sockets.ts';

export type FileName = 'pending.json' | 'response.json' | 'done.json' | typeof STARTING;
export type Fields = Record<string, unknown>;

/** The run listens here. A connection closes when it ends, and one is refused if it has died. */
export const LIFELINE = '.ptapp-run';

/** Names the process that is about to start the sandbox, until there is a lifeline. */
export const STARTING = '.ptapp-start';

export const ACTIONS = ['approve', 'deny', 'pattern', 'deny_pattern', 'trust', 'quit'] as const;

/** Undefined unless the file holds a whole JSON object, and belongs to a user whom `trusts` accepts. */
export function readEvent(folder: string, name: FileName, trusts?: (uid: number) => boolean): Fields | undefined {
  let fd: number | undefined;
  try {
    fd = openSync(join(folder, name), constants.O_RDONLY | constants.O_NONBLOCK | constants.O_NOFOLLOW);
    const stats = fstatSync(fd);
    if (!stats.isFile() || trusts?.(stats.uid) === false) return undefined;
    const value: unknown = JSON.parse(decodeText(readFileSync(fd), name));
    return isObject(value) ? value : undefined;
  } catch {
    return undefined;
  } finally {
    if (fd !== undefined) closeSync(fd);
  }
}

export function writeEvent(folder: string, name: FileName, fields: Fields): void {
  writeAtomic(join(folder, name), `${jsonLine(fields)}\n`, { mode: 0o666 & ~process.umask(), durable: false });
}

export function removeFiles(folder: string, ...names: readonly (FileName | typeof LIFELINE)[]): void {
  for (const name of names) rmSync(join(folder, name), { force: true });
}

/** One line of ASCII, spaced as Python writes it, for drivers that search the text for `"status": "done"`. */
export function jsonLine(value: unknown): string {
  return JSON.stringify(value, undefined, 1)
    .replace(/,\n */g, ', ')
    .replace(/\n */g, '')
    .replace(/[\x7f-\uffff]/g, (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`);
}

/** A connection to the run that is using the folder. `none`: no run of ours has it, or the last one ended in order. */
export async function reachRun(folder: string): Promise<Socket | 'dead' | 'none'> {
  const run = await reach(folder, LIFELINE);
  return typeof run === 'string' ? run : run.resume();
}

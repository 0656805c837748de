/** What /proc says about other processes. Any of them may end at any moment. */
import { readdirSync, readFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { readLinkIfPresent } from '../base/files.ts';

const TICK_MS = 10;

export function isAlive(pid: number): boolean {
  return !['Z', 'X', undefined].includes(statFields(pid)[0]);
}

/** As against waiting for something. */
export function isRunning(pid: number): boolean {
  return ['R', 'D', 't'].includes(statFields(pid)[0] ?? '');
}

export function bytesWritten(pid: number): number {
  return Number(/^wchar: (\d+)/m.exec(readProc(`${pid}/io`))?.[1] ?? 0);
}

export function catchesSignal(pid: number, signal: number): boolean {
  const caught = /^SigCgt:\s*([\da-f]+)/m.exec(readProc(`${pid}/status`))?.[1] ?? '0';
  return ((BigInt(`0x${caught}`) >> BigInt(signal - 1)) & 1n) === 1n;
}

/** Whether another job has the process's terminal. */
export function isInBackground(pid: number): boolean {
  const [, , group, , , foreground] = statFields(pid);
  return Number(foreground) > 0 && group !== foreground;
}

/** A time, as `Date.now` counts it, that is just before the process started. 0 if that is not known. */
export function startedAfter(pid: number): number {
  const now = Date.now();
  const age = Number.parseFloat(readProc('uptime')) * 1000 - Number(statFields(pid)[19]) * TICK_MS;
  return Number.isNaN(age) ? 0 : now - age - 2 * TICK_MS;
}

/** A pid means nothing to a process in another. */
export function pidNamespace(): string | undefined {
  return readLinkIfPresent('/proc/self/ns/pid');
}

export function tracerOf(pid: number): number | undefined {
  return Number(/^TracerPid:\s*(\d+)/m.exec(readProc(`${pid}/status`))?.[1]) || undefined;
}

/** Every process that was told to use a background folder, with the folder that it names. */
export function backgroundUsers(): { readonly pid: number; readonly folder: string }[] {
  const pids = readdirSync('/proc').filter((name) => /^\d+$/.test(name));
  return pids.map(Number).flatMap((pid) => {
    const folder = backgroundFolderOf(pid);
    return folder === undefined ? [] : [{ pid, folder }];
  });
}

/** The folder that a run which is starting has been given, by its flag or by its environment. */
function backgroundFolderOf(pid: number): string | undefined {
  const command = readProc(`${pid}/cmdline`);
  if (/\0--background-(wait|respond)\b/.test(command)) return undefined;
  const isOurs = /ptapp-engine\0|\0(ptapp|ptrace-approve|ptrace-clip)\0/.test(command);
  // A shim's arguments are its tool's.
  const flag = /^[^\0]*ptapp-engine\0shim\0/.test(command) ? null : /\0--background-dir[\0=]([^\0]+)/.exec(command);
  const variable = isOurs ? /(?:^|\0)PTAPP_BACKGROUND_DIR=([^\0]+)/.exec(readProc(`${pid}/environ`)) : null;
  const named = (flag ?? variable)?.[1];
  return named && (named.startsWith('/') ? resolve(named) : `/proc/${pid}/cwd/${named}`);
}

/** The fields that follow the command's name, from the state on. */
function statFields(pid: number): string[] {
  const stat = readProc(`${pid}/stat`);
  return stat === '' ? [] : stat.slice(stat.lastIndexOf(')') + 2).split(' ');
}

function readProc(name: string): string {
  try {
    return readFileSync(`/proc/${name}`, 'utf8');
  } catch {
    return '';
  }
}

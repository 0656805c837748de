/** Output goes straight to the descriptors: Node's streams are slow to load, and make a shared pipe non-blocking. */
import { writeSync } from 'node:fs';
import { errnoOf, messageOf, PtappError } from './errors.ts';
import { escapeLines } from './escape.ts';

const SYSTEM_HINTS: Readonly<Record<string, string>> = {
  ENOSPC: 'The disk is full. Free some space, and try again.',
  EDQUOT: 'Your disk quota is used up. Free some space, and try again.',
  EROFS: 'That file system is read-only. PTAPP_HOME and PTAPP_BIN_DIR move the folders that ptapp writes to.',
  EACCES: 'Check the owner and the mode of that path.',
  EPERM: "Check the owner of that path. From inside the sandbox, ptapp's own files cannot be changed.",
};

/** Prints a failure on stderr, or on `fd`, and returns the exit status that goes with it. Only a bug shows a stack. */
export function printError(error: unknown, fd = 2): number {
  writeAll(fd, `ptapp: ${escapeLines(explain(error))}\n`);
  return error instanceof PtappError ? error.exitStatus : 1;
}

export function printWarning(message: string, fd = 2): void {
  writeAll(fd, `ptapp: warning: ${escapeLines(message)}\n`);
}

/** Prints on stdout, and ends the line. The caller escapes foreign text. */
export function print(text: string): void {
  writeAll(1, `${text}\n`);
}

export function printJson(value: unknown): void {
  // JSON leaves C1 controls and direction marks as they are, and a terminal would obey them.
  const spell = (text: string): string =>
    text.replace(/[\s\S]/g, (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`);
  print(JSON.stringify(value, undefined, 2).replace(/[\x7f-\x9f\p{Cf}\p{Zl}\p{Zp}]/gu, spell));
}

/** Writes all of `data`. A reader that has gone away is no error. */
export function writeAll(fd: number, data: string | Uint8Array): void {
  const bytes = typeof data === 'string' ? Buffer.from(data) : data;
  for (let done = 0; done < bytes.length; ) {
    try {
      done += writeSync(fd, bytes, done);
    } catch (error) {
      const code = errnoOf(error);
      if (code === 'EAGAIN') Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 2);
      else if (code === 'EPIPE' || fd === 2) return;
      else if (code !== 'EINTR') throw error;
    }
  }
}

function explain(error: unknown): string {
  if (error instanceof PtappError) return [error.message, error.hint].filter(Boolean).join('\n');
  const code = errnoOf(error);
  if (code && /^E[A-Z0-9]+$/.test(code)) return [messageOf(error), SYSTEM_HINTS[code]].filter(Boolean).join('\n');
  return `This is a bug in ptapp.\n${error instanceof Error ? error.stack : String(error)}`;
}

import { existsSync, rmSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { errnoOf } from '../base/errors.ts';
import { listFolder, makeFolder } from '../base/files.ts';
import { logDir, logFile } from '../base/layout.ts';

/** The engine bounds each profile's log. This bounds them all, however many programs are run. */
const MAX_BYTES = 32 * 1024 * 1024;
const MAX_FILES = 1000;

/** Makes room for a profile's log, and returns its path. A run goes on without a log that cannot be made. */
export function prepareLog(key: string): string {
  try {
    if (!existsSync(logFile(key))) makeRoom();
  } catch (error) {
    if (errnoOf(error) === undefined) throw error;
  }
  return logFile(key);
}

function makeRoom(): void {
  makeFolder(logDir(), 0o700);
  const files = listFolder(logDir()).flatMap((name) => {
    const stats = statSync(join(logDir(), name), { throwIfNoEntry: false });
    return stats?.isFile() ? [{ path: join(logDir(), name), size: stats.size, time: stats.mtimeMs }] : [];
  });
  let total = 0;
  for (const [index, { path, size }] of files.sort((one, other) => other.time - one.time).entries()) {
    total += size;
    if (total > MAX_BYTES || index >= MAX_FILES) rmSync(path, { force: true });
  }
}

export function allLogFiles(): string[] {
  const names = listFolder(logDir()).map((name) => name.replace(/\.1$/, ''));
  return [...new Set(names)].filter((name) => name.endsWith('.jsonl')).map((name) => join(logDir(), name));
}

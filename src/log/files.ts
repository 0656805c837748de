import { existsSync, mkdirSync, rmSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { listFolder } from '../base/files.ts';
import { logDir, logFile } from '../base/layout.ts';

/** The engine bounds each profile's log. This bounds them all, however many programs are run. */
const MAX_BYTES = 32 * 1024 * 1024;
const MAX_FILES = 1000;

/** Makes room for a profile's log, and returns its path. */
export function prepareLog(key: string): string {
  if (existsSync(logFile(key))) return logFile(key);
  mkdirSync(logDir(), { recursive: true, mode: 0o700 });
  const files = listFolder(logDir()).flatMap((name) => {
    const stats = statSync(join(logDir(), name), { throwIfNoEntry: false });
    return stats?.isFile() ? [{ path: join(logDir(), name), size: stats.size, time: stats.mtimeMs }] : [];
  });
  let total = 0;
  for (const [index, { path, size }] of files.sort((one, other) => other.time - one.time).entries()) {
    total += size;
    if (total > MAX_BYTES || index >= MAX_FILES) rmSync(path, { force: true });
  }
  return logFile(key);
}

export function allLogFiles(): string[] {
  const names = listFolder(logDir()).map((name) => name.replace(/\.1$/, ''));
  return [...new Set(names)].filter((name) => name.endsWith('.jsonl')).map((name) => join(logDir(), name));
}

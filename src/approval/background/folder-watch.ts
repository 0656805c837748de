import { existsSync, watch } from 'node:fs';
import { dirname } from 'node:path';

/** For what inotify cannot tell: a network file system, a user who has run out of watches, a process that ends. */
const RECHECK_MS = 1000;

/**
 * Calls `check` now and whenever the folder changes, until it returns a value. The folder need not exist yet.
 * `check` may hand `again` to other sources of news.
 */
export async function watchUntil<T>(
  folder: string,
  check: (again: () => void) => T | undefined | Promise<T | undefined>,
): Promise<T> {
  let wake = (): void => undefined;
  const again = (): void => wake();
  for (;;) {
    // The watch comes before the check, so that no change falls between the two.
    const changed = new Promise<void>((resolve) => {
      wake = resolve;
    });
    const unwatch = watchNearest(folder, again);
    const timer = setTimeout(again, RECHECK_MS);
    try {
      const result = await check(again);
      if (result !== undefined) return result;
      await changed;
    } finally {
      clearTimeout(timer);
      unwatch();
    }
  }
}

function watchNearest(folder: string, onChange: () => void): () => void {
  const watched = nearestExisting(folder);
  try {
    const watcher = watch(watched, onChange).on('error', onChange);
    if (nearestExisting(folder) !== watched) onChange();
    return () => watcher.close();
  } catch {
    const timer = setTimeout(onChange, 50);
    return () => clearTimeout(timer);
  }
}

function nearestExisting(path: string): string {
  return path === '/' || existsSync(path) ? path : nearestExisting(dirname(path));
}

import { existsSync } from 'node:fs';
import { listFolder, readLinkIfPresent } from '../../base/files.ts';
import { currentLink, entriesFile, refreshedLink, runtimeDir, toolsDir } from '../../base/layout.ts';
import { ensureRuntime } from '../../engine/runtime.ts';

/** What every command does first: after ptapp itself has changed, the runtime follows it, and prefixes get entries. */
export async function keepUpToDate(): Promise<void> {
  if (!existsSync(runtimeDir())) return;
  await ensureRuntime();
  const runtime = unrefreshedRuntime();
  // All else that a new runtime calls for can wait for `tidy`.
  const isUnguarded = (folder: string): boolean =>
    existsSync(currentLink(folder)) && !existsSync(entriesFile(currentLink(folder)));
  if (runtime === undefined || !listFolder(toolsDir()).some(isUnguarded)) return;
  if ((await import('../../engine/inside.ts')).insideSandbox()) return;
  await (await import('./recover.ts')).refreshShims(runtime);
}

/** The name of the runtime in use, unless the shims have been refreshed for it. */
export function unrefreshedRuntime(): string | undefined {
  const runtime = readLinkIfPresent(runtimeDir());
  return runtime === readLinkIfPresent(refreshedLink()) ? undefined : runtime;
}

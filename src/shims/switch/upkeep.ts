import { existsSync } from 'node:fs';
import { readLinkIfPresent } from '../../base/files.ts';
import { refreshedLink, runtimeDir } from '../../base/layout.ts';
import { ensureRuntime } from '../../engine/runtime.ts';

/** What every command does first: after ptapp itself has changed, the runtime, shims and prefixes follow it. */
export async function keepUpToDate(): Promise<void> {
  if (!existsSync(runtimeDir())) return;
  await ensureRuntime();
  const runtime = unrefreshedRuntime();
  if (runtime === undefined || (await import('../../engine/inside.ts')).insideSandbox()) return;
  await (await import('./recover.ts')).refreshShims(runtime);
}

/** The name of the runtime in use, unless the shims have been refreshed for it. */
export function unrefreshedRuntime(): string | undefined {
  const runtime = readLinkIfPresent(runtimeDir());
  return runtime === readLinkIfPresent(refreshedLink()) ? undefined : runtime;
}

/** What each managing command does first. When nothing is amiss it only reads, and takes no lock. */
import { existsSync } from 'node:fs';
import { messageOf } from '../../base/errors.ts';
import { listFolder, readLinkIfPresent, whyNotWritable } from '../../base/files.ts';
import * as layout from '../../base/layout.ts';
import { printWarning } from '../../base/report.ts';
import { insideSandbox } from '../../engine/inside.ts';
import { ensureRuntime } from '../../engine/runtime.ts';
import { type Installed, nameOfFolder, readTool, readTools, type Tool, toolFolders } from '../store/records.ts';
import { staleTrials } from '../store/trials.ts';
import { unrefreshedRuntime } from './upkeep.ts';

export interface Tidied {
  /** What is installed now. */
  readonly tools: readonly Installed[];
  /** The names of the tools whose removal had been cut short, and has now been finished. */
  readonly cleared: readonly string[];
}

/**
 * Finishes or undoes what a command that was killed left half done, removes old versions and expired trials,
 * and refreshes the shims after ptapp itself has changed.
 */
export async function tidy(): Promise<Tidied> {
  const found = toolFolders().map((folder) => ({ folder, tool: readTool(folder) }));
  const untidy = found.filter(({ tool }) => !tool || (tool.record && hasLeftovers(tool))).map(({ folder }) => folder);
  // No shim runs without a runtime. One that is there has been brought up to date already.
  if (found.some(({ tool }) => tool) && !existsSync(layout.runtimeDir())) await attempt(ensureRuntime);
  const runtime = unrefreshedRuntime();
  const trials = staleTrials();
  const amiss = runtime || untidy.length + trials.length + listFolder(layout.workDir()).length > 0;
  // The tools for all users, and those in a home that is read-only, can still be listed.
  if (!amiss || insideSandbox() || whyNotWritable(layout.dataDir()))
    return { tools: found.flatMap(({ tool }) => tool ?? []), cleared: [] };

  const { pruneTrialIfFree, recoverIfFree, refreshShims, removeDeadWork } = await import('./recover.ts');
  const cleared: string[] = [];
  await attempt(removeDeadWork);
  for (const folder of untidy) {
    await attempt(async () => {
      const wasClearing = existsSync(layout.clearingFile(folder));
      if ((await recoverIfFree(folder)) && wasClearing) cleared.push(nameOfFolder(folder));
    });
  }
  for (const trial of trials) await attempt(() => pruneTrialIfFree(trial));
  if (runtime) await attempt(() => refreshShims(runtime));
  return { tools: readTools(), cleared };
}

function hasLeftovers({ folder, id, record }: Tool): boolean {
  return (
    listFolder(layout.toolDir(folder)).some((name) => !layout.TOOL_ENTRIES.includes(name)) ||
    listFolder(layout.versionsDir(folder)).some(
      (other) => other !== id && other !== record.previous && !readLinkIfPresent(layout.versionDir(folder, other)),
    )
  );
}

/** Tidying is never the job that was asked for, so its failure stops nothing. */
async function attempt(action: () => unknown): Promise<void> {
  try {
    await action();
  } catch (error) {
    printWarning(`Could not tidy up: ${messageOf(error)}`);
  }
}

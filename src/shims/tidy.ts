/** What each managing command does first. When nothing is amiss it only reads, and takes no lock. */
import { basename } from 'node:path';
import { messageOf } from '../base/errors.ts';
import { listFolder, readLinkIfPresent } from '../base/files.ts';
import * as layout from '../base/layout.ts';
import { printWarning } from '../base/report.ts';
import { readTool } from './records.ts';
import { staleTrials } from './trials.ts';

/**
 * Finishes or undoes what a command that was killed left half done, removes old versions and expired trials,
 * and refreshes the shims after ptapp itself has changed. Returns the folders of the tools that it finished clearing.
 */
export async function tidy(): Promise<string[]> {
  const untidy = listFolder(layout.toolsDir()).filter(isUntidy);
  const runtime = readLinkIfPresent(layout.runtimeDir());
  const stale = runtime !== undefined && runtime !== readLinkIfPresent(layout.refreshedLink());
  const trials = staleTrials();
  if (!stale && untidy.length + trials.length + listFolder(layout.workDir()).length === 0) return [];
  const { insideSandbox } = await import('../engine/inside.ts');
  if (insideSandbox()) return [];
  const { pruneTrialIfFree, recoverIfFree, refreshShims, removeDeadWork } = await import('./recover.ts');
  const cleared: string[] = [];
  await attempt(removeDeadWork);
  for (const folder of untidy) {
    await attempt(async () => {
      const wasInstalled = readLinkIfPresent(layout.currentLink(folder)) !== undefined;
      if ((await recoverIfFree(folder)) && wasInstalled && !readTool(folder)) cleared.push(folder);
    });
  }
  for (const trial of trials) await attempt(() => pruneTrialIfFree(trial));
  if (stale) await attempt(() => refreshShims(runtime));
  return cleared;
}

function isUntidy(folder: string): boolean {
  const tool = readTool(folder);
  if (!tool) return true;
  if (!tool.record) return false;
  const expected = layout.toolEntries(folder).map((path) => basename(path));
  return (
    listFolder(layout.toolDir(folder)).some((name) => !expected.includes(name)) ||
    listFolder(layout.versionsDir(folder)).some((id) => id !== tool.id && id !== tool.record.previous)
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

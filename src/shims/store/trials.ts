/** The cache of `ptapp try`. A trial's folder is laid out as a tool's, and its newest whole version is the one to run. */
import { statSync } from 'node:fs';
import { join } from 'node:path';
import { listFolder } from '../../base/files.ts';
import { recordFile, trialsDir, trialVersionsDir } from '../../base/layout.ts';

export const LIFETIME_DAYS = 7;

/** The id of the newest version that is whole and has not expired. */
export function freshVersion(trial: string): string | undefined {
  return listFolder(trialVersionsDir(trial)).findLast((id) => {
    const written = statSync(recordFile(join(trialVersionsDir(trial), id)), { throwIfNoEntry: false })?.mtimeMs;
    return written !== undefined && Math.abs(Date.now() - written) < LIFETIME_DAYS * 86_400_000;
  });
}

/** The trials that hold something other than one fresh version. */
export function staleTrials(): string[] {
  const trials = listFolder(trialsDir()).map((name) => join(trialsDir(), name));
  return trials.filter((trial) => !freshVersion(trial) || listFolder(trialVersionsDir(trial)).length > 1);
}

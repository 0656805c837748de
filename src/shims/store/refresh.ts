import { existsSync, realpathSync, statSync } from 'node:fs';
import { dirname } from 'node:path';
import { PtappError } from '../../base/errors.ts';
import { ifWritable, writeAtomic } from '../../base/files.ts';
import { recordFile } from '../../base/layout.ts';
import { readStore } from '../../base/store.ts';
import { encodeLaunch, needOf, pathOfNeed, readLaunch } from '../../engine/launch.ts';
import { interpreterProblem } from '../../install/interpreter.ts';
import { RECORD, type ToolRecord } from './record-format.ts';
import { repairHint } from './records.ts';

const verdicts = new Map<string, string | undefined>();

/**
 * Called by the agent when a shim finds something stale. An interpreter that changed but is still the same minor
 * version is accepted; any other change throws, with the cause and the repair command.
 */
export function refreshLaunch(launchPath: string): void {
  // Resolved once, so that an upgrade at this moment cannot have us mix two versions.
  const file = realpathSync(launchPath);
  const launch = readLaunch(file);
  const noted = launch.needs ?? [];
  if (noted.every(holds)) return;
  const record = readStore(recordFile(dirname(launch.hold ?? dirname(file))), RECORD);
  if (!record) throw new PtappError('damaged', `The install record for ${launchPath} is missing.`, 'Install it again.');
  // Noted before the check, so that a change during the check is seen by the next run.
  const needs = noted.map(pathOfNeed).filter(existsSync).map(needOf);
  const problem = interpreterTrouble(record);
  if (problem) throw new PtappError('missing-requirement', problem, repairHint(record.name));
  ifWritable(() => writeAtomic(file, encodeLaunch({ ...launch, needs }), { mode: statSync(file).mode & 0o777 }));
}

/** Why the tool's interpreter no longer serves. It is started only if its file has changed, and once for all tools. */
export function interpreterTrouble({ interpreter }: ToolRecord): string | undefined {
  const key = `${interpreter.version}:${interpreter.need}`;
  if (!verdicts.has(key)) verdicts.set(key, holds(interpreter.need) ? undefined : interpreterProblem(interpreter));
  return verdicts.get(key);
}

function holds(need: string): boolean {
  try {
    return needOf(pathOfNeed(need)) === need;
  } catch {
    return false;
  }
}

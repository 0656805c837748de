import { whichAll } from '../../base/which.ts';
import { samePlace } from '../store/owner.ts';
import type { ToolRecord } from '../store/record-format.ts';
import { isOnPath, shadowOf } from './problems.ts';

/** What would keep these tools' shims from being the ones that a shell runs. */
export function pathWarnings(records: readonly ToolRecord[]): string[] {
  const shadows = records.flatMap(({ shims }) => shims.flatMap((shim) => shadowOf(shim) ?? []));
  return [...offPath(records), ...shadows];
}

export function offPath(records: readonly ToolRecord[]): string[] {
  const folders = [...new Set(records.map(({ binDir }) => binDir))].filter((folder) => !isOnPath(folder));
  return folders.map((folder) => `The shim folder ${folder} is not on PATH. To add it, run: ptapp ensurepath`);
}

/** A package may call its command `git` or `ls`, and the user should hear of it. */
export function hiddenCommands({ shims }: ToolRecord): string[] {
  return shims.flatMap(({ command, path }) => {
    const [first, ...later] = whichAll(command);
    const hidden = first && samePlace(first, path) ? later.find((copy) => !samePlace(copy, path)) : undefined;
    return hidden ? [`The command ${command} now comes before ${hidden} on PATH.`] : [];
  });
}

/** A version's launch records: what the engine reads when one of its shims starts. */
import { PtappError } from '../../base/errors.ts';
import { shellWord } from '../../base/escape.ts';
import { readIfPresent, writeAtomic } from '../../base/files.ts';
import { holdFile, launchFile, logFile, policyFile, runtimeDir, versionDir } from '../../base/layout.ts';
import { encodeLaunch, readLaunch } from '../../engine/launch.ts';
import type { ToolRecord } from './record-format.ts';
import type { Tool } from './records.ts';

/** Writes those that are missing or differ. */
export function writeLaunches({ folder, id, record }: Tool): void {
  const version = versionDir(folder, id);
  for (const { command, path, program, args, interpreted } of record.shims) {
    const file = launchFile(version, command);
    const launch = encodeLaunch({
      runtime: runtimeDir(),
      profile: path,
      shim: path,
      policy: policyFile(path),
      log: logFile(path),
      hold: holdFile(version),
      program,
      args,
      needs: interpreted ? (acceptedNeeds(file) ?? [record.interpreter.need]) : [],
      broken: `${interpreterGone(record)} ${repairHint(record.name)}`,
    });
    if (!readIfPresent(file)?.equals(launch)) writeAtomic(file, launch);
  }
}

function interpreterGone({ name, interpreter }: ToolRecord): string {
  const kind = interpreter.kind === 'node' ? 'Node' : 'Python';
  return `The ${kind} ${interpreter.version} that ${name} was installed with is gone: ${interpreter.path}.`;
}

export function repairHint(name: string, ...flags: string[]): string {
  return `Run: ${['ptapp shims repair', ...flags, shellWord(name)].join(' ')}`;
}

/** `refreshLaunch` may have accepted a later patch release of the interpreter than the record has. */
function acceptedNeeds(file: string): readonly string[] | undefined {
  try {
    const { needs } = readLaunch(file);
    return needs?.length ? needs : undefined;
  } catch (error) {
    if (error instanceof PtappError && error.code === 'newer-format') throw error;
    return undefined;
  }
}

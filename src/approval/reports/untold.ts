/**
 * A daemon's refusals have no stderr to be summed up on. They wait in a note for each profile, which the next command
 * of ptapp prints and removes. So does the profile's next run: see native/agent/log.c.
 */
import { readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { isTemporaryName, listFolder, writeAtomic } from '../../base/files.ts';
import { untoldDir, untoldFile } from '../../base/layout.ts';
import { writeAll } from '../../base/report.ts';

export function leaveUntold(key: string, lines: readonly string[]): void {
  try {
    writeAtomic(untoldFile(key), `${lines.join('\n')}\n`, { durable: false });
  } catch {
    // Like the log, it is not worth a failure.
  }
}

export function tellUntold(): void {
  try {
    for (const name of listFolder(untoldDir()).filter((one) => !isTemporaryName(one))) {
      const note = readFileSync(join(untoldDir(), name));
      // A note that cannot be removed, as from inside the sandbox, would be told for ever.
      rmSync(join(untoldDir(), name));
      writeAll(2, note);
    }
  } catch {
    // Another command has got there first, or the next one will tell it.
  }
}

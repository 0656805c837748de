import { join } from 'node:path';
import { PtappError } from '../../base/errors.ts';
import { shellWord } from '../../base/escape.ts';
import { buildProblem } from '../health/problems.ts';
import { changeTool } from '../job.ts';
import { changesBetween, type Outcome, outcomeOf, releaseText } from '../outcome.ts';
import { type Installed, readable, readVersion, shimsCommand } from '../store/records.ts';
import { activate } from '../switch/activate.ts';

/** The two versions change places, so a second rollback undoes the first. No package manager runs. */
export function rollBack(found: Installed, { force = false }: { force?: boolean }): Promise<Outcome> {
  return changeTool(found, async (current) => {
    const { name, folder, record: now } = current;
    if (now.previous === undefined) {
      const hint = 'A version is kept from the next upgrade on. To get an older one now, name it to ptapp-install.';
      throw new PtappError('not-found', `${name} has no earlier version to return to.`, hint);
    }
    const before = readable(readVersion(folder, now.previous));
    const problem = buildProblem(before);
    if (problem) {
      const message = `${name} ${before.record.version} would not run. ${problem}`;
      throw new PtappError('failed', message, 'Nothing was changed. Install that version with ptapp-install.');
    }
    // The pin, the cooldown, the rules and the shim folder belong to the tool, and not to one of its versions.
    const { allow, deny, cooldownDays } = now.request;
    const request = { ...before.record.request, allow, deny, cooldownDays };
    const shims = before.record.shims.map((shim) => ({ ...shim, path: join(now.binDir, shim.command) }));
    const record = { ...before.record, request, shims, binDir: now.binDir, pinned: now.pinned, previous: current.id };
    const warnings = await activate({ ...before, record }, { force });
    const summary = `Rolled ${name} back from ${releaseText(now)} to ${releaseText(record)}.`;
    const stay = record.pinned ? [] : [`To keep upgrades off it: ${shimsCommand('pin')} ${shellWord(name)}`];
    const notes = [...changesBetween(now, { ...record, scripts: [] }), ...stay];
    return { ...outcomeOf(record, 'rolled-back', summary), from: now.version, notes, warnings };
  });
}

import { versionDir } from '../../base/layout.ts';
import { changeTool } from '../job.ts';
import { type Outcome, outcomeOf, releaseText } from '../outcome.ts';
import { type Installed, writeRecord } from '../store/records.ts';

export function setPinned(found: Installed, pinned: boolean): Promise<Outcome> {
  return changeTool(found, async ({ name, folder, id, record }) => {
    if (record.pinned !== pinned) await writeRecord(versionDir(folder, id), { ...record, pinned });
    return pinned
      ? outcomeOf(record, 'pinned', `${name} is pinned at ${releaseText(record)}.`)
      : outcomeOf(record, 'unpinned', `${name} is not pinned.`);
  });
}

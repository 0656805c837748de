import { shellWord } from '../../base/escape.ts';
import { versionDir } from '../../base/layout.ts';
import { changeTool, withTool } from '../job.ts';
import { type Outcome, outcomeOf } from '../outcome.ts';
import { withShimsLock } from '../store/locks.ts';
import { type Installed, notInstalled, writeRecord } from '../store/records.ts';
import { resetProfiles } from '../switch/grants.ts';
import { removeTool } from '../switch/remove.ts';
import { keptAside } from '../switch/taken.ts';

/** A tool whose record is damaged can be removed too. One of a newer format is left untouched. */
export function clearTool({ name, folder }: Installed): Promise<Outcome> {
  return withTool(folder, undefined, async (tool) => {
    if (!tool) throw notInstalled(name);
    if (!tool.record && tool.error.code !== 'damaged') throw tool.error;
    const running = await removeTool(folder);
    const notes = (tool.record?.shims ?? []).flatMap(({ path }) => {
      const backup = keptAside(path);
      return backup ? [`To put your own file back: mv -i ${shellWord(backup)} ${shellWord(path)}`] : [];
    });
    if (running > 0)
      notes.push('It is still running. Its files go with the first "ptapp shims" command after it ends.');
    return { ...removed(name), version: tool.record?.version, notes };
  });
}

export function removed(name: string): Outcome {
  return { name, action: 'removed', summary: `Removed ${name}.` };
}

/** Back to the starter rules. A strict tool stays strict. */
export function clearRules(found: Installed): Promise<Outcome> {
  return changeTool(found, async (tool) => {
    const { name, folder, id, record } = tool;
    await withShimsLock(() => resetProfiles(tool));
    await writeRecord(versionDir(folder, id), { ...record, request: { ...record.request, allow: [], deny: [] } });
    return outcomeOf(record, 'reset', `${name} has only its starter rules again.`);
  });
}

import { relative } from 'node:path';
import { readIfPresent, symlinkAtomic, writeAtomic } from '../../base/files.ts';
import { currentLink, launchFile, toolDir, versionDir } from '../../base/layout.ts';
import { writeLaunches } from '../launch/launches.ts';
import { withShimsLock } from '../store/locks.ts';
import { type Grant, type Grants, isSameTool, type Mode } from '../store/record-format.ts';
import { readTool, type Tool, writeRecord } from '../store/records.ts';
import { planGrants } from './grants.ts';
import { settle, writeSwitch } from './settle.ts';
import { refuseTaken } from './taken.ts';

export interface Activation {
  /** Take command names that others have. */
  readonly force?: boolean;
  /** Refuse even over a name that the tool had lost before. Otherwise that one is left with its new owner. */
  readonly everyCommand?: boolean;
  /** Rules to add to every command. */
  readonly rules?: Grant;
  readonly rulesByCommand?: Grants;
  /** Modes to turn off in every command. */
  readonly off?: readonly Mode[];
}

/**
 * Makes a whole version current, or saves changes to the one that is. The caller holds the tool's lock. Up to the
 * marked line nothing shows; from there on, `settle` finishes the job, now or in the next command. Returns warnings.
 */
export function activate(next: Tool, activation: Activation = {}): Promise<string[]> {
  return withShimsLock(async () => {
    const found = readTool(next.folder);
    const old = found?.record && found;
    const { force = false, everyCommand = false } = activation;
    const known = new Set(everyCommand ? [] : old?.record.shims.map(({ path }) => path));
    const wanted = next.record.shims.filter(({ path }) => !known.has(path));
    if (!force) refuseTaken(next.folder, wanted);
    // Another tool that takes over the name is a stranger, and gets none of the rules.
    const afresh = old !== undefined && !isSameTool(old.record, next.record);
    const grants = planGrants(next, afresh ? undefined : old, activation.rules, activation.rulesByCommand);
    const tool = old ? withHistory(next, old) : next;
    const version = versionDir(tool.folder, tool.id);
    writeLaunches(tool);
    if (old) keepDroppedCommands(tool, old);
    await writeSwitch(tool.folder, { id: tool.id, force, afresh, grants, off: activation.off });
    await writeRecord(version, tool.record);
    // The new version takes over here.
    symlinkAtomic(relative(toolDir(tool.folder), version), currentLink(tool.folder));
    return settle(tool.folder);
  });
}

function withHistory(next: Tool, { record: old }: Tool): Tool {
  const former = (had: readonly { path: string }[], earlier: readonly string[], has: readonly { path: string }[]) =>
    [...new Set([...earlier, ...had.map(({ path }) => path)])].filter((path) => !has.some((own) => own.path === path));
  const formerShims = former(old.shims, old.formerShims, next.record.shims);
  const formerManLinks = former(old.manLinks, old.formerManLinks, next.record.manLinks);
  return { ...next, record: { ...next.record, formerShims, formerManLinks } };
}

/** Until its shim has gone, a command that the new version lacks still runs the old one. */
function keepDroppedCommands(next: Tool, old: Tool): void {
  for (const { command } of old.record.shims) {
    if (next.record.shims.some((shim) => shim.command === command)) continue;
    const launch = readIfPresent(launchFile(versionDir(old.folder, old.id), command));
    if (launch) writeAtomic(launchFile(versionDir(next.folder, next.id), command), launch);
  }
}

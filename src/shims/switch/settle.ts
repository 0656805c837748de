/** Brings shims, profiles and man pages in line with a tool's current version. Every step can be done twice. */
import { rmSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { listFolder, readIfPresent, writeAtomic } from '../../base/files.ts';
import { currentLink, launchDir, launchFile, prefixDir, switchFile, versionDir } from '../../base/layout.ts';
import { isStringArray, readStore, type StoreFormat, updateStore } from '../../base/store.ts';
import { markForArgcomplete, shimBytes } from '../../engine/shim-file.ts';
import { usesArgcomplete } from '../launch/completion-mark.ts';
import { writeLaunches } from '../launch/launches.ts';
import { ownerOf, ownsShim, samePlace } from '../store/owner.ts';
import {
  checkFields,
  type Grants,
  isFlag,
  isRulesByCommand,
  isVersionId,
  type Mode,
  optional,
  type ToolShim,
} from '../store/record-format.ts';
import { readTool, type Tool } from '../store/records.ts';
import { applyGrants } from './grants.ts';
import { linkManPages, unlinkManPages } from './man.ts';
import { asideKey, hasProfile } from './profiles.ts';
import { keepAside, rivalAt } from './taken.ts';

/** What remains to be done once the version `id` is current. */
interface Switch {
  readonly id: string;
  readonly force: boolean;
  readonly afresh: boolean;
  readonly grants: Grants;
  /** The modes to turn off. */
  readonly off?: readonly Mode[];
}

const SWITCH: StoreFormat<Switch> = {
  name: 'note of an unfinished install',
  version: 2,
  parse(fields) {
    checkFields(fields, {
      id: isVersionId,
      force: isFlag,
      afresh: isFlag,
      grants: isRulesByCommand,
      off: optional(isStringArray),
    });
    return fields as unknown as Switch;
  },
};

/** The caller holds the tool's lock and that of the shims. Returns warnings. */
export async function settle(folder: string): Promise<string[]> {
  const pending = readStore(switchFile(folder), SWITCH);
  const tool = readTool(folder);
  const warnings = tool?.record && tool.id === pending?.id ? await finishSwitch(tool, pending) : [];
  rmSync(switchFile(folder), { force: true });
  return warnings;
}

export async function writeSwitch(folder: string, pending: Switch): Promise<void> {
  await updateStore(switchFile(folder), SWITCH, () => pending);
}

/** Writes a shim, unless it is there as it should be. */
export function writeShim({ folder, id, record }: Tool, shim: ToolShim): void {
  const { command, path } = shim;
  const bytes = shimBytes(launchFile(currentLink(folder), command));
  if (usesArgcomplete(record, shim, prefixDir(versionDir(folder, id)))) markForArgcomplete(bytes);
  const same = ownsShim(folder, path) && readIfPresent(path)?.equals(bytes) && statSync(path).mode & 0o100;
  if (!same) writeAtomic(path, bytes, { mode: 0o755 });
}

async function finishSwitch(tool: Tool, { force, afresh, grants, off }: Switch): Promise<string[]> {
  const { folder, record } = tool;
  const warnings: string[] = [];
  const ours = record.shims.filter(({ path }) => force || !rivalAt(path, folder));
  for (const { command, path } of record.shims.filter((shim) => !ours.includes(shim))) {
    warnings.push(`The command ${command} stays with ${rivalAt(path, folder)}: ${path}`);
  }
  // Another tool's shim goes before its profile changes hands, and ours comes after: neither runs on the other's rules.
  for (const { command, path } of ours) {
    const rival = rivalAt(path, folder);
    if (!rival || ownerOf(path).kind !== 'tool') continue;
    rmSync(path);
    warnings.push(`The command ${command} was taken from ${rival}.`);
  }
  const regains = force || ours.some(({ path }) => hasProfile(asideKey(path, tool.name)));
  await applyGrants(tool, ours, { grants, afresh, off });
  for (const shim of ours) {
    if (rivalAt(shim.path, folder)) warnings.push(`The file that was at ${shim.path} is now ${keepAside(shim.path)}`);
    writeShim(tool, shim);
  }
  // Its entries have run under the rules that were set aside.
  if (regains) writeLaunches(tool);
  removeDropped(tool);
  return [...warnings, ...linkManPages(folder, record.manLinks)];
}

function removeDropped({ folder, id, record }: Tool): void {
  const current = record.shims.map(({ path }) => path);
  for (const path of record.formerShims) {
    // The same folder may have been given under two names.
    if (ownsShim(folder, path) && !current.some((own) => samePlace(own, path))) rmSync(path);
  }
  unlinkManPages(folder, record.formerManLinks);
  const launches = launchDir(versionDir(folder, id));
  for (const name of listFolder(launches)) {
    if (!record.shims.some(({ command }) => command === name)) rmSync(join(launches, name), { force: true });
  }
}

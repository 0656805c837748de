/** A tool whose home folder has been copied or restored to another path. Nothing at the old path is touched. */
import { rmSync } from 'node:fs';
import { join, relative } from 'node:path';
import { binDir, dataDir, homeDir } from '../../base/layout.ts';
import { removeProfile } from '../../policy/update-profile.ts';
import { readProfile } from '../../profiles/profile.ts';
import { formerDataDir } from '../health/problems.ts';
import { ownerOf } from '../store/owner.ts';
import type { Tool } from '../store/records.ts';
import type { Plan } from './build.ts';
import { userRulesOf } from './profiles.ts';

interface Move {
  readonly plan: Pick<Plan, 'binDir' | 'rulesByCommand'>;
  /** Removes the profiles that were kept under the old paths of its shims. */
  finish(): Promise<void>;
}

/** Removes the copied shims, which start the tool at its old path. Undefined if the tool has not moved. */
export function planMove({ record }: Tool): Move | undefined {
  const former = formerDataDir(record);
  if (!former) return undefined;
  const folder = movedBinDir(former, record.binDir);
  const rules = record.shims.map(({ command, path }) => [command, userRulesOf(readProfile(path))]);
  for (const path of record.shims.map(({ command }) => join(folder, command))) {
    const owner = ownerOf(path);
    if (owner.kind === 'other-home' && owner.tools === join(former, 'tools')) rmSync(path);
  }
  return {
    plan: { binDir: folder, rulesByCommand: Object.fromEntries(rules) },
    async finish() {
      if (folder !== record.binDir) for (const { path } of record.shims) await removeProfile(path);
    },
  };
}

/** A shim folder in the old home folder has moved with it. */
function movedBinDir(formerData: string, formerBin: string): string {
  const below = `/${relative(homeDir(), dataDir())}`;
  const formerHome = formerData.endsWith(below) ? formerData.slice(0, -below.length) : undefined;
  return formerHome && formerBin.startsWith(`${formerHome}/`)
    ? join(homeDir(), relative(formerHome, formerBin))
    : binDir();
}

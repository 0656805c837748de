/** What the engine has the agent do before a shim's run, and after one. */
import { writeFileSync } from 'node:fs';
import { toBytes } from '../base/bytes.ts';
import { ifWritable, writeAtomic } from '../base/files.ts';
import { policyFile } from '../base/layout.ts';
import { printWarning } from '../base/report.ts';
import { readLaunch } from '../engine/launch.ts';
import { prepareLog } from '../log/files.ts';
import { buildPolicy } from '../policy/build.ts';
import { compileStamped } from '../policy/refresh.ts';
import { readProfile } from '../profiles/profile.ts';
import { checkStoredPaths } from '../shims/launch/stored-paths.ts';
import { refreshLaunch } from '../shims/store/refresh.ts';

const OUTPUT = 3;

export const PREPARATIONS: Readonly<Record<string, (...args: string[]) => void>> = {
  /** Checks a shim's interpreter, and compiles its policy. Both are also stored for the next run, where they can be. */
  refresh(launchPath) {
    refreshLaunch(launchPath);
    const { profile } = readLaunch(launchPath);
    const policy = compileStamped(profile);
    writeFileSync(OUTPUT, policy);
    ifWritable(() => writeAtomic(policyFile(profile), policy, { durable: false }));
    ifWritable(() => prepareLog(profile));
  },

  /** After a run: warns of paths into a prefix in the guarded files that it wrote. */
  stored(...files) {
    for (const warning of checkStoredPaths(files)) printWarning(warning);
  },

  /** Compiles the profile for one start folder, in which a relative deny rule leads through a symlink. */
  localize(launchPath, startInHex) {
    const start = toBytes(Buffer.from(startInHex, 'hex'));
    writeFileSync(OUTPUT, buildPolicy(readProfile(readLaunch(launchPath).profile), { start }));
  },
};

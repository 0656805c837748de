/** What the engine has the agent do before a shim's run. */
import { writeFileSync } from 'node:fs';
import { toBytes } from '../base/bytes.ts';
import { readLaunch } from '../engine/launch.ts';
import { buildPolicy } from '../policy/build.ts';
import { refreshPolicy } from '../policy/refresh.ts';
import { readProfile } from '../profiles/profile.ts';
import { refreshLaunch } from '../shims/store/refresh.ts';

const OUTPUT = 3;

export const PREPARATIONS: Readonly<Record<string, (...args: string[]) => void>> = {
  /** Brings a shim's launch record and cached policy up to date. */
  refresh(launchPath) {
    refreshLaunch(launchPath);
    refreshPolicy(readLaunch(launchPath).profile);
  },

  /** Compiles the profile for one start folder, in which a relative deny rule leads through a symlink. */
  localize(launchPath, startInHex) {
    const start = toBytes(Buffer.from(startInHex, 'hex'));
    writeFileSync(OUTPUT, buildPolicy(readProfile(readLaunch(launchPath).profile), { start }));
  },
};

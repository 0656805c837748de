import { readLaunch } from '../engine/launch.ts';
import { refreshPolicy } from '../policy/refresh.ts';
import { refreshLaunch } from '../shims/refresh.ts';
import { backgroundFolderOf } from './processes.ts';

/** Brings a shim's launch record and cached policy up to date. If that fails, its run is not going to start. */
export async function refresh(launchPath: string): Promise<void> {
  try {
    refreshLaunch(launchPath);
    refreshPolicy(readLaunch(launchPath).profile);
  } catch (error) {
    const folder = backgroundFolderOf(process.ppid);
    if (folder) await (await import('./background-asker.ts')).reportFailedStart(folder, 125);
    throw error;
  }
}

/**
 * A wrapped command has a shim in place of pipx's link. That serves native programs as well as scripts, and it outlasts
 * an upgrade: pip rewrites what is in the venv, and pipx leaves alone a file that is not its own.
 */
import { readFileSync, rmSync, statSync } from 'node:fs';
import { dirname } from 'node:path';
import { symlinkAtomic, writeAtomic } from '../base/files.ts';
import { pipxLaunchFile, policyFile } from '../base/layout.ts';
import { encodeLaunch } from '../engine/launch.ts';
import { ensureRuntime } from '../engine/runtime.ts';
import { shimBytes } from '../engine/shim-file.ts';
import { prepareLog } from '../log/files.ts';
import { refreshPolicy } from '../policy/refresh.ts';
import { registerBinDir } from '../profiles/bin-dirs.ts';
import { isOurShim, OLD_SHEBANG, type PipxCommand } from './pipx-commands.ts';

export async function wrapCommand({ path, program, state }: PipxCommand): Promise<void> {
  const launch = encodeLaunch({
    runtime: await ensureRuntime(),
    profile: path,
    shim: path,
    policy: policyFile(path),
    log: prepareLog(path),
    program,
    args: [],
    trustChildren: true,
  });
  await registerBinDir(dirname(path));
  refreshPolicy(path);
  writeAtomic(pipxLaunchFile(path), launch);
  writeAtomic(path, shimBytes(pipxLaunchFile(path)), { mode: 0o755 });
  if (state === 'shebang') restoreShebang(program);
}

/** Gives the command back to pipx. Its rules stay. */
export function unwrapCommand({ path, program, state }: PipxCommand): void {
  if (state === 'shebang') restoreShebang(program);
  if (state === 'shim') symlinkAtomic(program, path);
  if (state === 'gone' && isOurShim(path)) rmSync(path);
  rmSync(pipxLaunchFile(path), { force: true });
}

function restoreShebang(script: string): void {
  const restored = readFileSync(script, 'latin1').replace(OLD_SHEBANG, '#!');
  writeAtomic(script, Buffer.from(restored, 'latin1'), { mode: statSync(script).mode & 0o777 });
}

/** What the work on one tool is given: scratch space, progress, its lock, and a way to be interrupted. */
import { mkdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { PtappError } from '../base/errors.ts';
import { escapeText } from '../base/escape.ts';
import { toolLockFile, workDir } from '../base/layout.ts';
import { withLock } from '../base/lock.ts';
import { writeAll } from '../base/report.ts';
import type { Context } from '../install/ecosystem.ts';
import type { Spec } from '../install/sources/spec.ts';
import { withProgress } from './progress.ts';
import { withFolderLock } from './store/locks.ts';
import { removeTree } from './store/prune.ts';
import { type Installed, nameOfFolder, notInstalled, readable, readTool, type Tool } from './store/records.ts';
import { recover } from './switch/recover.ts';

const ENDING_SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;

export interface Job {
  readonly signal: AbortSignal;
  /** Specs as they were typed, with any credentials. */
  readonly typed: Spec[];
  /** Calls the installer. With a title, progress is shown meanwhile. */
  step<T>(title: string | undefined, action: (context: Context) => Promise<T>): Promise<T>;
}

/** Ctrl-C and its kin end the package manager, and leave `action` to clean up. A second one ends us at once. */
export async function runJob<T>(action: (job: Job) => Promise<T>, quiet = false): Promise<T> {
  const controller = new AbortController();
  const { signal } = controller;
  const interrupt = (): void => {
    if (signal.aborted) process.exit(signal.reason.exitStatus);
    controller.abort(new PtappError('quit', 'Interrupted.'));
  };
  const scratch = join(workDir(), newId());
  const typed: Spec[] = [];
  const step: Job['step'] = async (title, call) => {
    signal.throwIfAborted();
    mkdirSync(scratch, { recursive: true, mode: 0o700 });
    const run = (progress?: (line: string) => void) => call({ scratch, signal, typed, progress });
    const result = await (title === undefined || quiet ? run() : withProgress(title, run));
    signal.throwIfAborted();
    return result;
  };
  // Not `once`: execa's own handler ends the process when it finds that it is the only one.
  for (const name of ENDING_SIGNALS) process.on(name, interrupt);
  try {
    return await withLock(`${scratch}.lock`, () => action({ signal, typed, step }).finally(() => remove(scratch)));
  } catch (error) {
    throw signal.aborted ? signal.reason : error;
  } finally {
    for (const name of ENDING_SIGNALS) process.off(name, interrupt);
  }
}

/** Runs `action` with the tool's lock held. It gets the tool as it is by then, and what it leaves over is removed. */
export function withTool<T>(
  folder: string,
  signal: AbortSignal | undefined,
  action: (tool: Installed | undefined) => Promise<T>,
): Promise<T> {
  const onWait = (): void =>
    writeAll(2, `Waiting for another ptapp to finish with ${escapeText(nameOfFolder(folder))}\n`);
  const guarded = async (): Promise<T> => {
    await recover(folder);
    try {
      return await action(readTool(folder));
    } finally {
      // What cannot be removed now is reported by the next command's `tidy`.
      await recover(folder).catch(() => undefined);
    }
  };
  return withFolderLock(toolLockFile(folder), guarded, { onWait, signal });
}

/** As `withTool`, for a tool that must be there. */
export function changeTool<T>(found: Installed, action: (tool: Tool) => Promise<T>, signal?: AbortSignal): Promise<T> {
  return withTool(found.folder, signal, async (tool) => {
    if (!tool) throw notInstalled(found.name);
    return action(readable(tool));
  });
}

/** A name for a folder that no earlier try has used. It is short, since it is part of every path in a prefix. */
export function newId(): string {
  return Date.now().toString(36) + Math.random().toString(36).slice(2, 5);
}

function remove(scratch: string): void {
  try {
    removeTree(scratch);
    rmSync(`${scratch}.lock`);
  } catch {
    // The next command's `tidy` tries again, and says why not.
  }
}

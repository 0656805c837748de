/** Keeps a command working for those who start it, or are running it, while its old copy gives way. */
import { spawnSync } from 'node:child_process';
import { existsSync, lstatSync, readFileSync, readlinkSync, realpathSync, rmSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { listFolder, symlinkAtomic, writeAtomic } from '../../base/files.ts';
import { pipxLaunchFile } from '../../base/layout.ts';
import { readLaunch } from '../../engine/launch.ts';
import { readShim } from '../../engine/shim-file.ts';
import { readHead } from '../../install/commands.ts';
import { isWithin } from '../../rules/paths.ts';
import { samePlace } from '../store/owner.ts';
import type { OldCopy } from './old-copy.ts';

const RELAY = '.ptapp-';
/** The kernel reads no more of a `#!` line. */
const LONGEST_LINE = 255;
const START_MS = 3000;
const FINISH_MS = 5000;
const STEP_MS = 100;

/** Whether the file at `path` starts the old copy: the installer's link, or what ptrace-pipx put in place of `link`. */
export function startsOldCopy(old: OldCopy, path: string, link = path): boolean {
  const { folder } = old;
  try {
    if (!lstatSync(path).isSymbolicLink())
      return readShim(path)?.launch === pipxLaunchFile(link) && isWrapped(old, link);
    const real = realpathSync(folder);
    const text = readlinkSync(path);
    return [folder, real].some((own) => isWithin(text, own)) || isWithin(realpathSync(path), real);
  } catch {
    return false;
  }
}

/** Whether ptrace-pipx has a launch record for `link` that starts the old copy. */
export function isWrapped({ folder }: OldCopy, link: string): boolean {
  const file = pipxLaunchFile(link);
  return existsSync(file) && samePlace(dirname(readLaunch(file).program), join(folder, 'bin'));
}

/**
 * A script's interpreter opens it by the name that it was started with, a moment later, and must not find a shim there
 * or nothing. So each link first leads to a relay, whose `#!` line starts the script by its own path, and which reads
 * as the script for those already on their way. Returns what puts back the links that still lead to one.
 */
export async function relayScripts(old: OldCopy): Promise<() => void> {
  const canRelay = spawnSync('/usr/bin/env', ['-S', '/bin/sh -c :']).status === 0;
  const links = old.commands.map(({ link }) => link).filter((link) => canRelay && startsOldCopy(old, link));
  const relayed = links.flatMap((link) => relay(old, link) ?? []);
  const isStarting = (args: readonly string[]): boolean => relayed.some(({ link }) => readsScript(args, link));
  if (relayed.length > 0) await waitForProcesses(isStarting, START_MS);
  return () => {
    for (const { link, text } of relayed) if (startsOldCopy(old, link)) symlinkAtomic(text, link);
    for (const { file } of relayed) rmSync(file, { force: true });
  };
}

/** Waits a while for the old copy's processes to end. Returns those that have not. */
export function waitForUsers({ folder, commands }: OldCopy, signal: AbortSignal): Promise<string[]> {
  const places = [folder, join(realpathSync(dirname(folder)), basename(folder))];
  const isUser = (args: readonly string[], program: string): boolean =>
    [program, ...args].some((path) => places.some((place) => isWithin(path, place))) ||
    commands.some(({ link }) => readsScript(args, link));
  return waitForProcesses(isUser, FINISH_MS, signal);
}

/** Undefined for a program, which is read as it starts, and where no relay can be made. */
function relay({ folder }: OldCopy, link: string): { link: string; text: string; file: string } | undefined {
  try {
    const [text, script] = [readlinkSync(link), realpathSync(link)];
    const line = `#!/usr/bin/env -S /bin/sh -c 'exec "${script}" "$@"'`;
    const isSpelled = !/['"\\$`\p{Cc}]/u.test(script) && Buffer.byteLength(line) < LONGEST_LINE;
    // The folder behind a link is the user's own.
    if (!isSpelled || lstatSync(folder).isSymbolicLink() || !readHead(script).startsWith('#!')) return undefined;
    const file = join(dirname(script), RELAY + basename(script));
    const content = readFileSync(script);
    writeAtomic(file, Buffer.concat([Buffer.from(line), content.subarray(content.indexOf('\n'))]), { mode: 0o755 });
    symlinkAtomic(file, link);
    return { link, text, file };
  } catch {
    return undefined;
  }
}

function readsScript([interpreter = '', ...args]: readonly string[], link: string): boolean {
  return /^(env|node|python|(ba|da)?sh)/.test(basename(interpreter)) && args.includes(link) && !args.includes('-c');
}

/** `matches` gets a process's first arguments, and its program. */
async function waitForProcesses(
  matches: (args: readonly string[], program: string) => boolean,
  limit: number,
  signal?: AbortSignal,
): Promise<string[]> {
  const isMatch = (pid: string): boolean => {
    try {
      return matches(readFileSync(`/proc/${pid}/cmdline`, 'utf8').split('\0', 4), readlinkSync(`/proc/${pid}/exe`));
    } catch {
      return false;
    }
  };
  // A process that is in the middle of an exec shows no arguments, so it takes two looks to find none.
  let [found, clear] = [[] as string[], 0];
  for (const end = Date.now() + limit; clear < 2 && Date.now() < end; clear = found.length > 0 ? 0 : clear + 1) {
    await sleep(STEP_MS, undefined, { signal });
    found = listFolder('/proc').filter((pid) => /^\d+$/.test(pid) && pid !== String(process.pid) && isMatch(pid));
  }
  return found;
}

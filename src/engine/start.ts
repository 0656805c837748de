import { closeSync } from 'node:fs';
import type { Options, Result } from 'execa';
import { messageOf, PtappError } from '../base/errors.ts';
import { engineFile, nativeDir } from '../base/layout.ts';
import { callLibc, libc } from '../base/libc.ts';
import { insideSandbox } from './inside.ts';
import { encodeLaunch, type Launch } from './launch.ts';
import { memoryFile } from './memory-file.ts';
import { readSnapshot } from './snapshot.ts';

export { insideSandbox };

const F_SETFD = 2;

/**
 * Replaces this process with the sandboxed program, which gets the pid and the state that our caller gave us.
 * Without `policy`, the engine reads the file that `launch.policy` names.
 */
export function becomeRun(launch: Launch, policy?: Buffer): never {
  const snapshot = readSnapshot();
  const engine = engineFor(launch);
  const policyFd = policy && memoryFile(policy);
  const launchFd = memoryFile(encodeLaunch(launch, { policy: policyFd, snapshot: snapshot?.fd }));
  // Node marks every descriptor close-on-exec as it starts, the standard three included.
  for (const fd of [launchFd, policyFd, snapshot?.fd, ...(snapshot?.descriptors ?? [0, 1, 2])]) {
    if (fd !== undefined) libc('int fcntl(int, int, int)')(fd, F_SETFD, 0);
  }
  try {
    callLibc('int execv(const char *, const char **)', engine, [engine, 'run', String(launchFd), null]);
  } catch (error) {
    throw new PtappError(
      'sandbox-unavailable',
      `The engine ${engine} could not be started: ${messageOf(error)}.`,
      'If that file system is mounted noexec, set PTAPP_HOME to a folder on another.',
    );
  }
  throw new Error('execv returned');
}

type Stream = 'ignore' | 'inherit' | 'pipe';

export interface SpawnOptions extends Pick<Options, 'cwd' | 'timeout' | 'cancelSignal' | 'detached' | 'maxBuffer'> {
  /** The program's whole environment. Nothing of ours is added. */
  readonly env: Readonly<Record<string, string | undefined>>;
  /** The default is to ignore stdin, and to collect stdout and stderr. */
  readonly stdin?: Stream;
  readonly stdout?: Stream;
  readonly stderr?: Stream;
  /** Called with output as it arrives. */
  readonly onOutput?: (text: string) => void;
  /** Called with the program's pid. */
  readonly onSpawn?: (pid: number) => void;
}

/** `all` has stdout and stderr, interleaved. */
export type RunResult = Result<{ all: true; reject: false }>;

/** Runs the sandboxed program as a child, and waits for it. A failure is a result, with `failed` set. */
export async function spawnRun(launch: Launch, policy: Buffer | undefined, options: SpawnOptions): Promise<RunResult> {
  const { execa } = await import('execa');
  const { stdin = 'ignore', stdout = 'pipe', stderr = 'pipe', onOutput, onSpawn, ...rest } = options;
  const engine = engineFor(launch);
  const files = [encodeLaunch(launch, { policy: policy && 4 }), ...(policy ? [policy] : [])].map(memoryFile);
  // execa passes any descriptor on, though its types know only the first ten.
  const stdio = [stdin, stdout, stderr, ...files] as unknown as ['pipe', 'pipe', 'pipe'];
  try {
    const child = execa(engine, ['run', '3'], { ...rest, stdio, extendEnv: false, all: true, reject: false });
    if (child.pid !== undefined) onSpawn?.(child.pid);
    if (onOutput) child.all?.on('data', (chunk: Buffer) => onOutput(chunk.toString()));
    return await child;
  } finally {
    for (const fd of files) closeSync(fd);
  }
}

/** Inside the sandbox there may be no runtime. */
function engineFor(launch: Launch): string {
  return engineFile(insideSandbox() ? nativeDir() : launch.runtime);
}

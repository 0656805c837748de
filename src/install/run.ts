import { stripVTControlCharacters } from 'node:util';
import { PtappError } from '../base/errors.ts';
import { escapeLines, escapeText } from '../base/escape.ts';
import { installPath } from './path.ts';
import { redact } from './redact.ts';
import type { Work } from './work.ts';

export type Environment = Readonly<Record<string, string | undefined>>;

export interface Outcome {
  /** Undefined if the program did not start, or was killed. */
  readonly status: number | undefined;
  readonly stdout: string;
  /** stdout and stderr, interleaved. */
  readonly output: string;
}

const KEPT_LINES = 60;
const KEPT_COLUMNS = 2000;
const NOISE = /^npm (error|ERR!|warn) ?(Log files were not|A complete log|You can rerun the|Unknown env config|$)/;

/**
 * Runs a program of the user's outside the sandbox, with nothing of a package. It starts in `/`, as a project's files
 * can tell a version manager to run any program.
 */
export async function runOutside(
  work: Work,
  program: string,
  args: readonly string[],
  options: { cwd?: string; env?: Environment } = {},
): Promise<Outcome> {
  const { execa } = await import('execa');
  const { cwd = '/', env: given = process.env } = options;
  const env = { ...given, PATH: installPath(given.PATH) };
  const cancelSignal = work.context.signal;
  const settings = { cwd, env, cancelSignal, extendEnv: false, stdin: 'ignore', all: true, reject: false } as const;
  return outcomeOf(work, await execa(program, args, settings));
}

/** Throws if the user has cancelled. */
export function outcomeOf(
  work: Work,
  result: { exitCode?: number; stdout?: unknown; all?: unknown; shortMessage?: string; signal?: string },
): Outcome {
  if (work.context.signal?.aborted || result.signal === 'SIGINT') {
    throw new PtappError('quit', 'The install was cancelled.');
  }
  const ending = result.signal ? `Killed by ${result.signal}.` : result.shortMessage;
  const output = [result.all, result.exitCode === undefined && ending].filter(Boolean).join('\n');
  return { status: result.exitCode, stdout: String(result.stdout ?? ''), output };
}

/** A failure in the package manager's own words. */
export function failure(what: string, output: string, hint?: string): PtappError {
  return new PtappError('install-failed', quoteOutput(what, output), hint);
}

export function quoteOutput(what: string, output: string): string {
  const lines = redact(stripVTControlCharacters(output))
    .split(/\r?\n/)
    .filter((line) => line.trim() !== '' && !NOISE.test(line));
  const kept = lines.slice(-KEPT_LINES).map((line) => `  ${escapeLines(line.slice(0, KEPT_COLUMNS))}`);
  if (lines.length > KEPT_LINES) kept.unshift(`  (${lines.length - KEPT_LINES} earlier lines are left out)`);
  return [`${escapeText(redact(what))}${kept.length > 0 ? ':' : '.'}`, ...kept].join('\n');
}

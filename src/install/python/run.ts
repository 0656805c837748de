import { join } from 'node:path';
import type { PtappError } from '../../base/errors.ts';
import { readIfPresent } from '../../base/files.ts';
import type { HeldBack } from '../ecosystem.ts';
import { type Environment, failure, type Outcome, runOutside } from '../run.ts';
import { findCredentials } from '../sandbox/credentials.ts';
import type { Download } from '../sources/source.ts';
import { helperFile, type Work } from '../work.ts';
import { makeVenv, type Python } from './find.ts';

/** What pip_main.py is to do. */
export interface PipJob {
  readonly action: 'install' | 'wheel' | 'serve' | 'newest' | 'download';
  /** pip's own arguments. */
  readonly args?: readonly string[];
  /** Pass over files published after this time. */
  readonly before?: string;
  readonly requirement?: string;
  /** Where `newest` saves the release's file. */
  readonly folder?: string;
  readonly file?: string;
}

export interface PipReport {
  /** Requests that an index refused or did not answer. Status 0 is no answer. */
  readonly failures: readonly Readonly<{ url: string; status: number; reason: string; anonymous?: boolean }>[];
  /** Each file that `before` passed over. */
  readonly held: readonly HeldBack[];
  /** Files that were passed over because nothing says when they were published. */
  readonly undated: readonly string[];
  readonly version?: string;
  readonly file?: string;
  readonly error?: string;
}

export type PipOutcome = Outcome & { readonly report: PipReport };

/** The status with which pip_guard.py stops a pip that is about to build a package. */
export const NEEDS_SANDBOX = 97;

/** Runs pip outside the sandbox, with the user's configuration and cache, in a venv that must still be empty. */
export async function runPip(
  work: Work,
  python: Python,
  job: PipJob,
  options: { venv?: string; env?: Environment } = {},
): Promise<PipOutcome> {
  const temporary = work.folder('pip');
  const report = join(temporary, 'report.json');
  const venv = options.venv ?? (await emptyVenv(work, python));
  const env = { ...process.env, TMPDIR: temporary, ...options.env };
  const outcome = await runOutside(work, venv, pipArguments(python, { ...job, guard: true, report }), { env });
  return { ...outcome, report: readReport(report) };
}

export function pipArguments({ pip }: Python, job: PipJob & { guard?: boolean; report?: string }): string[] {
  return ['-I', '-B', '-X', 'utf8', helperFile('python/helpers/pip_main.py'), JSON.stringify({ ...job, pip })];
}

export function readReport(file: string): PipReport {
  const text = readIfPresent(file)?.toString() || '{}';
  return { failures: [], held: [], undated: [], ...(JSON.parse(text) as Partial<PipReport>) };
}

/** A venv in which nothing is ever installed, so that every pip reads the same configuration. */
export function emptyVenv(work: Work, python: Python): Promise<string> {
  return work.once(`venv ${python.path}`, () => makeVenv(work, python, work.folder('venv')));
}

export function pipDownload(work: Work, python: () => Promise<Python>): Download {
  return async (url, file) => {
    const outcome = await runPip(work, await python(), { action: 'download', file }, { env: { PTAPP_URL: url } });
    if (outcome.report.file) return outcome.report.file;
    throw pipFailure(`pip could not download ${url}`, outcome);
  };
}

export function pipFailure(what: string, outcome: PipOutcome, hint?: string): PtappError {
  findCredentials();
  const refused = outcome.report.failures.some(({ status }) => status === 401 || status === 403);
  return failure(what, pipWords(outcome), refused ? 'Check the login in your pip configuration or .netrc.' : hint);
}

/** pip's output, and what it leaves unsaid: that an index refused it. */
export function pipWords({ output, report }: PipOutcome): string {
  const failures = report.failures.map(({ url, status, reason }) =>
    status === 0 ? `${url} could not be reached: ${reason}` : `${url} answered ${status} ${reason}`,
  );
  const undated = report.undated.slice(-3).map((name) => `${name} was passed over: the index gives no date for it`);
  return [output, report.error, ...new Set(failures), ...undated].filter(Boolean).join('\n');
}

/** The half of an install that has the user's logins. It runs the user's own programs, and no code of a package. */
import { existsSync, realpathSync } from 'node:fs';
import { join } from 'node:path';
import { toBytes } from '../../base/bytes.ts';
import { errnoOf, PtappError } from '../../base/errors.ts';
import { makeFolder, readIfPresent } from '../../base/files.ts';
import { encodeOptions } from '../../engine/agent-options.ts';
import { ensureRuntime } from '../../engine/runtime.ts';
import { readShim } from '../../engine/shim-file.ts';
import { insideSandbox, spawnRun } from '../../engine/start.ts';
import { buildPolicy } from '../../policy/build.ts';
import { describe, spellPiece, spellWord } from '../../rules/describe.ts';
import type { Operation } from '../../rules/operation.ts';
import { installPath } from '../path.ts';
import { type Environment, type Outcome, outcomeOf, quoteOutput, runOutside } from '../run.ts';
import type { Work } from '../work.ts';

export interface FetchJob {
  /** An absolute path. It may be a barred one: only what it starts is judged. */
  readonly program: string;
  readonly args: readonly string[];
  /** The default is a new temporary folder, which is also the run's TMPDIR. */
  readonly cwd?: string;
  /** The whole environment. The default is ptapp's own. */
  readonly env?: Environment;
  /** The folders that it may change, such as the prefix and a cache. They are made, and nothing in them may start. */
  readonly writable: readonly string[];
  /** More that may not start: a folder of package files, or an interpreter that would run them, by path or name. */
  readonly barred?: readonly string[];
  /** Exec patterns that may start all the same, such as an interpreter with arguments that load no package. */
  readonly mayStart?: readonly string[];
  /**
   * The arguments for a run outside the sandbox, where the engine cannot start. They must themselves admit only
   * registry packages, and run no code of theirs. A job that has none is refused there.
   */
  readonly plainArgs?: readonly string[];
}

export interface Fetched extends Outcome {
  /** What the run was refused. An exec here usually means that a package has to be built. */
  readonly refused: readonly Operation[];
}

const PROFILE = 'ptapp-fetch';
const CANNOT_START = 125;
const SHOWN = 5;

/** Runs npm, pip, uv or git under the engine. It may read all that the user can, and reach any host or socket. */
export async function runFetching(work: Work, job: FetchJob): Promise<Fetched> {
  const temporary = work.folder('tmp');
  const given = job.env ?? process.env;
  const options = {
    cwd: job.cwd ?? temporary,
    env: { ...given, PATH: installPath(given.PATH), TMPDIR: temporary, TMP: temporary, TEMP: temporary },
  };
  const confined = work.noEngine === undefined ? await runConfined(work, job, temporary, options) : undefined;
  if (confined) return confined;
  if (!job.plainArgs) throw needsEngine(work);
  work.warn('The sandbox cannot start here, so packages were fetched outside it. None of their code was run.');
  work.warn('The tool itself runs only where the sandbox can start. To see what is missing, run: ptapp doctor');
  return { ...(await runOutside(work, job.program, job.plainArgs, options)), refused: [] };
}

/** For all but a plain registry package, where the engine cannot start. `what` begins a sentence. */
export function needsEngine(work: Work, what = 'This install'): PtappError {
  return new PtappError(
    'sandbox-unavailable',
    quoteOutput(`${what} needs the sandbox, which could not start`, work.noEngine ?? ''),
    'Run ptapp doctor. Without the sandbox, only registry packages that run no code can be installed.',
  );
}

/** Whether the engine itself ended a run before its program had started. */
export function didNotStart({ status, output }: Outcome): boolean {
  return status === CANNOT_START && /^ptapp[\w-]*: /.test(output);
}

/** Undefined if the engine cannot start. */
async function runConfined(
  work: Work,
  job: FetchJob,
  temporary: string,
  options: { cwd: string; env: Environment },
): Promise<Fetched | undefined> {
  if (insideSandbox()) {
    work.noEngine = 'ptapp is itself running in a sandbox, whose rules would apply in place of those for an install.';
    return undefined;
  }
  // The log has every refusal, and needs no Node to write it.
  const log = join(work.folder('log'), 'log');
  const launch = {
    runtime: await ensureRuntime(),
    profile: PROFILE,
    program: job.program,
    args: [job.program, ...job.args],
    // A package manager that is one of our shims must write the prefix. A credential helper keeps its own rules.
    keepProfile: readShim(job.program) !== undefined,
    endWithFirst: true,
    log,
    options: encodeOptions({ refusalsFile: `${log}.asked` }),
  };
  const policy = policyOf(work, job, temporary);
  const outcome = outcomeOf(work, await spawnRun(launch, policy, { ...options, cancelSignal: work.context.signal }));
  if (didNotStart(outcome)) {
    work.noEngine = outcome.output;
    return undefined;
  }
  const refused = readRefused(log);
  if (outcome.status === 0) return { ...outcome, refused };
  const lines = [...new Set(refused.map(describe))].slice(0, SHOWN).map((each) => `The sandbox refused: ${each}`);
  // The engine's own notice speaks of protected files, which would mislead here.
  const output = outcome.output.replace(/^ptapp: refused .*$/m, '');
  return { ...outcome, output: [output, ...lines].join('\n'), refused };
}

function policyOf(work: Work, job: FetchJob, temporary: string): Buffer {
  const writable = [temporary, ...job.writable].flatMap(made);
  const patterns = [work.root, ...writable, ...(job.barred ?? [])].flatMap((place) => {
    if (place === '/') return 'exec(...)';
    if (!place.startsWith('/')) return `exec(**/${spellPiece(toBytes(place))}, ...)`;
    return existsSync(place) ? `exec(${spellPiece(toBytes(realpathSync(place)))}/**, ...)` : [];
  });
  // ptapp goes on to work in these folders, unconfined, so none may be swapped for a link.
  const deny = writable.map((path) => spellWord(toBytes(path))).flatMap((at) => [`rmdir(${at})`, `rename(${at} -> _)`]);
  const allow = ['exec(...)', 'connect(...)', 'scratch(/dev/shm)'];
  const extra = { writable, allTools: {}, barred: { patterns, except: job.mayStart ?? [] } };
  return buildPolicy({ key: PROFILE, allow, deny, strict: false, undo: false }, extra);
}

/** A cache that cannot be made is the package manager's to complain of, or to do without. */
function made(folder: string): string[] {
  try {
    makeFolder(folder);
    return [realpathSync(folder)];
  } catch (error) {
    if (/^E(ACCES|ROFS|PERM|NOTDIR|EXIST)$/.test(errnoOf(error) ?? '')) return [];
    throw error;
  }
}

function readRefused(log: string): Operation[] {
  const lines = [`${log}.1`, log].flatMap((file) => (readIfPresent(file)?.toString() ?? '').split('\n').slice(0, -1));
  return lines
    .filter((line) => /"verdict": ?"(refused|denied|protected)"/.test(line))
    .map((line) => (JSON.parse(line) as { operation: Operation }).operation);
}

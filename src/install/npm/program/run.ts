import { dirname, join, resolve } from 'node:path';
import { unescape as decode } from 'node:querystring';
import { toBytes } from '../../../base/bytes.ts';
import type { PtappError } from '../../../base/errors.ts';
import { homeDir, npmCompileCacheDir } from '../../../base/layout.ts';
import { spellWord } from '../../../rules/describe.ts';
import { missingForBuild } from '../../missing.ts';
import { findProgram, installPath } from '../../path.ts';
import { hideSecret, withoutCredentials } from '../../redact.ts';
import { type Environment, failure } from '../../run.ts';
import { findCredentials } from '../../sandbox/credentials.ts';
import { type Fetched, runFetching } from '../../sandbox/fetch.ts';
import type { Npm } from './find.ts';
import { nodeOnPath } from './node.ts';

/** Settings of the user's that would move an install, or hide its errors. Never `--prefix`: it moves the global npmrc. */
export const FIXED_FLAGS = [
  '--global=false',
  '--location=project',
  '--workspaces=false',
  '--dry-run=false',
  '--bin-links=true',
  '--audit=false',
  '--fund=false',
  '--update-notifier=false',
  '--loglevel=warn',
  '--logs-max=0',
  '--color=false',
  '--progress=false',
];

/** npm itself would wait a quarter of an hour for a registry that says nothing. The timeout is for silence alone. */
const PATIENCE = { 'fetch-timeout': 20_000, 'fetch-retries': 1, 'fetch-retry-mintimeout': 1000 };

/** What an outer `npm run` or `npx` leaves in the environment, about a project that is not ours. */
const OUTER_NPM = /^(npm_(package_|lifecycle_|execpath$|command$|config_(local_prefix|workspaces?)$)|_PACOTE_)/i;
const PATH_SETTING = /^npm_config_(userconfig|globalconfig|cache|cafile|prefix)$/i;
/** How many arguments a wrapper may put before ours. */
const MOST_ADDED = 8;

export interface NpmJob {
  /** Where npm starts. It must hold a package.json, and no settings of a stranger's. */
  readonly project: string;
  readonly args: readonly string[];
  /** What npm may change. The default is `project`. */
  readonly writable?: string;
  /** Keeps npm away from the user's cache. */
  readonly ownCache?: boolean;
  /** Whether it may run where the engine cannot start: it only reads the registry, or installs what has been checked. */
  readonly isPlain?: boolean;
  /** The command that starts npm, in place of the usual one. */
  readonly command?: readonly [string, ...string[]];
  readonly env?: Environment;
}

/**
 * Runs npm with the user's logins and configuration. It may start git, but no Node: to prepare a git dependency it
 * would start a second npm, which obeys that repository's .npmrc.
 */
export async function runNpm(npm: Npm, job: NpmJob): Promise<Fetched> {
  const { work, node, settings } = npm;
  const [program, ...start] = job.command ?? (npm.wrapper ? [npm.wrapper] : [node.path, npm.cli]);
  const logs = work.folder('npm');
  const cache = job.ownCache ? logs : (settings.path('cache') ?? join(homeDir(), '.npm'));
  // A wrapper has to start Node. This flag, which no package can know, tells that start from any other.
  const mark = `--logs-dir=${logs}`;
  const args = [
    ...start,
    mark,
    ...FIXED_FLAGS,
    `--globalconfig=${settings.globalFile}`,
    `--cache=${cache}`,
    ...indexFlags(npm),
    ...Object.entries(PATIENCE).flatMap(([key, value]) => (settings.get(key) ? [] : `--${key}=${value}`)),
    '--ignore-scripts=true',
    // npm 10 runs a folder's prepare script despite --ignore-scripts, but only through this shell.
    `--script-shell=${findProgram('true') ?? '/bin/true'}`,
    ...job.args,
  ];
  // From Node 22, npm keeps its compiled code between runs. Its usual place, in TMPDIR, does not last here.
  const compiled = npmCompileCacheDir();
  const env = { ...(await npmEnvironment(npm, process.env)), NODE_OPTIONS: undefined, NODE_COMPILE_CACHE: compiled };
  const before = (count: number): string => '_, '.repeat(count + 1);
  return runFetching(work, {
    program,
    args,
    cwd: job.project,
    env: { ...env, ...indexLogin(npm), ...job.env },
    writable: [job.writable ?? job.project, logs, join(cache, '_cacache'), compiled],
    barred: [node.path, 'node', 'nodejs'],
    mayStart: npm.wrapper
      ? Array.from({ length: MOST_ADDED }, (_, count) => `exec(_, [${before(count)}${spellWord(toBytes(mark))}, ...])`)
      : [],
    plainArgs: job.isPlain ? args : undefined,
  });
}

export function npmFailure({ settings }: Npm, what: string, output: string): PtappError {
  findCredentials(settings.files);
  return failure(what, output, hintFor(output));
}

export function indexFlags({ index }: Npm): string[] {
  return index?.keys.map((key) => `--${key}=${withoutCredentials(index.url)}`) ?? [];
}

/** `base`, made fit for an npm that starts in another folder, and for the tool's Node. */
export async function npmEnvironment({ work, node }: Npm, base: Environment): Promise<Environment> {
  const entries = Object.entries(base)
    .filter(([name]) => !OUTER_NPM.test(name))
    .map(([name, value]) => [name, value && PATH_SETTING.test(name) && value[0] !== '~' ? resolve(value) : value]);
  const isOnPath = (await nodeOnPath(work))?.path === node.path;
  const PATH = [...(isOnPath ? [] : [dirname(node.path)]), installPath(base.PATH)].join(':');
  return { ...Object.fromEntries(entries), PATH };
}

function indexLogin({ index }: Npm): Environment {
  const url = index && new URL(index.url);
  if (!url?.username && !url?.password) return {};
  const login = Buffer.from(`${decode(url.username)}:${decode(url.password)}`).toString('base64');
  hideSecret(login);
  return { [`npm_config_//${url.host}${url.pathname.replace(/\/?$/, '/')}:_auth`]: login };
}

function hintFor(output: string): string | undefined {
  if (/\bE40[13]\b|ENEEDAUTH/.test(output)) return 'Check the login in your .npmrc, or run npm login.';
  if (/TIMEOUT|network timeout/.test(output)) return 'To wait longer, set fetch-timeout in your .npmrc.';
  if (/\bEINTEGRITY\b/.test(output)) return 'The registry now serves other bytes than were recorded for this version.';
  return /spawn git/.test(output) ? missingForBuild(output) : undefined;
}

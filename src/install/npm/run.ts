import { homedir } from 'node:os';
import { dirname, join, resolve } from 'node:path';
import type { PtappError } from '../../base/errors.ts';
import { readIfPresent } from '../../base/files.ts';
import { npmCodeCacheFile } from '../../base/layout.ts';
import { missingForBuild, requireProgram } from '../missing.ts';
import { findProgram, installPath } from '../path.ts';
import { type Environment, failure, type Outcome, runOutside } from '../run.ts';
import { findCredentials } from '../sandbox/credentials.ts';
import { expand, readSettings } from '../sandbox/settings.ts';
import { helperFile, type Work } from '../work.ts';
import { findNode } from './node.ts';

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

/** What an outer `npm run` or `npx` leaves in the environment, about a project that is not ours. */
const OUTER_NPM = /^(npm_(package_|lifecycle_|execpath$|command$|config_(local_prefix|workspaces?)$)|_PACOTE_)/i;
const PATH_SETTING = /^npm_config_(userconfig|globalconfig|cache|cafile|prefix)$/i;

export interface NpmSetup {
  /** The global and the user's npmrc. */
  readonly files: readonly string[];
  /** What they say, the later winning. The environment is not included. */
  readonly settings: ReadonlyMap<string, string>;
  /** The command that starts npm. It passes a version manager's wrapper by, as that may write to the home folder. */
  readonly command: readonly [string, ...string[]];
}

/** Runs npm outside the sandbox, with the user's configuration and cache, and no way to run a package's code. */
export async function runNpm(work: Work, cwd: string, args: string[], more: Environment = {}): Promise<Outcome> {
  const npm = requireProgram('npm');
  const env = {
    ...(await npmEnvironment(work, process.env)),
    NODE_OPTIONS: `--require ${JSON.stringify(helperFile('npm/npm-guard.cjs'))}`,
    PTAPP_NPM_REPORT: await reportFile(work),
    PTAPP_NPM_CODE_CACHE: npmCodeCacheFile(),
    ...more,
  };
  // npm 10 runs a folder's prepare script despite --ignore-scripts, but only through this shell. By a bare name it
  // would be looked for among the package's own commands first.
  const noScripts = ['--ignore-scripts=true', `--script-shell=${findProgram('true') ?? '/bin/true'}`];
  return runOutside(work, npm, [...FIXED_FLAGS, ...noScripts, ...args], { cwd, env });
}

export async function npmFailure(work: Work, what: string, output: string, hint?: string): Promise<PtappError> {
  findCredentials((await npmSetup(work)).files);
  const login = /\bE40[13]\b|ENEEDAUTH/.test(output) ? 'Check the login in your .npmrc, or run npm login.' : undefined;
  return failure(what, output, login ?? (/spawn git/.test(output) ? missingForBuild(output) : hint));
}

/** How npm is set up here, as the last `runNpm` saw it. */
export async function npmSetup(work: Work): Promise<NpmSetup> {
  const text = readIfPresent(await reportFile(work))?.toString();
  const { global, command } = JSON.parse(text || '{}') as { global?: string; command?: NpmSetup['command'] };
  const user = fromEnvironment('userconfig')?.replace(/^~(?=\/)/, homedir()) ?? join(homedir(), '.npmrc');
  const files = [...(global ? [global] : []), resolve(user)];
  const settings = new Map(files.flatMap(readSettings).map(([key, value]) => [key, expand(value)]));
  return { files, settings, command: command ?? [requireProgram('npm')] };
}

export function npmSetting({ settings }: NpmSetup, key: string): string | undefined {
  return fromEnvironment(key) ?? settings.get(key);
}

/** `base`, made fit for an npm that starts in another folder. */
export async function npmEnvironment(work: Work, base: Environment): Promise<Environment> {
  const node = await findNode(work);
  const entries = Object.entries(base)
    .filter(([name]) => !OUTER_NPM.test(name))
    .map(([name, value]) => [name, value && PATH_SETTING.test(name) && value[0] !== '~' ? resolve(value) : value]);
  const PATH = [...(node.onPath ? [] : [dirname(node.path)]), installPath(base.PATH)].join(':');
  return { ...Object.fromEntries(entries), PATH };
}

function fromEnvironment(key: string): string | undefined {
  const wanted = `npm_config_${key}`.replaceAll('-', '_');
  const matches = Object.entries(process.env).filter(([name]) => name.toLowerCase().replaceAll('-', '_') === wanted);
  return matches.findLast(([, value]) => value)?.[1];
}

function reportFile(work: Work): Promise<string> {
  return work.once('npm report', async () => join(work.folder('npm'), 'report.json'));
}

import { existsSync, realpathSync } from 'node:fs';
import { join } from 'node:path';
import { toBytes } from '../../base/bytes.ts';
import { PtappError } from '../../base/errors.ts';
import { homeDir } from '../../base/layout.ts';
import { encodeOptions } from '../../engine/agent-options.ts';
import { ensureRuntime } from '../../engine/runtime.ts';
import { spawnRun } from '../../engine/start.ts';
import { buildPolicy } from '../../policy/build.ts';
import { readAllToolsRules } from '../../profiles/profile.ts';
import { spellPiece, spellWord } from '../../rules/describe.ts';
import { isWithin } from '../../rules/paths.ts';
import type { Request } from '../ecosystem.ts';
import { missingForBuild } from '../missing.ts';
import { type Environment, type Outcome, outcomeOf, quoteOutput } from '../run.ts';
import type { Work } from '../work.ts';
import type { Credentials } from './credentials.ts';
import { didNotStart } from './fetch.ts';
import { describeRefusals, readRefusals } from './refusals.ts';
import { sharedCaches } from './settings.ts';

export interface SandboxJob {
  readonly program: string;
  readonly args: readonly string[];
  /** The one folder that package code may change, besides a temporary one. Trust nothing in it afterwards. */
  readonly folder: string;
  /** Where it starts. The default is `folder`. */
  readonly cwd?: string;
  readonly credentials: Credentials;
  /** Laid over the environment. */
  readonly env: Environment;
  readonly allow?: readonly string[];
}

type ScriptRules = Pick<Request, 'allow' | 'deny' | 'private'>;

const PROFILE = 'ptapp-install';

/** Where build tools keep what they download. A cache that outlived the run could poison another tool's install. */
const CACHES = [
  'XDG_CACHE_HOME',
  'npm_config_cache',
  'npm_package_config_node_gyp_devdir',
  'PIP_CACHE_DIR',
  'UV_CACHE_DIR',
  'YARN_CACHE_FOLDER',
  'CARGO_HOME',
  'CARGO_TARGET_DIR',
  'GOPATH',
  'GOCACHE',
  'GOMODCACHE',
  'CCACHE_DIR',
  'CCACHE_TEMPDIR',
];

/** Runs package code under the engine, and notes what it was refused. Nothing is ever asked. */
export async function runSandboxed(work: Work, request: ScriptRules, job: SandboxJob): Promise<Outcome> {
  const temporary = work.folder('tmp');
  const refusalsFile = join(work.folder('refusals'), 'list');
  const writable = [realpathSync(job.folder), temporary];
  const handed = request.private ? [...work.readable].filter((path) => existsSync(path)) : [];
  const reads = handed.map((path) => `read(${spellPiece(toBytes(realpathSync(path)))}/**)`);
  const allow = ['exec(...)', 'scratch(/dev/shm)', ...reads, ...(job.allow ?? []), ...request.allow];
  // The engine knows these by name. Any other file that holds a login has to be named to it.
  const unusual = job.credentials.files.filter((file) => !/\/\.npmrc$|\/\.(config\/)?pip\/pip\.conf$/.test(file));
  const spell = (path: string): string => spellWord(toBytes(realpathSync(path)));
  // ptapp goes on to work in these folders, unconfined, so neither may be swapped for a link.
  const fixed = writable.flatMap((folder) => [`rmdir(${spell(folder)})`, `rename(${spell(folder)} -> _)`]);
  // However wide the user's rules, what one install downloads next is not another's to choose.
  const caches = sharedCaches().filter((cache) => ![job.folder, ...writable].some((own) => isWithin(own, cache)));
  const deny = [
    ...unusual.map((file) => `read(${spell(file)})`),
    ...caches.map((cache) => `write(${spellPiece(toBytes(cache))}/**)`),
    ...fixed,
    ...request.deny,
  ];
  const extra = { secrets: true, private: request.private, writable, allTools: { deny: readAllToolsRules().deny } };
  const policy = buildPolicy({ key: PROFILE, allow, deny, strict: false, undo: false }, extra);
  const launch = {
    runtime: await ensureRuntime(),
    profile: PROFILE,
    program: job.program,
    args: [job.program, ...job.args],
    eager: true,
    keepProfile: true,
    endWithFirst: true,
    options: encodeOptions({ refusalsFile }),
  };
  const env = environment(request, job, temporary);
  const result = await spawnRun(launch, policy, { cwd: job.cwd ?? job.folder, env, cancelSignal: work.context.signal });
  for (const refusal of readRefusals(refusalsFile)) work.noteRefusal(refusal);
  const outcome = outcomeOf(work, result);
  if (!didNotStart(outcome)) return outcome;
  const message = quoteOutput('Install scripts run only in the sandbox, which could not start', outcome.output);
  throw new PtappError('sandbox-unavailable', message, 'Run ptapp doctor, or install with --ignore-scripts.');
}

/** A failure of package code, with what it was refused and any tool that it lacked. */
export function buildFailure(work: Work, what: string, output: string, hint?: string): PtappError {
  const message = [quoteOutput(what, output), ...describeRefusals(work.notes.refusals)].join('\n');
  const missing = missingForBuild(output);
  return new PtappError(missing ? 'missing-requirement' : 'install-failed', message, missing ?? hint);
}

function environment(request: ScriptRules, job: SandboxJob, temporary: string): Environment {
  const named = Object.entries(process.env).filter(([name]) => request.allow.includes(`env(${name})`));
  const inherited = Object.entries(job.credentials.env).filter(([name]) => !/^(PTAPP_|OLDPWD$|GIT_DIR$)/.test(name));
  return {
    ...Object.fromEntries([...inherited, ...named]),
    ...Object.fromEntries(CACHES.map((name) => [name, join(temporary, name.toLowerCase())])),
    TMPDIR: temporary,
    TMP: temporary,
    TEMP: temporary,
    PWD: job.cwd ?? job.folder,
    // Each of these spares the report a refusal that means nothing.
    ...(!process.env.RUSTUP_HOME && !existsSync(join(homeDir(), '.rustup')) && { RUSTUP_HOME: temporary }),
    PYTHONDONTWRITEBYTECODE: '1',
    GIT_OPTIONAL_LOCKS: '0',
    NETRC: '/dev/null',
    HUSKY: '0',
    ...job.env,
  };
}

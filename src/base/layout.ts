/** Every path of ours. Nothing else joins a path under ptapp's folders. */
import { existsSync, readFileSync } from 'node:fs';
import { homedir, userInfo } from 'node:os';
import { basename, dirname, isAbsolute, join, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { digest } from './digest.ts';

export const homeDir = (): string => resolve(homedir() || userInfo().homedir);

export const xdgDataHome = (): string => xdg('XDG_DATA_HOME', '.local/share');
export const xdgConfigHome = (): string => xdg('XDG_CONFIG_HOME', '.config');
export const xdgCacheHome = (): string => xdg('XDG_CACHE_HOME', '.cache');
export const xdgStateHome = (): string => xdg('XDG_STATE_HOME', '.local/state');

/** shims/enter.sh works this one out too, before Node starts. */
export function dataDir(): string {
  const { HOME, PTAPP_HOME, XDG_DATA_HOME } = process.env;
  const from = `${HOME}\0${PTAPP_HOME}\0${XDG_DATA_HOME}`;
  if (lastData?.from !== from) lastData = { from, path: ours('data', xdgDataHome) };
  return lastData.path;
}
let lastData: { readonly from: string; readonly path: string } | undefined;

export const configDir = (): string => ours('config', xdgConfigHome);
export const cacheDir = (): string => ours('cache', xdgCacheHome);
export const stateDir = (): string => ours('state', xdgStateHome);
export const binDir = (): string =>
  resolve(process.env.PTAPP_BIN_DIR || (isGlobal() ? '/usr/local/bin' : join(homeDir(), '.local/bin')));

/** Holds the tools that are installed for all users. It is laid out as any PTAPP_HOME is. */
export const globalHome = (): string => resolve(process.env.PTAPP_GLOBAL_HOME || '/opt/ptapp');

export const globalDataDir = (): string => `${globalHome()}/data`;

/** Whether this process manages the tools for all users, and not the caller's own. */
export function isGlobal(): boolean {
  const moved = process.env.PTAPP_HOME;
  return Boolean(moved) && resolve(moved ?? '') === globalHome();
}

/** What `--global` does: every path here moves to the global home, and all users can read what is written there. */
export function enterGlobalHome(): void {
  process.env.PTAPP_GLOBAL_HOME = globalHome();
  process.env.PTAPP_HOME = globalHome();
  process.umask(0o022);
}

/** The mode of a file or folder of ours that is private, unless all users need it. */
export const fileMode = (): number => (isGlobal() ? 0o644 : 0o600);
export const folderMode = (): number => (isGlobal() ? 0o755 : 0o700);

/** The variables with which another process finds the same folders. */
export function layoutEnvironment(): Record<string, string> {
  const moved = process.env.PTAPP_HOME;
  return {
    HOME: homeDir(),
    XDG_DATA_HOME: xdgDataHome(),
    XDG_CONFIG_HOME: xdgConfigHome(),
    XDG_CACHE_HOME: xdgCacheHome(),
    XDG_STATE_HOME: xdgStateHome(),
    ...(moved ? { PTAPP_HOME: resolve(moved) } : {}),
    ...(process.env.PTAPP_GLOBAL_HOME ? { PTAPP_GLOBAL_HOME: globalHome() } : {}),
  };
}

// Profiles, and what is derived from them.

export const profilesDir = (): string => join(configDir(), 'profiles');
export const profileFile = (key: string): string => join(profilesDir(), `${fileNameOf(key)}.json`);
/** The administrator's profile, in the global home `home`. */
export const globalProfileFile = (home: string, key: string): string =>
  join(home, 'config/profiles', `${fileNameOf(key)}.json`);
/** The link to the runtime that the shims of the global home `home` use. */
export const globalRuntimeDir = (home: string): string => join(home, 'data/runtime/current');
/** What later installs start from. */
export const defaultsFile = (): string => join(configDir(), 'defaults.json');
/** There once an install has said what ptapp recommends. */
export const recommendedFile = (): string => join(stateDir(), 'recommended');
export const legacyProfilesFile = (): string => join(homeDir(), '.config/ptrace-approve/profiles.json');
export const binDirsFile = (): string => join(dataDir(), 'shim-folders.json');
/** What `rules edit` hands to the editor. It lies where no sandboxed program can change it. */
export const rulesDraftFile = (key: string): string =>
  join(stateDir(), 'edits', `${fileNameOf(key)}-${process.pid}.rules`);
export const policiesDir = (): string => join(cacheDir(), 'policies');
export const policyFile = (key: string): string => join(policiesDir(), `${fileNameOf(key)}.policy`);
/** From the name of a profile's file to its policy, with no digest and no lookup of the home folder for each. */
export function policyFileFinder(): (profileFileName: string) => string {
  const folder = policiesDir();
  return (name) => `${folder}/${name.replace(/json$/, 'policy')}`;
}
export const logDir = (): string => join(stateDir(), 'log');
export const logFile = (key: string): string => join(logDir(), `${fileNameOf(key)}.jsonl`);
/** Notes on what daemons were refused, which wait for the next command. native/agent/log.c finds them by the log. */
export const untoldDir = (): string => join(logDir(), 'untold');
export const untoldFile = (key: string): string => join(untoldDir(), basename(logFile(key)));
/**
 * Where `rules watch` listens. The first follows no variable but HOME, since a run may have been given no other. The
 * second serves where the home folder cannot be written.
 */
export const listenerDirs = (): string[] => [
  ...new Set([join(homeDir(), '.local/state/ptapp'), stateDir()].map((folder) => join(folder, 'watch'))),
];
export const LISTENER_SUFFIX = '.ptapp-watch';

/** What a tool, or a profile with none, made in its scratch folders. */
export const scratchRecordFile = (owner: string): string => join(stateDir(), 'scratch', fileNameOf(owner));

/** What `ptapp undo` goes by. The engine finds this folder from the path of a run's log. */
export const undoDir = (): string => join(stateDir(), 'undo');
export const undoFile = (run: string, part: 'run' | 'data' | 'undo'): string => join(undoDir(), `${run}.${part}`);

// Installed tools. `name` is a folder's name, and `version` the path of a version's folder or of the `current` link.
// A list of 100 tools asks for a thousand of these, which is too many for `join`.

export const toolsDir = (): string => `${dataDir()}/tools`;
export const toolDir = (name: string): string => `${toolsDir()}/${name}`;
export const currentLink = (name: string): string => `${toolDir(name)}/current`;
export const versionsDir = (name: string): string => `${toolDir(name)}/versions`;
/** The text of the link that stands for a removed version. */
export const CURRENT_FROM_VERSIONS = '../current';
export const versionDir = (name: string, id: string): string => `${versionsDir(name)}/${id}`;
export const globalToolDir = (name: string): string => `${globalDataDir()}/tools/${name}`;
export const globalVersionDir = (name: string, id: string): string => `${globalToolDir(name)}/versions/${id}`;
export const prefixDir = (version: string): string => `${version}/prefix`;
export const launchDir = (version: string): string => `${version}/launch`;
export const launchFile = (version: string, command: string): string => `${launchDir(version)}/${command}`;
/** The list of the ways into a version's prefix, and the launchers and launch records that guard them. */
export const entriesFile = (version: string): string => `${version}/entries.json`;
export const entriesDir = (version: string): string => `${version}/entries`;
export const entryLauncherFile = (version: string, name: string): string => `${entriesDir(version)}/bin/${name}`;
export const entryLaunchDir = (version: string): string => `${entriesDir(version)}/launch`;
export const entryLaunchFile = (version: string, name: string): string => `${entryLaunchDir(version)}/${name}`;
export const entryProgramLink = (version: string, name: string): string => `${entriesDir(version)}/real/${name}`;
/** There once a path in this version's prefix is known to be stored somewhere. */
export const storedMarkFile = (version: string): string => `${version}/stored`;
export const holdFile = (version: string): string => `${version}/hold`;
export const recordFile = (version: string): string => `${version}/record.json`;
export const packageLockFile = (version: string): string => `${version}/lock.json`;
export const toolLockFile = (name: string): string => `${toolDir(name)}/lock`;
/** All that a tool's folder holds between commands. */
export const TOOL_ENTRIES: readonly string[] = ['current', 'versions', 'lock'];
/** There from just before a version becomes current until its shims and profiles are in place. */
export const switchFile = (name: string): string => `${toolDir(name)}/switch.json`;
/** There from the moment that a tool is to go until it has gone. */
export const clearingFile = (name: string): string => `${toolDir(name)}/clearing`;
/** A link whose text names the runtime for which the shims were last refreshed. */
export const refreshedLink = (): string => join(dataDir(), 'refreshed');
export const manDir = (): string =>
  isGlobal() ? resolve(binDir(), '../share/man') : resolve(process.env.PTAPP_HOME || xdgDataHome(), 'man');
/** Scratch folders of running installs, each with a `.lock` beside it. */
export const workDir = (): string => join(cacheDir(), 'work');

// Tools that `ptapp try` keeps. Each folder is laid out as an installed tool's.

export const trialsDir = (): string => join(cacheDir(), 'try');
export const trialDir = (key: string): string => join(trialsDir(), fileNameOf(key));
export const trialLockFile = (trial: string): string => join(trial, 'lock');
export const trialVersionsDir = (trial: string): string => join(trial, 'versions');

/** An earlier ptapp kept npm's bytecode here. */
export const formerNpmCodeFile = (): string => join(cacheDir(), 'npm-code');
/** Node's own cache of compiled code, for the npm that fetches. */
export const npmCompileCacheDir = (): string => join(cacheDir(), 'npm-compiled');
/** The cache of the uv that installs tools. */
export const uvCacheDir = (): string => join(cacheDir(), 'uv');
/** Compiled Python code, by the hash of its source. */
export const bytecodeCacheDir = (): string => join(cacheDir(), 'bytecode');
/** The pip that comes with a Python, unpacked. */
export const unpackedPipDir = (name: string): string => join(cacheDir(), 'pip', name);
/** The index that one pip uses when none is configured. */
export const defaultIndexFile = (pip: string): string => join(cacheDir(), 'pip', `index-${pip}`);

// Commands of pipx that ptrace-pipx has wrapped.

export const pipxLaunchDir = (): string => join(dataDir(), 'pipx');
export const pipxLaunchFile = (shim: string): string => join(pipxLaunchDir(), fileNameOf(shim));

// Locks.

export const lockFile = (name: string): string => join(dataDir(), 'locks', `${fileNameOf(name)}.lock`);
export const storeLockFile = (store: string): string => join(dirname(store), `.${basename(store)}.lock`);

// The runtime: what shims need, copied out of the package.

export const runtimesDir = (): string => join(dataDir(), 'runtime');
/** A link to the runtime in use. */
export const runtimeDir = (): string => join(runtimesDir(), 'current');
export const engineFile = (folder: string = runtimeDir()): string => join(folder, 'ptapp-engine');

// The package.

/** The folder of the running bundle: the package's `dist`, a build on first use, or a runtime. */
export function buildDir(): string {
  const here = fileURLToPath(import.meta.url);
  return here.endsWith('.ts') ? resolve(here, '../../../dist') : dirname(here);
}

/** The installed package. A build that lives outside it names it in a file. */
export function packageRoot(): string {
  const origin = originFile(buildDir());
  return existsSync(origin) ? readFileSync(origin, 'utf8') : dirname(buildDir());
}

/** A function expression that takes `require` and its own URL. The `.cjs` file of the same name starts it. */
export const bundleFile = (build: string, name: string): string => join(build, `${name}.bundle.js`);
export const originFile = (build: string): string => join(build, 'origin');
/** Holds a digest of everything else in the build. */
export const buildIdFile = (build: string): string => join(build, 'id');
export const nativeDir = (build: string = buildDir(), arch: string = process.arch): string => join(build, arch);
export const launcherFile = (folder: string = nativeDir()): string => join(folder, 'launcher');
/** Where an install from git is built, under the package's own path. shims/enter.sh looks here. */
export const firstUseDir = (root: string): string => join(dataDir(), 'builds', root, '.build');
export const firstUseRoot = (): string => join(dataDir(), 'builds');

function xdg(variable: string, fallback: string): string {
  const value = process.env[variable];
  return value && isAbsolute(value) ? resolve(value) : join(homeDir(), fallback);
}

function ours(part: string, base: () => string): string {
  const moved = process.env.PTAPP_HOME;
  return moved ? resolve(moved, part) : join(base(), 'ptapp');
}

/** A name that people can recognise, and that no other key shares. */
function fileNameOf(key: string): string {
  return readableNameOf(key) + digest(key);
}

/** How the names of a key's files begin. */
export function readableNameOf(key: string): string {
  const readable = basename(key).replace(/[^\w-]/g, '_');
  return `${readable.slice(0, 40)}-`;
}

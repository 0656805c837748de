import { existsSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import type { Request } from '../../ecosystem.ts';
import { redact } from '../../redact.ts';
import type { Outcome } from '../../run.ts';
import { findCredentials, isSecretName, stripLogins } from '../../sandbox/credentials.ts';
import { realWithin } from '../../sources/folder.ts';
import { type LockedPackages, nameAt } from '../lock.ts';
import { type Manifest, readManifest, stringsOf, versionOf } from '../manifest.ts';
import type { Npm } from '../program/find.ts';
import { FIXED_FLAGS, indexFlags, npmEnvironment } from '../program/run.ts';

const INSTALL_EVENTS = ['preinstall', 'install', 'postinstall'];
/** Settings that point at the user's own folders, or name a login. */
const WITHHELD = /^(\/\/|_|$)|^(cache|prefix|logs-dir|globalconfig|devdir|cert|certfile|allow-scripts)$|\[\]$/;
const MOVED_VARIABLE = /^npm_config_(userconfig|globalconfig|cache|devdir|logs.dir|allow.scripts)$/i;

export interface Scripted {
  readonly name: string;
  readonly version: string;
  readonly folder: string;
  readonly optional: boolean;
  readonly events: readonly string[];
}

/** The packages that have install scripts, judged by their own files and not by what the registry said of them. */
export function findScripted(project: string, installed: LockedPackages): Scripted[] {
  return Object.entries(installed).flatMap(([path, entry]) => {
    const folder = join(project, path);
    const manifest = entry.link ? undefined : readManifest(project, folder);
    const events = manifest ? installEvents(manifest, folder) : [];
    if (!manifest || events.length === 0) return [];
    const name = nameAt(path);
    return { name, version: versionOf(manifest), folder, optional: entry.optional === true, events };
  });
}

export function scriptsWanted({ work, settings }: Npm, request: Request): boolean {
  if (request.ignoreScripts) return false;
  if (settings.get('ignore-scripts') !== 'true') return true;
  work.warn(
    'Install scripts were skipped, as your npm configuration sets ignore-scripts. ' +
      'To run them in the sandbox, install again with --force and npm_config_ignore_scripts=false.',
  );
  return false;
}

/** Runs the install scripts of a tree. As with `npm install`, an optional package whose script fails is dropped. */
export async function runInstallScripts(
  npm: Npm,
  request: Request,
  project: string,
  scripted: readonly Scripted[],
  hasWorkspaces = false,
): Promise<void> {
  const { work } = npm;
  // With this summary of the tree gone, npm reads each package's own package.json.
  rmSync(join(project, 'node_modules/.package-lock.json'), { force: true });
  const rebuild = (packages: readonly Scripted[]): Promise<Outcome> => {
    work.step(`Running the install scripts of ${packages.map(({ name }) => name).join(', ')}`);
    // With no names, npm would also run the scripts of the workspaces, in no order.
    const all = packages.length === scripted.length && !hasWorkspaces;
    return sandboxedNpm(npm, request, project, ['rebuild', ...(all ? [] : packages.map(rebuildArgument))]);
  };
  for (const optional of scripted.filter((each) => each.optional)) {
    if ((await rebuild([optional])).status === 0) continue;
    work.warn(`The optional package ${optional.name} was left out, as its install script failed.`);
    if (realWithin(project, dirname(optional.folder))) rmSync(optional.folder, { recursive: true, force: true });
  }
  const required = scripted.filter((each) => !each.optional);
  if (required.length === 0) return;
  const { status, output } = await rebuild(required);
  if (status === 0) return;
  const { buildFailure } = await import('../../sandbox/sandbox.ts');
  throw buildFailure(work, 'An install script failed', output, 'To install without scripts, add --ignore-scripts.');
}

/** Runs npm in the sandbox, with scripts on, and the user's settings less every login. It may change `folder`. */
export async function sandboxedNpm(
  npm: Npm,
  request: Request,
  folder: string,
  args: string[],
  cwd = folder,
): Promise<Outcome> {
  const { runSandboxed } = await import('../../sandbox/sandbox.ts');
  const { work, node } = npm;
  const credentials = findCredentials(npm.settings.files);
  const settings = [...npm.settings.stored]
    .map(([key, value]) => [key, stripLogins(value)] as const)
    .filter(([key, value]) => !WITHHELD.test(key) && !isSecretName(key) && redact(value) === value);
  const userconfig = join(work.folder('settings'), 'user');
  writeFileSync(userconfig, settings.map(([key, value]) => `${key}=${JSON.stringify(value)}\n`).join(''));
  work.readable.add(userconfig).add(npm.cli.replace(/\/bin\/npm-cli\.js$/, ''));
  const inherited = Object.entries(credentials.env).filter(([name]) => !MOVED_VARIABLE.test(name));
  return runSandboxed(work, request, {
    // A version manager's wrapper is passed by, as it may write to the home folder.
    program: node.path,
    args: [npm.cli, ...FIXED_FLAGS, ...indexFlags(npm), '--json=false', '--ignore-scripts=false', ...args],
    folder,
    cwd,
    credentials: { ...credentials, env: await npmEnvironment(npm, Object.fromEntries(inherited)) },
    env: {
      npm_config_userconfig: userconfig,
      npm_config_globalconfig: join(dirname(userconfig), 'global'),
      // npm 12 skips scripts without this. An older npm would reject the flag, but passes over the variable.
      npm_config_dangerously_allow_all_scripts: 'true',
      npm_config_nodedir: npm.settings.get('nodedir') ?? localHeaders(node.path),
    },
  });
}

function installEvents(manifest: Manifest, folder: string): string[] {
  const scripts = stringsOf(manifest.scripts);
  const events = INSTALL_EVENTS.filter((event) => scripts[event]);
  const gyp = manifest.gypfile !== false && existsSync(join(folder, 'binding.gyp'));
  return gyp && !scripts.install && !scripts.preinstall ? ['install', ...events] : events;
}

function rebuildArgument({ name, version }: Scripted): string {
  return version === '0.0.0' ? name : `${name}@${version}`;
}

/** node-gyp's download cache is shared, and so out of reach. Most builds of Node come with their headers. */
function localHeaders(node: string): string | undefined {
  const root = dirname(dirname(node));
  return existsSync(join(root, 'include/node/common.gypi')) ? root : undefined;
}

import { mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join, relative, resolve } from 'node:path';
import { PtappError } from '../../base/errors.ts';
import { listFolder } from '../../base/files.ts';
import { cutoffOf } from '../cooldown.ts';
import type { Request } from '../ecosystem.ts';
import { copySource, fileWithin, realWithin, takeArchive } from '../sources/folder.ts';
import { type Download, fetchSource, type Source } from '../sources/source.ts';
import { parseSpec } from '../sources/spec.ts';
import type { Work } from '../work.ts';
import { type LockedPackages, lockfileOf, makeNpmLock, readInstalled } from './lock.ts';
import { DEPENDENCY_FIELDS, type Manifest, readManifest, sourceManifest, stringsOf } from './manifest.ts';
import { npmFailure, runNpm } from './run.ts';
import { findScripted, runInstallScripts, sandboxedNpm, scriptsWanted } from './scripts.ts';

const PACK_EVENTS = ['prepack', 'prepare'];
const READ_BY_NPM = /^(\.npm(?!ignore$).*|(package|package-lock|npm-shrinkwrap)\.json|yarn\.lock)$/;
/** A version manager that wraps npm would take a program to run from one of these. */
const PICKS_NODE = /^(\.tool-versions|\.node-version|\.nvmrc|\.?mise(\..*)?)$/;
const DEEPEST = 4;

/** Makes a tarball of a source. A folder is packed from a copy, and its `prepare` script runs in the sandbox. */
export async function packSource(work: Work, request: Request, source: Source, depth = 0): Promise<string> {
  if (source.top === undefined) return source.path;
  const manifest = await sourceManifest(source);
  const copy = work.folder('pack');
  copySource(source.top, copy);
  const project = join(copy, relative(source.top, source.path));
  const shrinkwrap = fileWithin(copy, join(project, 'npm-shrinkwrap.json'));
  const published = shrinkwrap && readFileSync(shrinkwrap);
  for (let at = project; at.startsWith(copy); at = dirname(at)) removeMatching(at, PICKS_NODE);
  disarm(project, anchor(manifest, source));

  const events = PACK_EVENTS.filter((event) => stringsOf(manifest.scripts)[event]);
  for (const event of events) work.noteScript(manifest.name, event);
  const bundles = Boolean(manifest.bundleDependencies ?? manifest.bundledDependencies);
  const needsTree = bundles || (events.length > 0 && !request.ignoreScripts);
  const installed = needsTree ? await installTree(work, request, project, manifest.name, ['--include=dev'], depth) : {};
  if (published) writeFileSync(join(project, 'npm-shrinkwrap.json'), published);
  const out = join(project, 'node_modules/.packed');
  mkdirSync(out, { recursive: true });
  const args = ['pack', '--json=false', `--pack-destination=${out}`];
  if (events.length > 0 && (await scriptsWanted(work, request))) {
    await runInstallScripts(work, request, project, findScripted(project, installed));
    work.step(`Running the ${events.join(' and ')} script of ${manifest.name}`);
    const { status, output } = await sandboxedNpm(work, request, project, args);
    const { buildFailure } = await import('../sandbox/sandbox.ts');
    if (status !== 0) throw buildFailure(work, `The ${events.join(' or ')} script of ${manifest.name} failed`, output);
  } else {
    const { status, output } = await runNpm(work, project, args);
    if (status !== 0) throw await npmFailure(work, `npm could not pack ${source.spec.text}`, output);
  }
  return takeArchive(realWithin(copy, out) ?? work.folder('empty'), '.tgz', work.folder('packed'));
}

/** Installs a project's dependencies, running none of their code outside the sandbox, and no install script at all. */
export async function installTree(
  work: Work,
  request: Request,
  project: string,
  what: string,
  flags: string[],
  depth = 0,
): Promise<LockedPackages> {
  work.step(`Installing ${depth > 0 || flags.includes('--include=dev') ? 'the dependencies of ' : ''}${what} with npm`);
  const before = cutoffOf(request);
  const { status, output } = await runNpm(work, project, [
    'install',
    '--json=false',
    '--save=true',
    '--package-lock=true',
    '--package-lock-only=false',
    '--lockfile-version=3',
    '--install-strategy=hoisted',
    // A lock then holds no address of a registry, and follows the configuration of the day.
    '--omit-lockfile-registry-resolved=true',
    ...(before ? [`--before=${before}`] : []),
    ...flags,
  ]);
  if (status !== 0) throw await npmFailure(work, `npm could not install ${what}`, output);
  const installed = readInstalled(project);
  await prepareGitDependencies(work, request, project, installed, depth);
  return installed;
}

/** Fetches a tarball with npm, which knows the user's proxy and logins. */
export function npmDownload(work: Work): Download {
  return async (url, file) => {
    writeFileSync(join(dirname(file), 'package.json'), '{}');
    // npm's own cache would keep the URL, with any login in it.
    const args = ['pack', '--json=false', '--cache=cache', '--pack-destination=.', '--', url];
    const { status, output } = await runNpm(work, dirname(file), args, { npm_config_allow_remote: 'all' });
    if (status !== 0) throw await npmFailure(work, `npm could not download ${url}`, output);
    return takeArchive(dirname(file), '.tgz', work.folder('download'));
  };
}

/** npm has unpacked each git dependency as it is in its repository. This puts the prepared package in its place. */
async function prepareGitDependencies(
  work: Work,
  request: Request,
  project: string,
  installed: LockedPackages,
  depth: number,
): Promise<void> {
  for (const [path, { resolved }] of Object.entries(installed)) {
    if (typeof resolved !== 'string' || !resolved.startsWith('git')) continue;
    const folder = realWithin(project, join(project, path));
    const scripts = stringsOf(folder && readManifest(project, folder)?.scripts);
    if (!folder || !PACK_EVENTS.some((event) => scripts[event])) continue;
    if (depth >= DEEPEST) throw new PtappError('install-failed', 'Git dependencies are nested too deeply to prepare.');
    const source = await fetchGitDependency(work, resolved);
    const file = await packSource(work, request, source, depth + 1);
    const { extract } = await import('tar');
    removeMatching(folder, /^(?!node_modules$)/);
    await extract({
      file,
      cwd: folder,
      strip: 1,
      preserveOwner: false,
      filter: (name, entry) => 'type' in entry && entry.type === 'File' && !name.includes('/node_modules/'),
    });
  }
}

/** npm records an SSH address for the large hosts, even if it went there by HTTPS. */
async function fetchGitDependency(work: Work, resolved: string): Promise<Source> {
  const fetch = async (url: string): Promise<Source> => {
    const spec = parseSpec(url);
    if (spec.kind !== 'git') throw new PtappError('install-failed', 'A git dependency has no valid address.');
    return fetchSource(work, spec, npmDownload(work));
  };
  const https = resolved.replace(/^git\+ssh:\/\/git@(github\.com|gitlab\.com|bitbucket\.org)\//, 'git+https://$1/');
  return https === resolved ? fetch(resolved) : fetch(https).catch(() => fetch(resolved));
}

/**
 * An npm that has the user's logins and rights is to start in this stranger's project. It must find no settings or
 * hooks there, no link that it would write through, and no lock that names a folder outside.
 */
function disarm(project: string, manifest: Manifest): void {
  const locked = readInstalled(project);
  removeMatching(project, READ_BY_NPM);
  writeFileSync(join(project, 'package.json'), JSON.stringify(manifest, undefined, 2));
  writeFileSync(join(project, 'package-lock.json'), lockfileOf(makeNpmLock(locked, {})));
}

function removeMatching(folder: string, pattern: RegExp): void {
  for (const name of listFolder(folder)) if (pattern.test(name)) rmSync(join(folder, name), { recursive: true });
}

/** The manifest of a package that stands alone, with each `file:../` dependency pointing back at the real folder. */
function anchor({ workspaces: _, ...manifest }: Manifest, { path }: Source): Manifest {
  const fields = [...DEPENDENCY_FIELDS, 'devDependencies'].filter((field) => manifest[field]);
  const anchored = fields.map((field) => {
    const entries = Object.entries(stringsOf(manifest[field])).map(([name, range]) => {
      const local = /^(?:file:|(?=\.\.?\/))([^/~].*)$/.exec(range)?.[1];
      return [name, local?.startsWith('..') ? `file:${resolve(path, local)}` : range];
    });
    return [field, Object.fromEntries(entries)];
  });
  return { version: '0.0.0', ...manifest, ...Object.fromEntries(anchored) };
}

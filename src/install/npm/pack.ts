/** Makes tarballs of a folder and its siblings, from a copy. Their `prepare` scripts run in the sandbox. */
import { mkdirSync, mkdtempSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join, relative, resolve } from 'node:path';
import { digest } from '../../base/digest.ts';
import { PtappError } from '../../base/errors.ts';
import { listFolder } from '../../base/files.ts';
import { isWithin } from '../../rules/paths.ts';
import type { Request } from '../ecosystem.ts';
import { copySource } from '../sources/copy.ts';
import { fileWithin, realWithin, takeArchive } from '../sources/folder.ts';
import type { Source } from '../sources/source.ts';
import { lockfileOf, makeNpmLock, readInstalled } from './lock.ts';
import { type Manifest, packEvents, withRanges } from './manifest.ts';
import type { Npm } from './program/find.ts';
import { npmFailure, runNpm } from './program/run.ts';
import type { Pack } from './tree/git.ts';
import { installTree } from './tree/install.ts';
import { findScripted, runInstallScripts, sandboxedNpm, scriptsWanted } from './tree/scripts.ts';
import { localPath, type Member, readWorkspace } from './workspace.ts';

const READ_BY_NPM = /^(\.npm(?!ignore$).*|(package|package-lock|npm-shrinkwrap)\.json|yarn\.lock|node_modules)$/;
/** A version manager that wraps npm would take a program to run from one of these. */
const PICKS_NODE = /^(\.tool-versions|\.node-version|\.nvmrc|\.?mise(\..*)?)$/;
const SHRINKWRAP = 'npm-shrinkwrap.json';
const DEEPEST = 4;

/** The copy in which a source is packed. */
interface Stage {
  readonly npm: Npm;
  readonly request: Request;
  /** Holds all that scripts may change. */
  readonly copy: string;
  readonly inCopy: (folder: string) => string;
  readonly members: readonly Member[];
  /** Whether scripts run. */
  readonly prepares: boolean;
}

/** Returns the source's tarball. It names those of its siblings by their paths, which last as long as the work does. */
export async function packSource(npm: Npm, request: Request, source: Source, depth = 0): Promise<string> {
  if (source.top === undefined) return source.path;
  if (depth > DEEPEST) throw new PtappError('install-failed', 'Git dependencies are nested too deeply to prepare.');
  const { work } = npm;
  const workspace = await readWorkspace(source);
  const { needed } = workspace;
  for (const member of needed) for (const event of eventsOf(member)) work.noteScript(nameOf(member), event);
  const prepares = needed.some((member) => eventsOf(member).length > 0) && scriptsWanted(npm, request);
  const builds = prepares || needed.some(({ manifest }) => manifest.bundleDependencies ?? manifest.bundledDependencies);
  const members = builds ? workspace.forBuild() : needed;
  const copied = await copyMembers(npm, builds ? [source.top] : [], members, source.path);
  const stage = { npm, request, members, prepares, ...copied };
  if (builds) await installForBuild(stage, source, (dependency) => packSource(npm, request, dependency, depth + 1));
  else for (const { folder } of members) disarm(stage, folder);

  const packed = work.folder('packed');
  const tarballOf = (folder: string): string => join(packed, `${digest(folder)}.tgz`);
  for (const member of members) {
    const isNeeded = needed.some(({ folder }) => folder === member.folder);
    // A sibling that only the build needs is packed for the sake of its scripts.
    const isBuilt = prepares && member.folder !== workspace.root && eventsOf(member).length > 0;
    if (isNeeded || isBuilt) renameSync(await packMember(stage, member, tarballOf), tarballOf(member.folder));
  }
  return tarballOf(source.path);
}

/** Makes the members one npm workspace, and installs it with its development dependencies. */
async function installForBuild(stage: Stage, source: Source, pack: Pack): Promise<void> {
  const { npm, request, members, inCopy } = stage;
  const folders = members.map(({ folder }) => folder);
  const root = commonFolder(folders);
  const project = inCopy(root);
  const locked = readInstalled(project);
  for (const folder of [root, ...folders]) disarm(stage, folder);
  const workspaces = folders.map((folder) => relative(root, folder)).filter(Boolean);
  writeManifest(project, { workspaces });
  for (const member of members) {
    const linked = redirected(member, (sibling) => relative(member.folder, sibling));
    writeManifest(inCopy(member.folder), member.folder === root ? { ...linked, workspaces } : linked);
  }
  writeFileSync(join(project, 'package-lock.json'), lockfileOf(makeNpmLock(locked, {})));
  const hasWorkspaces = workspaces.length > 0;
  const flags = ['--include=dev', ...(hasWorkspaces ? ['--workspaces=true', '--include-workspace-root=true'] : [])];
  const what = `the dependencies of ${source.spec.text}`;
  const installed = await installTree(npm, request, { project, what, flags, isPlain: false, pack });
  if (stage.prepares) await runInstallScripts(npm, request, project, findScripted(project, installed), hasWorkspaces);
}

/** Once a script has run in the copy, no npm that has the user's logins starts there. */
async function packMember(stage: Stage, member: Member, tarballOf: (sibling: string) => string): Promise<string> {
  const { npm, request, copy, prepares } = stage;
  const { work } = npm;
  const project = realWithin(copy, stage.inCopy(member.folder));
  if (!project) throw new PtappError('install-failed', 'A script has moved the package.');
  writeManifest(project, redirected(member, tarballOf));
  const shrinkwrap = fileWithin(member.folder, join(member.folder, SHRINKWRAP));
  if (shrinkwrap) replaceFile(join(project, SHRINKWRAP), readFileSync(shrinkwrap));
  const out = mkdtempSync(join(copy, 'packed-'));
  const args = ['pack', '--json=false', `--pack-destination=${out}`];
  const [name, events] = [nameOf(member), eventsOf(member)];
  if (prepares) {
    for (const event of events) work.noteScript(name, event);
    if (events.length > 0) work.step(`Running the ${events.join(' and ')} script of ${name}`);
    const { status, output } = await sandboxedNpm(npm, request, copy, args, project);
    const { buildFailure } = await import('../sandbox/sandbox.ts');
    if (status !== 0) throw buildFailure(work, `The ${events.join(' or ') || 'pack'} script of ${name} failed`, output);
  } else {
    const { status, output } = await runNpm(npm, { project, args, writable: copy });
    if (status !== 0) throw npmFailure(npm, `npm could not pack ${name}`, output);
  }
  return takeArchive(realWithin(copy, out) ?? work.folder('empty'), '.tgz', work.folder('packed'));
}

/** The members keep their places to one another. A build also gets the rest of the repository or workspace. */
async function copyMembers(
  { work }: Npm,
  around: readonly string[],
  members: readonly Member[],
  own: string,
): Promise<Pick<Stage, 'copy' | 'inCopy'>> {
  const folders = members.map(({ folder }) => folder);
  const all = [...new Set([...around, ...folders])];
  const [copy, base] = [work.folder('pack'), commonFolder(all)];
  const inCopy = (folder: string): string => join(copy, 'source', relative(base, folder));
  // A workspace's root is there only for its settings, so what git ignores in it can stay behind.
  const packages = folders.filter((folder) => folder === own || !isWithin(own, folder));
  for (const tree of all.filter((one) => !all.some((other) => other !== one && isWithin(one, other)))) {
    await copySource(work, tree, inCopy(tree), packages);
  }
  return { copy, inCopy };
}

/**
 * An npm that has the user's logins is to start in this stranger's folder. It must find no settings there, and no
 * lock or link that leads out of it.
 */
function disarm({ copy, inCopy }: Stage, original: string): void {
  const folder = inCopy(original);
  mkdirSync(folder, { recursive: true });
  removeMatching(folder, READ_BY_NPM);
  for (let at = folder; at !== copy; at = dirname(at)) removeMatching(at, PICKS_NODE);
}

function removeMatching(folder: string, pattern: RegExp): void {
  for (const name of listFolder(folder)) if (pattern.test(name)) rmSync(join(folder, name), { recursive: true });
}

/** The manifest of a package that stands alone. Each sibling is at `pathOf`, and an archive outside stays where it is. */
function redirected({ folder, manifest, siblings }: Member, pathOf: (sibling: string) => string): Manifest {
  const { workspaces: _, ...own } = manifest;
  return withRanges({ version: '0.0.0', ...own }, (name, range) => {
    const [sibling, local] = [siblings.get(name), localPath(range)];
    if (sibling) return `file:${pathOf(sibling)}`;
    return local?.startsWith('..') ? `file:${resolve(folder, local)}` : undefined;
  });
}

function writeManifest(folder: string, manifest: Manifest): void {
  replaceFile(join(folder, 'package.json'), JSON.stringify(manifest, undefined, 2));
}

/** A script may have left a link in the file's place. */
function replaceFile(file: string, content: string | Buffer): void {
  rmSync(file, { recursive: true, force: true });
  writeFileSync(file, content, { flag: 'wx' });
}

function commonFolder([first = '/', ...others]: readonly string[]): string {
  return others.every((other) => isWithin(other, first)) ? first : commonFolder([dirname(first), ...others]);
}

const eventsOf = ({ manifest }: Member): string[] => packEvents(manifest);
const nameOf = ({ manifest, folder }: Member): string => String(manifest.name ?? folder);

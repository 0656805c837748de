/** Makes tarballs of a folder and its siblings, from a copy. Their `prepare` scripts run in the sandbox. */
import { mkdirSync, mkdtempSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join, relative, resolve } from 'node:path';
import { PtappError } from '../../base/errors.ts';
import { listFolder } from '../../base/files.ts';
import { isWithin } from '../../rules/paths.ts';
import type { Request } from '../ecosystem.ts';
import { copySource } from '../sources/copy.ts';
import { fileWithin, realWithin, takeArchive } from '../sources/folder.ts';
import type { Source } from '../sources/source.ts';
import type { Npm } from './find.ts';
import { installTree } from './install.ts';
import { lockfileOf, makeNpmLock, readInstalled } from './lock.ts';
import { type Manifest, stringsOf, withRanges } from './manifest.ts';
import { npmFailure, runNpm } from './run.ts';
import { findScripted, runInstallScripts, sandboxedNpm, scriptsWanted } from './scripts.ts';
import { localPath, type Member, readWorkspace } from './workspace.ts';

const PACK_EVENTS = ['prepack', 'prepare'];
const READ_BY_NPM = /^(\.npm(?!ignore$).*|(package|package-lock|npm-shrinkwrap)\.json|yarn\.lock|node_modules)$/;
/** A version manager that wraps npm would take a program to run from one of these. */
const PICKS_NODE = /^(\.tool-versions|\.node-version|\.nvmrc|\.?mise(\..*)?)$/;
const DEEPEST = 4;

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
  const members = builds ? workspace.forBuild : needed;
  const { copy, inCopy } = await copyMembers(npm, builds ? [source.top] : [], members, source.path);
  const shrinkwraps = members.map(({ folder }) => fileWithin(folder, join(folder, 'npm-shrinkwrap.json')));
  const root = commonFolder(members.map(({ folder }) => folder));
  const locked = readInstalled(inCopy(root));
  for (const folder of [root, ...members.map((member) => member.folder)]) disarm(copy, inCopy(folder));

  if (builds) {
    const project = inCopy(root);
    const workspaces = members.map(({ folder }) => relative(root, folder)).filter(Boolean);
    writeManifest(project, { workspaces });
    for (const member of members) {
      const linked = redirected(member, (sibling) => relative(member.folder, sibling) || '.');
      writeManifest(inCopy(member.folder), member.folder === root ? { ...linked, workspaces } : linked);
    }
    writeFileSync(join(project, 'package-lock.json'), lockfileOf(makeNpmLock(locked, {})));
    const installed = await installTree(npm, request, {
      project,
      what: `the dependencies of ${source.spec.text}`,
      flags: [
        '--include=dev',
        ...(workspaces.length > 0 ? ['--workspaces=true', '--include-workspace-root=true'] : []),
      ],
      isPlain: false,
      pack: (dependency) => packSource(npm, request, dependency, depth + 1),
    });
    if (prepares)
      await runInstallScripts(npm, request, project, findScripted(project, installed), workspaces.length > 0);
  }

  const packed = work.folder('packed');
  const tarballOf = (folder: string): string => join(packed, `${members.findIndex((m) => m.folder === folder)}.tgz`);
  for (const [index, member] of members.entries()) {
    const isNeeded = needed.some(({ folder }) => folder === member.folder);
    if (!isNeeded && (member.folder === workspace.root || !prepares || eventsOf(member).length === 0)) continue;
    const project = realWithin(copy, inCopy(member.folder));
    if (!project) throw new PtappError('install-failed', 'A script has moved the package.');
    writeManifest(project, redirected(member, tarballOf));
    const shrinkwrap = shrinkwraps[index];
    if (shrinkwrap) replaceFile(join(project, 'npm-shrinkwrap.json'), readFileSync(shrinkwrap));
    const file = await packMember(npm, request, member, { copy, project, prepares });
    renameSync(file, tarballOf(member.folder));
  }
  return tarballOf(source.path);
}

/** Once a script has run in the copy, no npm that has the user's logins starts there. */
async function packMember(
  npm: Npm,
  request: Request,
  member: Member,
  { copy, project, prepares }: { copy: string; project: string; prepares: boolean },
): Promise<string> {
  const { work } = npm;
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
): Promise<{ copy: string; inCopy: (folder: string) => string }> {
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
function disarm(copy: string, folder: string): void {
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

const eventsOf = ({ manifest }: Member): string[] => PACK_EVENTS.filter((event) => stringsOf(manifest.scripts)[event]);
const nameOf = ({ manifest, folder }: Member): string => String(manifest.name ?? folder);

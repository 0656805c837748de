import { copyFileSync, existsSync, mkdirSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { PtappError } from '../../base/errors.ts';
import { escapeText } from '../../base/escape.ts';
import { selectOffers } from '../commands.ts';
import { coolingUnlessLocked, tooNew } from '../cooldown.ts';
import type {
  Built,
  Candidate,
  Context,
  Ecosystem,
  HeldBack,
  Release,
  Request,
  Target,
  Withdrawal,
} from '../ecosystem.ts';
import { readLockedPlugins } from '../lock.ts';
import { withoutCredentials } from '../redact.ts';
import { realWithin } from '../sources/folder.ts';
import { editableFolder, fetchSource, newestSource, readSpec, type Source } from '../sources/source.ts';
import { describeWithdrawal } from '../withdrawn.ts';
import { Work } from '../work.ts';
import { dependencyOffers, launchAll, offerOf } from './commands.ts';
import {
  isVersion,
  type LockedPackages,
  lockFlags,
  lockfileOf,
  makeNpmLock,
  nameAt,
  otherSource,
  readInstalled,
} from './lock.ts';
import { deprecationOf, readManifest, sourceManifest, stringsOf, versionOf } from './manifest.ts';
import { packSource } from './pack.ts';
import { npmDownload } from './program/download.ts';
import { findNpm, type Npm } from './program/find.ts';
import { installTree } from './tree/install.ts';
import { findScripted, runInstallScripts, scriptsWanted } from './tree/scripts.ts';
import { siblingsOf } from './workspace.ts';

export const npm: Ecosystem = { nameOf, newest, build };

const DEPRECATED_SHOWN = 3;

/** The tool or a plugin, as an entry of the prefix's package.json. */
interface Member {
  readonly spec: string;
  readonly name: string;
  readonly range: string;
  readonly source?: Source;
  readonly heldBack: readonly HeldBack[];
}

async function nameOf(request: Request, context: Context): Promise<string> {
  const work = new Work(context);
  const spec = readSpec(work, request.spec);
  if (spec.kind === 'registry') return spec.name;
  return (await sourceManifest(await fetchSource(work, spec, npmDownload(work, request)))).name;
}

async function newest(request: Request, installed: Release, context: Context): Promise<Candidate> {
  const work = new Work(context);
  const spec = readSpec(work, request.spec);
  if (spec.kind !== 'registry') {
    const version = async (source: Source): Promise<string> => (await sourceManifest(source)).version;
    return newestSource(work, spec, installed, npmDownload(work, request), version, siblingsOf);
  }
  const [{ findDeprecated, pickNewest }, { gt, valid }] = await Promise.all([import('./newest.ts'), import('semver')]);
  const npm = await findNpm(work, request);
  const picked = await pickNewest(npm, request, spec);
  const isNewer = (other: string): boolean => !valid(installed.version) || gt(other, installed.version);
  const newer = picked.version !== undefined && isNewer(picked.version);
  const version = newer ? picked.version : installed.version;
  return {
    version,
    newer,
    heldBack: picked.heldBack.filter((held) => isNewer(held.version)),
    withdrawn: await findDeprecated(npm, spec.name, [...new Set([installed.version, version])]),
  };
}

/** The prefix is a private project. npm fills it with scripts off, and then the scripts run with no logins. */
async function build(given: Request, { prefix, release, lock }: Target, context: Context): Promise<Built> {
  const work = new Work(context);
  const locked = lock && readLockedPlugins(lock);
  const request = coolingUnlessLocked(given, locked);
  const editable = request.editable ? editableFolder(readSpec(work, request.spec)) : undefined;
  const npm = await findNpm(work, request);
  mkdirSync(prefix, { recursive: true });
  if (lock) writeFileSync(join(prefix, 'package-lock.json'), lockfileOf(lock));
  const tool = await prepareMember(npm, request, prefix, request.spec, release);
  const plugins: Member[] = [];
  for (const spec of request.plugins) plugins.push(await prepareMember(npm, request, prefix, spec, locked?.[spec]));
  const members = [tool, ...plugins];
  if (plugins.some(({ name }) => name === tool.name)) {
    throw new PtappError('usage', `${tool.name} cannot be a plugin of itself.`);
  }
  if (lock) refuseSubstitutes(readInstalled(prefix), members);
  const dependencies = Object.fromEntries(members.map(({ name, range }) => [name, range]));
  writeFileSync(join(prefix, 'package.json'), JSON.stringify({ private: true, dependencies }, undefined, 2));
  const installed = await installTree(npm, request, {
    project: prefix,
    what: tool.name,
    // A release that was found a moment ago may be missing from npm's cached list.
    flags: lock ? lockFlags(lock) : release ? ['--prefer-online'] : [],
    isPlain: members.every(({ source }) => !source),
    pack: (source) => packSource(npm, request, source, 1),
  });
  warnOfDeprecated(work, installed, members);

  const folderOf = ({ name }: Member): string => join(prefix, 'node_modules', name);
  const releaseOf = (member: Member): Release => ({
    version: versionOf(readManifest(prefix, folderOf(member)) ?? {}),
    ...(member.source && { revision: member.source.revision }),
  });
  const own = releaseOf(tool);
  const lockedPlugins = Object.fromEntries(plugins.map((plugin) => [plugin.spec, releaseOf(plugin)]));
  const pluginList = plugins.map((plugin) => ({
    name: plugin.name,
    spec: plugin.spec,
    version: releaseOf(plugin).version,
  }));
  const { path, version } = npm.node;
  await checkEngines(work, tool.name, stringsOf(readManifest(prefix, folderOf(tool))?.engines).node, version);

  const scripted = findScripted(prefix, installed);
  for (const { name, events } of scripted) for (const event of events) work.noteScript(name, event);
  if (scripted.length > 0 && scriptsWanted(npm, request)) await runInstallScripts(npm, request, prefix, scripted);

  const others =
    request.includeDeps || request.commands
      ? plugins.map((each) => offerOf(work, prefix, folderOf(each), each.name))
      : [];
  const below = editable ? dependencyOffers(work, prefix, folderOf(tool), request.commands) : undefined;
  if (editable) linkEditable(prefix, folderOf(tool), editable);
  const offer = offerOf(work, editable ?? prefix, folderOf(tool), tool.name);
  const offers = selectOffers(work, request, offer, () => [
    ...others,
    ...(below ?? dependencyOffers(work, prefix, folderOf(tool), request.commands)),
  ]);
  // Node finds a module's dependencies from its real path, unless it is told to keep links.
  const keepLinks = editable !== undefined && !existsSync(join(editable, 'node_modules'));
  const nodeFlags = keepLinks ? ['--preserve-symlinks', '--preserve-symlinks-main'] : [];
  return {
    name: tool.name,
    ...own,
    commands: launchAll(prefix, offers.commands, path, nodeFlags),
    manPages: offers.manPages,
    interpreter: { kind: 'node', path, version },
    lock: makeNpmLock(installed, lockedPlugins),
    plugins: pluginList,
    heldBack: members.flatMap((member) => member.heldBack),
    ...work.notes,
    ...(editable && { editableFolder: editable }),
  };
}

async function prepareMember(
  npm: Npm,
  request: Request,
  prefix: string,
  text: string,
  release: Release | undefined,
): Promise<Member> {
  const { work } = npm;
  const spec = readSpec(work, text);
  if (spec.kind !== 'registry') {
    const source = await fetchSource(work, spec, npmDownload(work, request), release?.revision, siblingsOf);
    const { name } = await sourceManifest(source);
    const file = `sources/${name.replace('/', '+')}.tgz`;
    mkdirSync(join(prefix, 'sources'), { recursive: true });
    copyFileSync(await packSource(npm, request, source), join(prefix, file));
    return { spec: text, name, range: `file:${file}`, source, heldBack: [] };
  }
  const member = { spec: text, name: spec.name, heldBack: [] };
  if (release && !isVersion(release.version)) {
    throw new PtappError('damaged', escapeText(`"${release.version}" is not a version of ${spec.name}.`));
  }
  if (release || !request.cooldownDays) return { ...member, range: release?.version ?? (spec.range || '*') };
  const { version, heldBack } = await (await import('./newest.ts')).pickNewest(npm, request, spec);
  if (version === undefined) throw tooNew(request, spec.name, heldBack);
  return { ...member, range: version, heldBack };
}

/** npm would install whatever a lock has in the folder of a package that was asked of the registry. */
function refuseSubstitutes(locked: LockedPackages, members: readonly Member[]): void {
  for (const { name } of members.filter(({ source }) => !source)) {
    const folder = `node_modules/${name}`;
    const other = otherSource(folder, locked[folder] ?? {});
    if (other === undefined) continue;
    const message = `The locked versions take ${name} from ${withoutCredentials(other)}, and not from the registry.`;
    throw new PtappError('damaged', escapeText(message), 'Install the tool afresh, with --force if it is there.');
  }
}

/** The tool and its plugins come first. A large tree has too many old dependencies to list. */
function warnOfDeprecated(work: Work, installed: LockedPackages, members: readonly Member[]): void {
  const all = Object.entries(installed).flatMap(([folder, { name, version, deprecated }]) =>
    deprecationOf(String(name ?? nameAt(folder)), version, deprecated),
  );
  const isOwn = ({ name }: Withdrawal): boolean => members.some((member) => member.name === name);
  for (const each of all.filter(isOwn)) work.warn(describeWithdrawal(each));
  const others = [...new Set(all.filter((each) => !isOwn(each)).map(describeWithdrawal))];
  for (const sentence of others.slice(0, DEPRECATED_SHOWN)) work.warn(`The dependency ${sentence}`);
  if (others.length > DEPRECATED_SHOWN) work.warn(`More dependencies are deprecated: ${others.length} in all.`);
}

async function checkEngines(work: Work, name: string, wanted: string | undefined, node: string): Promise<void> {
  const least = /^>= ?(\d+)(\.0){0,2}$/.exec(wanted ?? '>=0')?.[1];
  if (least !== undefined && Number(least) <= Number.parseInt(node, 10)) return;
  const { satisfies } = await import('semver');
  if (wanted && !satisfies(node, wanted)) work.warn(`${name} asks for Node ${wanted}, and will run on ${node}.`);
}

/** The packed copy has brought the dependencies. The user's own folder now takes its place. */
function linkEditable(prefix: string, folder: string, target: string): void {
  if (!realWithin(prefix, dirname(folder))) throw new PtappError('install-failed', 'A script has moved the package.');
  rmSync(folder, { recursive: true, force: true });
  symlinkSync(target, folder);
}

import { realpathSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { messageOf, PtappError } from '../../base/errors.ts';
import { escapeText } from '../../base/escape.ts';
import { readLinkIfPresent } from '../../base/files.ts';
import { isObject } from '../../base/store.ts';
import { selectOffers } from '../commands.ts';
import { coolingUnlessLocked, cutoffOf } from '../cooldown.ts';
import type { Built, Candidate, Context, Ecosystem, Lock, Release, Request, Target } from '../ecosystem.ts';
import { damagedLock, LOCK_VERSION, readLockedPlugins } from '../lock.ts';
import { type Download, editableFolder, fetchSource, newestSource, readSpec, type Source } from '../sources/source.ts';
import { isPythonName, toolName } from '../sources/spec.ts';
import { Work } from '../work.ts';
import { findPython } from './find.ts';
import { fillVenv } from './install.ts';
import { type PipReport, pipDownload } from './run.ts';
import { describeSource, describeWheel, wheelOf } from './source.ts';
import { type Distribution, launchPython, readDistributions } from './tree.ts';

export const pip: Ecosystem = { nameOf, newest, build };

const VERSION = /^[\w.+!-]+$/;

/** The tool or a plugin, as pip is to be told of it. */
interface Member {
  readonly spec: string;
  readonly name: string;
  readonly args: readonly string[];
  readonly range: string;
  readonly revision?: string;
}

async function nameOf(request: Request, context: Context): Promise<string> {
  const work = new Work(context);
  const spec = readSpec(work, request.spec);
  if (spec.kind === 'registry') return toolName('pip', spec.name);
  return describeSource(work, request, await fetchSource(work, spec, downloader(work, request)), 'name');
}

async function newest(request: Request, installed: Release, context: Context): Promise<Candidate> {
  const work = new Work(context);
  const spec = readSpec(work, request.spec);
  if (spec.kind !== 'registry') {
    const version = (source: Source): Promise<string> => describeSource(work, request, source, 'version');
    return newestSource(work, spec, installed, downloader(work, request), version);
  }
  const { askIndex, heldBackOf, isNewer } = await import('./newest.ts');
  const python = await findPython(work, request.python);
  const args = request.ignoreScripts ? ['--only-binary=:all:'] : [];
  const { version: found, held } = await askIndex(work, python, spec, { args, before: cutoffOf(request) });
  if (found === undefined && held.length === 0) {
    const message = `The index has no release of ${spec.name}${spec.range} for Python ${python.version}.`;
    throw new PtappError('not-found', escapeText(message), 'Check the index in your pip configuration.');
  }
  const newer = found !== undefined && isNewer(found, installed.version);
  const version = newer ? found : installed.version;
  const name = toolName('pip', spec.name);
  return { version, newer, heldBack: heldBackOf(held, new Map([[name, version]]), new Map([[name, spec.range]])) };
}

async function build(given: Request, { prefix, release, lock }: Target, context: Context): Promise<Built> {
  const work = new Work(context);
  const locked = lock && readLockedPlugins(lock);
  const request = coolingUnlessLocked(given, locked);
  const editable = request.editable ? editableFolder(readSpec(work, request.spec)) : undefined;
  const python = await findPython(work, request.python);
  const tool = await prepareMember(work, request, request.spec, release, editable);
  const plugins: Member[] = [];
  for (const spec of request.plugins) plugins.push(await prepareMember(work, request, spec, locked?.[spec]));
  const members = [tool, ...plugins];
  if (plugins.some(({ name }) => name === tool.name)) {
    throw new PtappError('usage', `${tool.name} cannot be a plugin of itself.`);
  }

  const added = plugins.filter(({ spec }) => locked && !locked[spec]);
  const unpinned = [...added, ...members.filter(({ revision }) => revision !== undefined)].map(({ name }) => name);
  const pins = readPins(lock).filter(([name]) => !unpinned.includes(name));
  const fill = (kept: typeof pins): Promise<PipReport> =>
    fillVenv(work, request, python, {
      name: tool.name,
      prefix,
      requirements: members.flatMap(({ args }) => args),
      pins: kept.map(([name, version]) => `${name}==${version}`),
      editable: editable && realpathSync(editable),
    });
  const report = await fill(pins).catch((error: unknown) => {
    if (added.length === 0 || !/ResolutionImpossible|conflicting dependencies/.test(messageOf(error))) throw error;
    work.warn(
      `Some dependencies of ${tool.name} changed version, to suit ${added.map(({ name }) => name).join(', ')}.`,
    );
    rmSync(prefix, { recursive: true, force: true });
    return fill(pins.filter(([name]) => members.some((member) => member.name === name)));
  });

  if (readLinkIfPresent(join(prefix, 'bin/python')) === undefined) {
    throw new PtappError(
      'install-failed',
      `${tool.name}, or a dependency, replaced the Python of its own environment.`,
    );
  }
  const installed = readDistributions(prefix);
  for (const each of installed) for (const file of each.startupFiles) work.noteScript(each.package, file);
  const find = ({ name }: Member): Distribution => {
    const found = installed.find((each) => each.package === name);
    if (found) return found;
    throw new PtappError('install-failed', `pip finished, but installed no package named ${name}.`);
  };
  const releaseOf = (member: Member): Release => ({
    version: find(member).version,
    ...(member.revision && { revision: member.revision }),
  });
  const own = find(tool);
  const offers = selectOffers(work, request, own, () => installed.filter((each) => each !== own));
  const versions = new Map(installed.map((each) => [each.package, each.version]));
  const ranges = new Map(members.map(({ name, range }) => [name, range]));
  const anyHeld = report.held.length > 0 && !lock;
  return {
    name: tool.name,
    ...releaseOf(tool),
    commands: offers.commands.map((command) => launchPython(prefix, command)),
    manPages: offers.manPages,
    interpreter: { kind: 'python', path: python.path, version: python.version },
    lock: {
      version: LOCK_VERSION,
      plugins: Object.fromEntries(plugins.map((plugin) => [plugin.spec, releaseOf(plugin)])),
      packages: Object.fromEntries(versions),
    },
    plugins: plugins.map((plugin) => ({ name: plugin.name, spec: plugin.spec, version: find(plugin).version })),
    heldBack: anyHeld ? (await import('./newest.ts')).heldBackOf(report.held, versions, ranges) : [],
    ...work.notes,
    ...(editable && { editableFolder: editable }),
  };
}

async function prepareMember(
  work: Work,
  request: Request,
  text: string,
  release: Release | undefined,
  editable?: string,
): Promise<Member> {
  const spec = readSpec(work, text);
  if (spec.kind === 'registry') {
    if (release && !VERSION.test(release.version)) throw damagedLock(release.version);
    const args = [`${spec.name}${spec.extras}${release ? `==${release.version}` : spec.range}`];
    return { spec: text, name: toolName('pip', spec.name), range: spec.range, args };
  }
  const source = await fetchSource(work, spec, downloader(work, request), editable ? undefined : release?.revision);
  const member = { spec: text, range: '', revision: source.revision };
  if (editable) {
    const name = await describeSource(work, request, source, 'name');
    return { ...member, name, args: ['--editable', `${realpathSync(editable)}${spec.extras}`] };
  }
  const wheel = await wheelOf(work, request, source);
  const { name } = describeWheel(wheel);
  return { ...member, name, args: [`${name}${spec.extras} @ ${pathToFileURL(wheel).href}`] };
}

/** The pins become a constraints file, in which anything but a name and a version could be an option. */
function readPins(lock: Lock | undefined): [string, string][] {
  if (!lock) return [];
  if (!isObject(lock.packages)) throw damagedLock('packages');
  return Object.entries(lock.packages).map(([name, version]) => {
    if (!isPythonName(name) || typeof version !== 'string' || !VERSION.test(version)) throw damagedLock(name);
    return [name, version];
  });
}

function downloader(work: Work, request: Request): Download {
  return pipDownload(work, () => findPython(work, request.python));
}

import { messageOf, PtappError } from '../../base/errors.ts';
import { readLinkIfPresent } from '../../base/files.ts';
import { selectOffers } from '../commands.ts';
import { coolingUnlessLocked, cutoffOf } from '../cooldown.ts';
import type { Built, Candidate, Context, Ecosystem, Release, Request, Target } from '../ecosystem.ts';
import { readLockedPlugins } from '../lock.ts';
import { editableFolder, fetchSource, newestSource, readSpec, type Source } from '../sources/source.ts';
import { toolName } from '../sources/spec.ts';
import { Work } from '../work.ts';
import type { Evidence } from './backends/backend.ts';
import { findPython } from './find.ts';
import { Catalog } from './index/catalog.ts';
import { withIndexes } from './index/indexes.ts';
import { fillVenv } from './install.ts';
import { type Pins, PYTHON_LOCK_VERSION, readPins, writeLock } from './lock.ts';
import { downloader, type Member, prepareMember } from './members.ts';
import { checkReleases, reportCooldown } from './report.ts';
import { describeSource } from './source.ts';
import { type Distribution, launchPython, readDistributions } from './tree.ts';
import { compileBytecode, venvPython } from './venv.ts';

/** Python tools, whichever back end installs them. */
export const pip: Ecosystem = { nameOf, newest, build };

const CONFLICT = /ResolutionImpossible|conflicting dependencies|No solution found/;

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
  return (await import('./newest.ts')).newestRelease(work, request, spec, installed);
}

async function build(given: Request, { prefix, release, lock }: Target, context: Context): Promise<Built> {
  const work = new Work(context);
  const locked = lock && readLockedPlugins(lock, PYTHON_LOCK_VERSION);
  const lockedPins = readPins(lock);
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
  const sources = members.filter(({ revision }) => revision !== undefined);
  const pins = new Map([...lockedPins].filter(([name]) => ![...added, ...sources].some((each) => each.name === name)));
  const filled = await fill(work, request, { prefix, members, added, pins });
  if (readLinkIfPresent(venvPython(prefix)) !== python.path) {
    const message = `${tool.name}, or a dependency, replaced the Python of its own environment.`;
    throw new PtappError('install-failed', message);
  }
  await compileBytecode(filled.catalog.indexes, prefix);
  const installed = readDistributions(prefix);
  const fromIndexes = installed.filter((each) => !sources.some(({ name }) => name === each.package));
  const hashes = await checkReleases(work, fromIndexes, filled.evidence, pins);
  const unlocked = lock && added.length === 0 ? fromIndexes.filter((each) => !pins.has(each.package)) : [];
  for (const each of unlocked)
    work.warn(`${each.package} is needed here but is not in the lock, so ${each.version} was taken.`);
  if (lock?.version === 1 && hashes.size > 0) {
    work.warn(
      `The lock of ${tool.name} is an old one with no hashes, so only its versions were checked. It has them now.`,
    );
  }

  for (const each of installed) for (const file of each.startupFiles) work.noteScript(each.package, file);
  const find = ({ name }: Member): Distribution => {
    const found = installed.find((each) => each.package === name);
    if (found) return found;
    throw new PtappError('install-failed', `The installer finished, but installed no package named ${name}.`);
  };
  const releaseOf = (member: Member): Release => ({
    version: find(member).version,
    ...(member.revision && { revision: member.revision }),
  });
  const own = find(tool);
  const offers = selectOffers(work, request, own, () => installed.filter((each) => each !== own));
  const heldBack = lock ? [] : reportCooldown(work, filled.catalog, installed, members);
  return {
    name: tool.name,
    ...releaseOf(tool),
    commands: offers.commands.map((command) => launchPython(prefix, command)),
    manPages: offers.manPages,
    interpreter: { kind: 'python', path: python.path, version: python.version },
    lock: writeLock(
      Object.fromEntries(plugins.map((plugin) => [plugin.spec, releaseOf(plugin)])),
      new Map(installed.map(({ package: name, version }) => [name, { version, hashes: hashes.get(name) }])),
    ),
    plugins: plugins.map((plugin) => ({ name: plugin.name, spec: plugin.spec, version: find(plugin).version })),
    heldBack,
    ...work.notes,
    ...(editable && { editableFolder: editable }),
  };
}

/** The first member is the tool. The pins of its dependencies give way only to a plugin that is `added`. */
function fill(
  work: Work,
  request: Request,
  { prefix, members, added, pins }: { prefix: string; members: Member[]; added: Member[]; pins: Pins },
): Promise<{ catalog: Catalog; evidence: Evidence }> {
  const [{ name, requirement, folder }, ...plugins] = members as [Member, ...Member[]];
  const plan = {
    name,
    prefix,
    requirements: (folder ? plugins : members).map((member) => member.requirement),
    reads: members.flatMap((member) => member.folder ?? member.wheel ?? []),
    ...(folder && { editable: requirement, editableFolder: folder }),
  };
  return withIndexes(work, request, async (indexes) => {
    const attempt = async (kept: Pins): Promise<{ catalog: Catalog; evidence: Evidence }> => {
      const catalog = new Catalog(indexes, {
        before: cutoffOf(request),
        pins: kept,
        isLocked: pins.size > 0 && added.length === 0,
        wheelsOnly: request.ignoreScripts,
      });
      return { catalog, evidence: await fillVenv(catalog, request, plan) };
    };
    return attempt(pins).catch((error: unknown) => {
      if (added.length === 0 || !CONFLICT.test(messageOf(error))) throw error;
      work.warn(`Some dependencies of ${name} changed version, to suit ${added.map((each) => each.name).join(', ')}.`);
      return attempt(loosened(pins, members));
    });
  });
}

/** Only the members keep their versions. Any other release that stays is still held to its hashes. */
function loosened(pins: Pins, members: readonly Member[]): Pins {
  return new Map(
    [...pins].map(([name, pin]) => [name, { ...pin, loose: !members.some((each) => each.name === name) }]),
  );
}

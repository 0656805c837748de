import { PtappError } from '../../base/errors.ts';
import { escapeText } from '../../base/escape.ts';
import { cutoffOf } from '../cooldown.ts';
import type { Candidate, Release, Request } from '../ecosystem.ts';
import { parseSpec, type RegistrySpec, toolName } from '../sources/spec.ts';
import type { Work } from '../work.ts';
import { askArchive } from './archive.ts';
import { chooseBackend } from './backends/choose.ts';
import { pipBackend } from './backends/pip.ts';
import { runWithoutBuilds } from './backends/run.ts';
import { Catalog } from './index/catalog.ts';
import { withIndexes } from './index/indexes.ts';
import { isWheel, type ProjectFile } from './index/page.ts';
import { isOn } from './settings/config.ts';
import { parseConstraint } from './settings/constraints.ts';
import { isFinal, isInRange, isNewer, newestFirst, newestPassedOver } from './versions.ts';

/** The release that a fresh install would take, as far as can be told with no code of a package run. */
export function newestRelease(
  work: Work,
  request: Request,
  spec: RegistrySpec,
  installed: Release,
): Promise<Candidate> {
  return withIndexes(work, request, async (indexes) => {
    const name = toolName('pip', spec.name);
    const catalog = new Catalog(indexes, { before: cutoffOf(request), wheelsOnly: request.ignoreScripts });
    const files = await candidates(catalog, spec);
    if (files.length === 0 && (await indexes.files(name)).length === 0) {
      const message = `The index has no release of ${spec.name}.`;
      throw new PtappError('not-found', escapeText(message), 'Check the index in your pip configuration.');
    }
    const best = await firstSuiting(
      catalog,
      files.filter(({ version }) => isNewer(version, installed.version)),
    );
    const found = best && ((await resolve(catalog, request, spec)) ?? best.version);
    const newer = found !== undefined && isNewer(found, installed.version);
    const version = newer ? found : installed.version;
    const withdrawn = await Promise.all(
      [...new Set([installed.version, version])].map((each) => catalog.withdrawal(name, each, true)),
    );
    const heldBack = newestPassedOver(catalog.held, new Map([[name, version]]), new Map([[name, spec.range]]));
    return {
      version,
      newer,
      heldBack,
      ...(withdrawn.some(Boolean) && { withdrawn: withdrawn.flatMap((each) => each ?? []) }),
    };
  });
}

/** For a bare name: whether the user's indexes have it, and whether it has a command. */
export function findOnIndex(
  work: Work,
  spec: RegistrySpec,
  lookup: Pick<Request, 'python' | 'index'>,
): Promise<{ python: string; release?: { version: string; verdict: 'command' | 'maybe' | 'library' } }> {
  return withIndexes(work, lookup, async (indexes) => {
    const catalog = new Catalog(indexes, {});
    const file = await firstSuiting(catalog, await candidates(catalog, spec));
    const python = indexes.python.version;
    if (!file) return { python };
    const answer = await askArchive(catalog, file, 'command');
    const verdict = answer === 'yes' ? 'command' : answer === 'no' ? 'library' : 'maybe';
    return { python, release: { version: file.version, verdict } };
  });
}

/** One file of each release in the range, newest first, by what the indexes list. */
async function candidates(catalog: Catalog, spec: RegistrySpec): Promise<ProjectFile[]> {
  const { work, settings } = catalog.indexes;
  const name = toolName('pip', spec.name);
  work.step(`Looking up ${spec.name}`);
  const constraints = settings.constraints.flatMap((line) => parseConstraint(line.replace(/\s--hash.*/, '')) ?? []);
  const ranges = [
    spec.range,
    ...constraints.filter((each) => !each.marked && toolName('pip', each.name) === name).map(({ range }) => range),
  ];
  const isExact = ranges.some((range) => /==[^,*]+(,|$)/.test(range));
  const files = (await catalog.offered(name))
    .filter(
      ({ version, yanked }) => (isExact || yanked === undefined) && ranges.every((range) => isInRange(version, range)),
    )
    .sort((a, b) => Number(isWheel(b.filename)) - Number(isWheel(a.filename)));
  const { pre, 'all-releases': all } = settings.choices;
  const wantsAll = isOn(pre) || all !== undefined || ranges.some((range) => /\d[._-]?(a|b|c|rc|dev|pre)/i.test(range));
  const finals = files.filter(({ version }) => isFinal(version));
  const sorted = newestFirst(wantsAll || finals.length === 0 ? files : finals);
  return sorted.filter(({ version }, index) => version !== sorted[index - 1]?.version);
}

/** Where the index does not say which Pythons a release needs, its file does. */
async function firstSuiting(catalog: Catalog, files: readonly ProjectFile[]): Promise<ProjectFile | undefined> {
  const { python, settings } = catalog.indexes;
  if (isOn(settings.choices['ignore-requires-python'])) return files[0];
  for (const file of files) {
    if (isInRange(python.version, file.requiresPython ?? (await askArchive(catalog, file, 'python')))) return file;
  }
  return undefined;
}

/** A release's dependencies, or a plugin, may rule it out. Undefined if the resolver would have to build to tell. */
async function resolve(catalog: Catalog, request: Request, spec: RegistrySpec): Promise<string | undefined> {
  const { work } = catalog.indexes;
  const chosen = chooseBackend(catalog.indexes, request);
  const backend = chosen.isUsersOwn ? chosen : pipBackend;
  const requirements = [spec, ...request.plugins.map((text) => parseSpec(text))].flatMap((each) =>
    each.kind === 'registry' ? each.name + each.extras + each.range : [],
  );
  const task = { action: 'resolve', venv: work.folder('venv'), folder: work.folder('resolved'), requirements } as const;
  const outcome = await runWithoutBuilds(backend, task, catalog);
  return outcome?.status === 0 ? backend.resolved(task, toolName('pip', spec.name)) : undefined;
}

import { copyFileSync } from 'node:fs';
import { basename, join, relative } from 'node:path';
import { PtappError } from '../../base/errors.ts';
import { escapeText } from '../../base/escape.ts';
import { isObject } from '../../base/store.ts';
import { cutoffOf } from '../cooldown.ts';
import type { Request } from '../ecosystem.ts';
import type { Outcome } from '../run.ts';
import { buildFailure } from '../sandbox/sandbox.ts';
import { type ProjectFiles, readProjectFiles } from '../sources/contents.ts';
import { copySource } from '../sources/copy.ts';
import { realWithin, takeArchive } from '../sources/folder.ts';
import type { Source } from '../sources/source.ts';
import { isPythonName, toolName } from '../sources/spec.ts';
import type { Work } from '../work.ts';
import { type Backend, WHEELS } from './backends/backend.ts';
import { chooseBackend, orWithPip } from './backends/choose.ts';
import { Catalog } from './index/catalog.ts';
import { withIndexes } from './index/indexes.ts';

type Field = 'name' | 'version';

/** A project's name or version. It is built, in the sandbox, only if no file states it. */
export async function describeSource(work: Work, request: Request, source: Source, field: Field): Promise<string> {
  const stated = isWheel(source) ? undefined : await statedIn(await readProjectFiles(source), field);
  if (stated === undefined) return describeWheel(await wheelOf(work, request, source))[field];
  return field === 'name' ? toolName('pip', stated) : stated;
}

/** The source as a wheel, built from a copy in the sandbox unless it is one. */
export function wheelOf(work: Work, request: Request, source: Source): Promise<string> {
  if (isWheel(source)) return Promise.resolve(source.path);
  return work.once(`wheel ${source.path} ${request.python}`, async () => {
    const { text } = source.spec;
    if (source.top !== undefined && !isPythonProject(await readProjectFiles(source))) {
      throw new PtappError('not-found', `${escapeText(text)} has no pyproject.toml or setup.py.`);
    }
    if (request.ignoreScripts) throw needsBuild(text);
    const folder = work.folder('build');
    const project =
      source.top === undefined ? basename(source.path) : join('source', relative(source.top, source.path));
    if (source.top === undefined) copyFileSync(source.path, join(folder, project));
    else await copySource(work, source.top, join(folder, 'source'), [source.path]);
    work.step(`Building ${text}`);
    const { runWithBuilds } = await import('./backends/run.ts');
    const reads = source.top ? [join(source.top, '.git')] : [];
    const task = { action: 'wheel', venv: work.folder('venv'), folder, requirements: [`./${project}`], reads } as const;
    await withIndexes(work, request, async (indexes) => {
      const catalog = new Catalog(indexes, { before: cutoffOf(request) });
      const build = (each: Backend): Promise<Outcome> => runWithBuilds(each, task, catalog, request);
      const { status, output, backend } = await orWithPip(chooseBackend(indexes, request), indexes, request, build);
      if (status !== 0) throw buildFailure(work, `${backend.name} could not build ${text}`, output);
    });
    const built = realWithin(folder, join(folder, WHEELS)) ?? work.folder('empty');
    const wheel = takeArchive(built, '.whl', work.folder('wheel'));
    work.noteScript(describeWheel(wheel).name, 'build');
    return wheel;
  });
}

export function describeWheel(file: string): Record<Field, string> {
  const [, name = '', version] = /^([^-]+)-([\w.+!]+)(-[\w.]+){3,4}\.whl$/.exec(basename(file)) ?? [];
  if (version && isPythonName(name)) return { name: toolName('pip', name), version };
  const message = `${escapeText(basename(file))} is not the name of a wheel.`;
  throw new PtappError('install-failed', message, 'Give it back its own name, such as tool-1.0-py3-none-any.whl.');
}

export function isPythonProject(files: ProjectFiles): boolean {
  return files['pyproject.toml'] !== undefined || files['setup.py'] !== undefined;
}

export function needsBuild(what: string): PtappError {
  const message = `${escapeText(what)} has to be built, which runs package code, and --ignore-scripts forbids that.`;
  return new PtappError(
    'install-failed',
    message,
    'Install a wheel, or leave the flag out to build it in the sandbox.',
  );
}

const isWheel = (source: Source): boolean => source.top === undefined && source.path.endsWith('.whl');

async function statedIn(files: ProjectFiles, field: Field): Promise<string | undefined> {
  const headers = files['PKG-INFO']?.split(/\r?\n\r?\n/)[0] ?? '';
  const value = (await statedInToml(files, field)) ?? new RegExp(`^${field}: *(\\S+)`, 'im').exec(headers)?.[1];
  const isValid = typeof value === 'string' && (field === 'name' ? isPythonName(value) : /^[\w.+!-]+$/.test(value));
  return isValid ? value : undefined;
}

async function statedInToml({ 'pyproject.toml': text }: ProjectFiles, field: Field): Promise<unknown> {
  const { parse } = await import('smol-toml');
  try {
    const { project } = parse(text ?? '');
    return isObject(project) ? project[field] : undefined;
  } catch {
    // The build will say what is wrong with it.
    return undefined;
  }
}

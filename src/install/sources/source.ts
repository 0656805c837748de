import { createHash } from 'node:crypto';
import { realpathSync, statSync } from 'node:fs';
import { basename, join } from 'node:path';
import { PtappError } from '../../base/errors.ts';
import { escapeText } from '../../base/escape.ts';
import type { Candidate, Release } from '../ecosystem.ts';
import { withoutCredentials } from '../redact.ts';
import type { Work } from '../work.ts';
import { digestFile, digestFolder, realWithin, repositoryOf } from './folder.ts';
import { checkOut, stillAt } from './git.ts';
import { parseSpec, type SourceSpec, type Spec } from './spec.ts';

/** A package that is on this machine, and that no package code has touched. */
export interface Source {
  readonly spec: SourceSpec;
  /** A folder or an archive. */
  readonly path: string;
  /** For a folder, the top of what a build needs: the repository, where the package is a part of one. */
  readonly top: string | undefined;
  readonly revision: string;
}

/** Saves a URL's file as `file`, or beside it. Returns where it is. */
export type Download = (url: string, file: string) => Promise<string>;

/** The other folders that are installed with a folder. A change in one is a change of the source. */
export type Related = (source: Source) => Promise<readonly string[]>;

/** Reads a stored spec, and puts back any login that was typed with it in this call. */
export function readSpec(work: Work, text: string): Spec {
  const spec = parseSpec(text);
  if (spec.kind !== 'git' && spec.kind !== 'url') return spec;
  const typed = work.context.typed?.find(
    (other) => other.kind === spec.kind && withoutCredentials(other.location) === spec.location,
  );
  return typed && typed.kind !== 'registry' ? { ...spec, location: typed.location } : spec;
}

/** With `revision`, git gives that commit. A folder or an archive has only one state to give. */
export async function fetchSource(
  work: Work,
  spec: SourceSpec,
  download: Download,
  revision?: string,
  related?: Related,
): Promise<Source> {
  if (spec.kind === 'git') {
    const { folder, commit } = await checkOut(work, spec.location, revision ?? spec.ref);
    const path = realWithin(folder, join(folder, spec.subdirectory ?? ''));
    if (path) return { spec, path, top: folder, revision: commit };
    throw new PtappError('not-found', escapeText(`${spec.text}: the repository has no such folder.`));
  }
  const address = withoutCredentials(spec.location);
  const own = await work.once(`source ${address}`, async () => {
    if (spec.kind !== 'url') return readLocal(spec.location);
    work.step(`Downloading ${address}`);
    const name = basename(new URL(address).pathname.replace(/%2B/gi, '+'));
    return readLocal(await download(spec.location, join(work.folder('download'), name)));
  });
  const others = ((await related?.({ spec, ...own })) ?? []).map(digestFolder);
  const all = createHash('sha256').update([own.revision, ...others].join());
  const found = others.length > 0 ? { ...own, revision: all.digest('hex') } : own;
  // An older record has the digest of the folder alone.
  if (revision !== undefined && revision !== found.revision && revision !== own.revision) {
    work.warn(`${address} has changed since its version was recorded. What it holds now was installed.`);
  }
  return { spec, ...found };
}

/** A source is followed wherever it goes: any new commit or content is an upgrade, whatever its version. */
export async function newestSource(
  work: Work,
  spec: SourceSpec,
  installed: Release,
  download: Download,
  versionOf: (source: Source) => Promise<string>,
  related?: Related,
): Promise<Candidate> {
  const { version, revision } = installed;
  const unchanged = { version, revision, newer: false, heldBack: [] };
  if (spec.kind === 'git' && revision && (await stillAt(work, spec.location, spec.ref, revision))) return unchanged;
  const source = await fetchSource(work, spec, download, undefined, related);
  if (source.revision === revision) return unchanged;
  return { version: await versionOf(source), revision: source.revision, newer: true, heldBack: [] };
}

/** The folder of an editable install. */
export function editableFolder(spec: Spec): string {
  if (spec.kind === 'folder') return spec.location;
  const message = `--editable needs a folder, and ${escapeText(spec.text)} is not one.`;
  throw new PtappError('usage', message, 'Clone or unpack it, and name that folder.');
}

function readLocal(path: string): Omit<Source, 'spec'> {
  const stats = statSync(path, { throwIfNoEntry: false });
  if (stats?.isDirectory()) {
    const real = realpathSync(path);
    return { path: real, top: repositoryOf(real), revision: digestFolder(real) };
  }
  if (stats?.isFile()) return { path, top: undefined, revision: digestFile(path) };
  if (path.includes('\uFFFD')) {
    const message = `The path ${escapeText(path)} is not UTF-8, so ptapp cannot record it.`;
    throw new PtappError('usage', message, 'Rename the folder, or copy the package to another.');
  }
  const hint = 'Check the path. A repository on GitHub is written github:OWNER/NAME.';
  throw new PtappError('not-found', `There is no folder or archive at ${escapeText(path)}.`, hint);
}

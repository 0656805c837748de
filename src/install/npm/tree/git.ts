/** Git dependencies that have to be prepared. ptapp does that itself, and gives npm the tarballs. */
import { readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { PtappError } from '../../../base/errors.ts';
import type { Fetched } from '../../sandbox/fetch.ts';
import { fetchSource, type Source } from '../../sources/source.ts';
import { parseSpec } from '../../sources/spec.ts';
import type { Work } from '../../work.ts';
import { type Entry, lockfileText, readLockfile } from '../lock.ts';
import { type Manifest, packEvents, readManifest, withRanges } from '../manifest.ts';

export type Pack = (source: Source) => Promise<string>;

/**
 * Whether an install has met one. Up to npm 11 it then tries to start a second npm, and fails or leaves an optional
 * package out. npm 12 unpacks the repository as it is.
 */
export function hasUnprepared(project: string, { status, refused }: Fetched): boolean {
  if (refused.some(({ name, words }) => name === 'exec' && /\/node[^/]*$/.test(words[0] ?? ''))) return true;
  return Object.entries(status === 0 ? readLockfile(project) : {}).some(
    ([folder, { resolved }]) =>
      isGit(resolved) && packEvents(readManifest(project, join(project, folder)) ?? {}).length > 0,
  );
}

/** Runs `install` while the project's files name a tarball in the place of each git dependency in its lockfile. */
export async function withGitPacked<T>(work: Work, project: string, pack: Pack, install: () => Promise<T>): Promise<T> {
  const locked = readLockfile(project);
  const tarballs = new Map<unknown, string>();
  for (const { resolved } of Object.values(locked)) {
    if (!isGit(resolved) || tarballs.has(resolved)) continue;
    tarballs.set(resolved, `file:${await pack(await fetchRepository(work, resolved))}`);
  }
  const redirect = (folder: string, manifest: Manifest): Manifest =>
    withRanges(manifest, (name) => {
      let at = folder;
      while (at !== '.' && !locked[join(at, 'node_modules', name)]) at = dirname(at);
      return tarballs.get(locked[join(at, 'node_modules', name)]?.resolved);
    });
  // The lockfile has what a package's shrinkwrap says, and npm must not go back to that.
  const entries = Object.entries(locked).map(([folder, { hasShrinkwrap: _, ...entry }]): [string, Entry] => {
    const tarball = tarballs.get(entry.resolved);
    return [folder, { ...redirect(folder, entry), ...(tarball && { resolved: tarball, integrity: undefined }) }];
  });
  const texts = new Map([[join(project, 'package-lock.json'), lockfileText(Object.fromEntries(entries))]]);
  for (const folder of Object.keys(locked).filter((each) => !each.includes('node_modules/'))) {
    const manifest = readManifest(project, join(project, folder));
    if (manifest) texts.set(join(project, folder, 'package.json'), JSON.stringify(redirect(folder, manifest)));
  }
  const before = [...texts.keys()].map((file) => [file, readFileSync(file)] as const);
  for (const [file, text] of texts) writeFileSync(file, text);
  const result = await install();
  for (const [file, text] of before) writeFileSync(file, text);
  return result;
}

const isGit = (resolved: unknown): resolved is string => String(resolved).startsWith('git');

/** npm records an SSH address for the large hosts, even if it went there by HTTPS. */
async function fetchRepository(work: Work, resolved: string): Promise<Source> {
  const invalid = new PtappError('install-failed', 'A git dependency has no valid address.');
  const fetch = async (url: string): Promise<Source> => {
    const spec = parseSpec(url);
    if (spec.kind !== 'git') throw invalid;
    return fetchSource(work, spec, () => Promise.reject(invalid));
  };
  const https = resolved.replace(/^git\+ssh:\/\/git@(github\.com|gitlab\.com|bitbucket\.org)\//, 'git+https://$1/');
  return https === resolved ? fetch(resolved) : fetch(https).catch(() => fetch(resolved));
}

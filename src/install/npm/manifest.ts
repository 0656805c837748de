import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { messageOf, PtappError } from '../../base/errors.ts';
import { escapeText } from '../../base/escape.ts';
import { isObject } from '../../base/store.ts';
import type { Withdrawal } from '../ecosystem.ts';
import { failure } from '../run.ts';
import { readProjectFiles } from '../sources/contents.ts';
import { fileWithin } from '../sources/folder.ts';
import type { Source } from '../sources/source.ts';
import { isNpmName } from '../sources/spec.ts';

/** A package.json. A stranger wrote it, so any field may be of any type. */
export type Manifest = Readonly<Record<string, unknown>>;

export const DEPENDENCY_FIELDS = ['dependencies', 'optionalDependencies', 'peerDependencies'];

/** The package.json of a folder, archive or checkout, which must name the package. */
export async function sourceManifest(source: Source): Promise<Manifest & { name: string; version: string }> {
  const text = (await readProjectFiles(source))['package.json'];
  const what = source.spec.text;
  if (text === undefined) throw new PtappError('not-found', `${escapeText(what)} has no package.json.`);
  const manifest = parseManifest(text, `The package.json of ${what}`);
  const { name } = manifest;
  if (typeof name === 'string' && isNpmName(name)) return { ...manifest, name, version: versionOf(manifest) };
  throw new PtappError('install-failed', `The package.json of ${escapeText(what)} has no valid "name".`);
}

/** The package.json in `folder`, which is under `top`, if there is one. */
export function readManifest(top: string, folder: string): Manifest | undefined {
  const file = fileWithin(top, join(folder, 'package.json'));
  return file === undefined ? undefined : parseManifest(readFileSync(file, 'utf8'), file);
}

export function parseManifest(text: string, what: string): Manifest {
  try {
    const manifest: unknown = JSON.parse(text.replace(/^\uFEFF/, ''));
    if (isObject(manifest)) return manifest;
    throw new Error('It is not an object.');
  } catch (error) {
    throw failure(`${what} is damaged`, messageOf(error));
  }
}

export function versionOf({ version }: Manifest): string {
  return typeof version === 'string' && /^[\w.+-]{1,256}$/.test(version) ? version.replace(/^v(?=\d)/, '') : '0.0.0';
}

/** The text values of a field such as `scripts` or `dependencies`. */
export function stringsOf(field: unknown): Record<string, string> {
  const entries = isObject(field) ? Object.entries(field) : [];
  return Object.fromEntries(entries.filter((entry): entry is [string, string] => typeof entry[1] === 'string'));
}

/** The same manifest, but for the dependencies to which `rangeOf` gives another range. */
export function withRanges(manifest: Manifest, rangeOf: (name: string, range: string) => string | undefined): Manifest {
  const fields = [...DEPENDENCY_FIELDS, 'devDependencies'].filter((field) => manifest[field]);
  const changed = fields.map((field) => {
    const entries = Object.entries(stringsOf(manifest[field]));
    return [field, Object.fromEntries(entries.map(([name, range]) => [name, rangeOf(name, range) ?? range]))];
  });
  return { ...manifest, ...Object.fromEntries(changed) };
}

/** From the `deprecated` field of a registry's manifest, or of a lock's entry. */
export function deprecationOf(name: string, version: unknown, deprecated: unknown): Withdrawal[] {
  const reason = typeof deprecated === 'string' ? deprecated : '';
  return deprecated ? [{ name, version: String(version), kind: 'deprecated', reason }] : [];
}

/** The scripts that make a package of its source. */
export function packEvents({ scripts }: Manifest): string[] {
  return ['prepack', 'prepare'].filter((event) => stringsOf(scripts)[event]);
}

export function declaresCommand({ bin, directories }: Manifest): boolean {
  return (bin ? Object.keys(bin).length > 0 : false) || stringsOf(directories).bin !== undefined;
}

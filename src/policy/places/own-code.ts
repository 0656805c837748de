import { existsSync, lstatSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { readIfPresent } from '../../base/files.ts';
import { packageRoot } from '../../base/layout.ts';
import { isObject } from '../../base/store.ts';

/** All that runs outside the sandbox as ptapp: the package, what it loads, its commands' links, and Node. */
export function ownCode(root: string = packageRoot()): string[] {
  const modules = join(root, 'node_modules');
  const isLinked = lstatSync(modules, { throwIfNoEntry: false })?.isSymbolicLink();
  return [root, ...(isLinked ? [modules] : hoisted(root)), ...commandLinks(root), process.execPath];
}

/** The packages that npm has put beside ours and not in it. The rest of that folder is somebody else's. */
function hoisted(root: string): string[] {
  const found = new Set([root]);
  for (const folder of found) {
    const { dependencies, optionalDependencies } = readManifest(folder);
    for (const name of [dependencies, optionalDependencies].flatMap(keysOf)) {
      const place = findPackage(folder, name);
      if (place && !place.startsWith(`${root}/`)) found.add(place);
    }
  }
  return [...found].slice(1);
}

function findPackage(from: string, name: string): string | undefined {
  const place = join(from, 'node_modules', name);
  if (existsSync(place)) return place;
  return from === '/' ? undefined : findPackage(dirname(from), name);
}

function commandLinks(root: string): string[] {
  const modules = dirname(root);
  if (basename(modules) !== 'node_modules') return [];
  const folder = basename(dirname(modules)) === 'lib' ? join(modules, '../../bin') : join(modules, '.bin');
  return keysOf(readManifest(root).bin).map((command) => join(folder, command));
}

function readManifest(folder: string): Record<string, unknown> {
  const manifest: unknown = JSON.parse(readIfPresent(join(folder, 'package.json'))?.toString() ?? '{}');
  return isObject(manifest) ? manifest : {};
}

function keysOf(value: unknown): string[] {
  return isObject(value) ? Object.keys(value) : [];
}

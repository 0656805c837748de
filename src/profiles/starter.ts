import { lstatSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { xdgCacheHome, xdgStateHome } from '../base/layout.ts';
import { resolvedHome, resolvePath } from '../policy/place.ts';
import { spellFixedPath } from '../rules/spell.ts';

export interface NewTool {
  /** The absolute path of the folder that holds its versions. */
  readonly folder: string;
  /** The package's name and those of its commands, which it may give to its cache and state folders. */
  readonly names: readonly string[];
  readonly interpreter?: string | undefined;
}

/** What installers keep in these, they later run. No package gets one by calling a command so. */
const SHARED_CACHES = /^(?:ptapp|pip\d*|pipx|uv|npm|npx|node(?:-gyp|-gyp-build)?|yarn|pnpm|corepack|go-build|ccache)$/;

/** The allow rules that an installed tool starts with. */
export function starterRules({ folder, names, interpreter }: NewTool): string[] {
  const own = [...new Set(names.map((name) => name.replace(/^@[^/]*\//, '')))].filter(
    (name) => /^\w[\w.-]*$/.test(name) && !SHARED_CACHES.test(name),
  );
  const bases = [xdgCacheHome(), xdgStateHome()];
  const folders = bases.flatMap((base) => own.map((name) => join(base, name))).filter(isAbsent);
  return [
    ...new Set([
      ...['/tmp', tmpdir(), '/dev/shm'].map((path) => `scratch(${spell(path)})`),
      `exec(${spell(folder)}/**, ...)`,
      ...(interpreter ? [interpreterRule(interpreter)] : []),
      ...folders.flatMap(missingParents).map((path) => `mkdir(${spell(path)})`),
      ...folders.map((path) => `write(${spell(path)}/**)`),
    ]),
  ];
}

/** The starter rule for an interpreter, to be swapped when a tool gets another. */
export function interpreterRule(interpreter: string): string {
  return `exec(${spell(interpreter)}, ...)`;
}

function spell(path: string): string {
  return spellFixedPath(resolvePath(path), resolvedHome());
}

function missingParents(path: string): string[] {
  return isAbsent(dirname(path)) ? [...missingParents(dirname(path)), dirname(path)] : [];
}

function isAbsent(path: string): boolean {
  return lstatSync(path, { throwIfNoEntry: false }) === undefined;
}

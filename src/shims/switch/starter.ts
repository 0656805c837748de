import { lstatSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, dirname, join } from 'node:path';
import type { Bytes } from '../../base/bytes.ts';
import { isGlobal, xdgCacheHome, xdgStateHome } from '../../base/layout.ts';
import { currentPlace, resolvedHome, resolvePath } from '../../policy/place.ts';
import { spellPiece } from '../../rules/describe.ts';
import { spellFixedPath } from '../../rules/spell.ts';
import { looksGuarded } from '../../rules/suggest/areas.ts';

export interface NewTool {
  /** The absolute path of the folder that holds its versions. */
  readonly folder: string;
  /** The package's name, and then those of its commands. It may give any of them to its own folders. */
  readonly names: readonly string[];
  readonly interpreter?: string | undefined;
}

/** What installers keep in these, they later run. No package gets one by calling a command so. */
const SHARED_CACHES = /^(?:ptapp|pip\d*|pipx|uv|npm|npx|node(?:-gyp)?|yarn|pnpm|corepack|go-build|ccache|tmux)$/;

/** The allow rules that an installed tool starts with. */
export function starterRules({ folder, names, interpreter }: NewTool): string[] {
  if (isGlobal()) return rulesForAllUsers({ folder, names, interpreter });
  const own = ownFolders(names).filter(isAbsent);
  const rules = [
    ...['/tmp', tmpdir(), '/dev/shm'].map((path) => `scratch(${spell(path)})`),
    `exec(${spell(folder)}/**, ...)`,
    ...(interpreter ? [interpreterRule(interpreter)] : []),
    ...own.flatMap(missingParents).map((path) => `mkdir(${spell(path)})`),
    ...own.map((path) => `write(${spell(path)}/**)`),
  ];
  return [...new Set(rules)];
}

/** `~` is the home folder of whoever runs the tool, so nothing here may go by the administrator's own folders. */
function rulesForAllUsers({ folder, names, interpreter }: NewTool): string[] {
  const bases = ['~/.cache', '~/.local/state'];
  const own = ownFolders(names)
    .filter((path) => dirname(path) === xdgCacheHome())
    .flatMap((path) => bases.map((base) => `write(${base}/${basename(path)}/**)`));
  const absolute = (path: string): string => spellPiece(resolvePath(path));
  return [
    ...['/tmp', '/dev/shm'].map((path) => `scratch(${absolute(path)})`),
    `exec(${absolute(folder)}/**, ...)`,
    ...(interpreter ? [`exec(${absolute(interpreter)}, ...)`] : []),
    ...(own.length > 0 ? ['~/.local', ...bases].map((base) => `mkdir(${base})`) : []),
    ...new Set(own),
  ];
}

/** The starter rule for an interpreter, to be swapped when a tool gets another. */
export function interpreterRule(interpreter: string): string {
  return `exec(${spell(interpreter)}, ...)`;
}

function ownFolders(names: readonly string[]): string[] {
  const [main = '', ...commands] = names.map((name) => name.replace(/^@[^/]*\//, ''));
  // A helper such as `x-daemon` uses the folders of `x`.
  const leading = commands.filter(
    (name) => ![main, ...commands].some((other) => other !== name && name.startsWith(other)),
  );
  const isFit = (name: string): boolean => /^\w[\w.-]*$/.test(name) && !SHARED_CACHES.test(name);
  const inHome = [main, ...leading]
    .filter(isFit)
    .flatMap((name) => [join(xdgCacheHome(), name), join(xdgStateHome(), name)])
    // A command, or a name under a scope, can be called anything. Only the package of that name gets a guarded folder.
    .filter((path) => basename(path) === names[0] || !looksGuarded(resolvePath(path), currentPlace('/' as Bytes)));
  // A cache in the temporary folder outlives the run that made it, so scratch does not cover it.
  const inTemporary = isFit(main)
    ? [main, `${main}-cache`].map((name) => join(tmpdir(), `${name}-${process.getuid?.()}`))
    : [];
  return [...inHome, ...inTemporary];
}

function spell(path: string): string {
  return spellFixedPath(resolvePath(path), resolvedHome());
}

function missingParents(path: string): string[] {
  return isAbsent(dirname(path)) ? [...missingParents(dirname(path)), dirname(path)] : [];
}

function isAbsent(path: string): boolean {
  try {
    return lstatSync(path, { throwIfNoEntry: false }) === undefined;
  } catch {
    return false;
  }
}

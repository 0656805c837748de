import { existsSync, lstatSync, mkdirSync, readFileSync, realpathSync, rmSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { listFolder, readIfPresent, writeAtomic } from '../../../base/files.ts';
import { packageRoot } from '../../../base/layout.ts';
import { LOCK_VERSION } from '../../../install/lock.ts';
import { declaredCommands } from '../../../install/npm/commands.ts';
import { type Manifest, readManifest, stringsOf, versionOf } from '../../../install/npm/manifest.ts';
import { findNpm } from '../../../install/npm/program/find.ts';
import { findScripted } from '../../../install/npm/tree/scripts.ts';
import { findProgram } from '../../../install/path.ts';
import { type Outcome, runOutside } from '../../../install/run.ts';
import { listSource } from '../../../install/sources/folder.ts';
import { isNpmName, parsePlugin } from '../../../install/sources/spec.ts';
import type { Work } from '../../../install/work.ts';
import { samePlace } from '../../store/owner.ts';
import { type Found, type OldCopy, obstacle, readOne } from '../old-copy.ts';

const ESSENTIAL = ['npm', 'corepack', 'ptapp'];

/** A package in npm's global folder. */
interface Global {
  readonly name: string;
  readonly folder: string;
  readonly manifest: Manifest;
  readonly commands: readonly string[];
  /** By `npm link`, or by installing a folder. */
  readonly isLink: boolean;
}

export async function findNpmTools(work: Work): Promise<Found[]> {
  if (!findProgram('npm')) return [];
  const { prefix } = (await findNpm(work, { spec: 'npm:npm' })).settings;
  const modules = join(prefix, 'lib/node_modules');
  const names = listFolder(modules)
    .flatMap((name) => (name[0] === '@' ? listFolder(join(modules, name)).map((own) => `${name}/${own}`) : name))
    .filter(isNpmName);
  const read = (name: string): Global => readGlobal(name, join(modules, name));
  const readable = names.flatMap((name) => {
    try {
      return read(name);
    } catch {
      return [];
    }
  });
  return names.map((name) => readOne('npm', name, () => readTool(prefix, read(name), readable)));
}

function readGlobal(name: string, folder: string): Global {
  const manifest = existsSync(folder) ? readManifest(folder, folder) : undefined;
  if (!manifest) throw obstacle('It has no package.json.');
  const commands = declaredCommands(manifest, folder, name).map((command) => command.name);
  return { name, folder, manifest, commands, isLink: lstatSync(folder).isSymbolicLink() };
}

function readTool(prefix: string, own: Global, all: readonly Global[]): OldCopy {
  const { name, folder, manifest } = own;
  if (ESSENTIAL.includes(name) || samePlace(folder, packageRoot())) throw obstacle('ptapp and Node need it as it is.');
  if (manifest.name !== name) throw obstacle(`It is ${String(manifest.name)} under another name.`);
  // A global package finds the others, so a library that names this one as its peer is its plugin.
  const plugins = all.filter((each) => each.commands.length === 0 && stringsOf(each.manifest.peerDependencies)[name]);
  const versions = plugins.map((each) => [specOf(each), { version: versionOf(each.manifest) }]);
  const times = [own, ...plugins].map((each) => statSync(join(each.folder, 'package.json')).ctimeMs);
  const asOf = new Date(Math.max(...times)).toISOString();
  return {
    installer: 'npm',
    name,
    suffix: '',
    folder,
    spec: specOf(own),
    release: { version: versionOf(manifest) },
    plugins: plugins.map(specOf),
    // npm keeps no lockfile for a global package, but chose its dependencies from what was published by then.
    lock: { version: LOCK_VERSION, plugins: Object.fromEntries(versions), packages: {}, ...(!own.isLink && { asOf }) },
    editable: own.isLink,
    pinned: false,
    includeDeps: false,
    commands: own.commands.map((command) => ({ name: command, link: join(prefix, 'bin', command) })),
    usualCommands: own.commands,
    notes: [],
    differenceFrom: (fresh) => [own, ...plugins].map((each) => difference(each, fresh)).find(Boolean),
    uninstall: (work, npm) => uninstall(work, npm, prefix, own),
  };
}

function specOf({ name, folder, isLink }: Global): string {
  return parsePlugin(isLink ? realpathSync(folder) : name, 'npm').text;
}

/** npm does not note that a global package came from git or a file. The registry's of that name may be a stranger's. */
function difference({ name, folder, manifest, isLink }: Global, prefix: string): string | undefined {
  if (isLink) return undefined;
  const fresh = join(prefix, 'node_modules', name);
  const fields = (given: Manifest | undefined): string =>
    JSON.stringify(Object.entries(given ?? {}).filter(([key]) => key[0] !== '_'));
  const isSame = (path: string): boolean =>
    path === 'package.json' || readIfPresent(join(folder, path))?.equals(readFileSync(join(fresh, path))) === true;
  // An install script leaves files that differ from one run to the next.
  const isScripted = findScripted(prefix, { [`node_modules/${name}`]: {} }).length > 0;
  const files = isScripted ? [] : [...listSource(fresh)].filter(({ stats }) => stats.isFile());
  const other =
    fields(manifest) === fields(readManifest(prefix, fresh))
      ? files.find(({ path }) => !isSame(path))?.path
      : 'package.json';
  return other && `The registry's ${name} has another ${other}, so yours was changed, or came from somewhere else.`;
}

/** npm deletes whatever has the name of a package's command, so a package whose names are taken first loses them. */
function uninstall(work: Work, npm: string, prefix: string, own: Global): Promise<Outcome> {
  const { name, folder, manifest, commands, isLink } = own;
  if (commands.some((command) => lstatSync(join(prefix, 'bin', command), { throwIfNoEntry: false }))) {
    if (isLink) rmSync(folder);
    mkdirSync(folder, { recursive: true });
    writeAtomic(join(folder, 'package.json'), JSON.stringify({ ...manifest, bin: undefined, directories: undefined }));
  }
  const flags = ['--global', `--prefix=${prefix}`, '--ignore-scripts', '--dry-run=false', '--audit=false'];
  return runOutside(work, npm, ['uninstall', ...flags, '--update-notifier=false', '--', name]);
}

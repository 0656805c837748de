import { existsSync, mkdirSync, rmSync, symlinkSync } from 'node:fs';
import { basename, dirname, join, relative } from 'node:path';
import { listFolder } from '../../base/files.ts';
import { launchPlain, type Offer, readHead, readShebang } from '../commands.ts';
import type { Command } from '../ecosystem.ts';
import { fileWithin, realWithin } from '../sources/folder.ts';
import { isNpmName } from '../sources/spec.ts';
import type { Work } from '../work.ts';
import { DEPENDENCY_FIELDS, type Manifest, readManifest, stringsOf } from './manifest.ts';

/** The commands and man pages of the package in `folder`, as they are now that scripts have run. */
export function offerOf(work: Work, top: string, folder: string, name: string): Offer {
  const manifest = readManifest(top, folder) ?? {};
  const commands = declaredCommands(manifest, folder, name).filter((command) => {
    if (fileWithin(top, command.file)) return true;
    work.warn(`The command ${command.name} gets no shim: ${name} has no file ${relative(folder, command.file)}.`);
    return false;
  });
  return { package: name, commands, manPages: manPages(manifest, folder).filter((file) => fileWithin(top, file)) };
}

/**
 * The nearest dependencies that have commands. Further down are a library's helpers, such as `which` and `mkdirp`, so
 * the search goes on only for commands that are `wanted` by name.
 */
export function dependencyOffers(work: Work, prefix: string, folder: string, wanted?: readonly string[]): Offer[] {
  const offers: Offer[] = [];
  const isOffered = (name?: string): boolean =>
    offers.some(({ commands }) => commands.some((command) => command.name === (name ?? command.name)));
  const seen = new Set([folder]);
  for (let level = [folder]; level.length > 0 && !(wanted?.every(isOffered) ?? isOffered()); ) {
    const next = level.flatMap((parent) => dependenciesOf(prefix, parent));
    const fresh = next.filter((child) => !seen.has(child.folder) && seen.add(child.folder));
    offers.push(...fresh.map((child) => offerOf(work, prefix, child.folder, child.name)));
    level = fresh.map((child) => child.folder);
  }
  return offers;
}

/** Gives each command a link of its own name, which is then its `argv[1]` or `$0`, and decides how to start it. */
export function launchAll(prefix: string, commands: Offer['commands'], node: string, flags: string[]): Command[] {
  const bin = join(prefix, 'bin');
  rmSync(bin, { recursive: true, force: true });
  mkdirSync(bin);
  return commands.map(({ name, file }) => {
    const link = join(bin, name);
    symlinkSync(relative(bin, file), link);
    const head = readHead(file);
    const shebang = readShebang(head);
    const isNode = shebang
      ? /^node(js)?$/.test(basename(shebang.program))
      : !head.startsWith('\x7fELF') && (/\.[cm]?js$/.test(file) || /\brequire\(|^import |\bconsole\./m.test(head));
    if (!isNode) return launchPlain(name, link, head);
    // Where Node is told to keep links, the script's own folder must be its package's.
    const args = [node, ...flags, ...(shebang?.args ?? []), flags.length > 0 ? file : link];
    return { name, file: link, program: node, args, interpreted: true };
  });
}

export function declaredCommands({ bin, directories }: Manifest, folder: string, name: string): Offer['commands'] {
  const binFolder = stringsOf(directories).bin;
  let pairs = Object.entries(stringsOf(bin));
  if (typeof bin === 'string') pairs = [[name, bin]];
  else if (Array.isArray(bin)) pairs = bin.map((path) => [String(path), String(path)]);
  else if (!bin && binFolder) pairs = filesUnder(folder, binFolder).map((path) => [path, path]);
  // As npm does, a name is cut down to its last part, and a path cannot climb out of the package.
  return pairs.map(([command, path]) => ({ name: basename(command), file: join(folder, join('/', path)) }));
}

function manPages({ man, directories }: Manifest, folder: string): string[] {
  const manFolder = stringsOf(directories).man;
  const paths = man ? [man].flat().map(String) : manFolder ? filesUnder(folder, manFolder) : [];
  return paths.map((path) => join(folder, join('/', path)));
}

function filesUnder(folder: string, path: string, depth = 3): string[] {
  const inside = join(folder, join('/', path));
  if (fileWithin(folder, inside)) return [path];
  const names = depth > 0 && realWithin(folder, inside) ? listFolder(inside) : [];
  return names.filter((name) => name[0] !== '.').flatMap((name) => filesUnder(folder, join(path, name), depth - 1));
}

function dependenciesOf(prefix: string, folder: string): { name: string; folder: string }[] {
  const manifest = readManifest(prefix, folder) ?? {};
  const names = DEPENDENCY_FIELDS.flatMap((field) => Object.keys(stringsOf(manifest[field]))).filter(isNpmName);
  return names.flatMap((name) => {
    for (let at = folder; at.startsWith(prefix); at = dirname(at)) {
      if (existsSync(join(at, 'node_modules', name))) return { name, folder: join(at, 'node_modules', name) };
    }
    return [];
  });
}

import { createHash } from 'node:crypto';
import * as fs from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { PtappError } from '../../base/errors.ts';
import { escapeText } from '../../base/escape.ts';
import { cacheDir, dataDir, homeDir } from '../../base/layout.ts';
import { isWithin } from '../../rules/paths.ts';

/** What tools leave in a project. None of it is source, so it is neither copied nor a reason to upgrade. */
const BYPRODUCT = /^(\.git|node_modules|__pycache__|\.tox|\.nox|\.\w+_cache|.*\.egg-info)$/;
const CREDENTIAL_STORE = /^\.(npmrc|pypirc|netrc|env(\.(?!example|sample|template).*)?)$/;
const OURS = [dataDir, cacheDir];
const STICKY = 0o1000;

/** Changes whenever a source file does. */
export function digestFolder(folder: string): string {
  const hash = createHash('sha256');
  for (const { path, stats } of listSource(folder)) {
    if (stats.isDirectory()) continue;
    const file = join(folder, path);
    const content = stats.isSymbolicLink() ? fs.readlinkSync(file, 'buffer') : fs.readFileSync(file);
    hash.update(`${path}\0${stats.mode & 0o170100}\0${content.length}\0`).update(content);
  }
  return hash.digest('hex');
}

export function digestFile(file: string): string {
  return createHash('sha256').update(fs.readFileSync(file)).digest('hex');
}

/** The work tree that holds a folder, or else the folder itself. */
export function repositoryOf(folder: string): string {
  return foldersAround(folder).find((at) => fs.existsSync(join(at, '.git'))) ?? folder;
}

/** A folder, and those above it that can be part of one project: not the home folder, nor one that programs share. */
export function foldersAround(folder: string): string[] {
  const above = dirname(folder);
  const isShared = isWithin(homeDir(), above) || (fs.statSync(above).mode & STICKY) !== 0;
  return isShared ? [folder] : [folder, ...foldersAround(above)];
}

/** The real path of `path`, if it is there and no link leads it out of `folder`. */
export function realWithin(folder: string, path: string): string | undefined {
  if (!fs.existsSync(path)) return undefined;
  const [real, top] = [fs.realpathSync(path), fs.realpathSync(folder)];
  return real === top || real.startsWith(`${top}/`) ? real : undefined;
}

/** As `realWithin`, for a regular file. Package code may have left a link to a secret, or a FIFO, in its place. */
export function fileWithin(folder: string, path: string): string | undefined {
  const real = realWithin(folder, path);
  return real && fs.statSync(real).isFile() ? real : undefined;
}

/** Moves the one archive that a sandboxed build left in `from` to where that build cannot reach it. */
export function takeArchive(from: string, suffix: string, to: string): string {
  const [name, ...others] = fs.readdirSync(from).filter((entry) => entry.endsWith(suffix));
  if (name !== undefined && others.length === 0) {
    fs.renameSync(join(from, name), join(to, name));
    if (fs.lstatSync(join(to, name)).isFile()) return join(to, name);
  }
  throw new PtappError('install-failed', `The build did not leave exactly one ${escapeText(suffix)} file.`);
}

/** What is no source, whatever git says of it. */
export function isByproduct(folder: string, path: string): boolean {
  const [name, full] = [basename(path), join(folder, path)];
  return BYPRODUCT.test(name) || CREDENTIAL_STORE.test(name) || OURS.some((own) => own() === full) || isVenv(full);
}

/** The files, links and folders under `folder`, parents first, but for those that `skips` names. */
export function* listSource(
  folder: string,
  skips = (path: string): boolean => isByproduct(folder, path),
  under = '',
): Generator<{ path: string; stats: fs.Stats }> {
  for (const name of fs.readdirSync(join(folder, under)).sort()) {
    const path = join(under, name);
    if (skips(path)) continue;
    const stats = fs.lstatSync(join(folder, path));
    if (stats.isFile() || stats.isSymbolicLink() || stats.isDirectory()) yield { path, stats };
    if (stats.isDirectory()) yield* listSource(folder, skips, path);
  }
}

function isVenv(path: string): boolean {
  return fs.existsSync(join(path, 'pyvenv.cfg')) && fs.lstatSync(path).isDirectory();
}

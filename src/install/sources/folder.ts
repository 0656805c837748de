import { createHash } from 'node:crypto';
import * as fs from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { PtappError } from '../../base/errors.ts';
import { escapeText } from '../../base/escape.ts';
import { dataDir } from '../../base/layout.ts';

/** What tools leave in a project. None of it is source, so it is neither copied nor a reason to upgrade. */
const BYPRODUCT = /^(\.git|node_modules|__pycache__|\.tox|\.nox|\.\w+_cache|.*\.egg-info)$/;
const CREDENTIAL_STORE = /^\.(npmrc|pypirc|netrc|env(\.(?!example|sample|template).*)?)$/;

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

/** Copies a project to where a build may change it. The copy can read the repository, for its version, by a link. */
export function copySource(folder: string, copy: string): void {
  fs.mkdirSync(copy, { recursive: true });
  for (const { path, stats } of listSource(folder)) {
    const [from, to] = [join(folder, path), join(copy, path)];
    if (stats.isDirectory()) fs.mkdirSync(to);
    else if (stats.isSymbolicLink()) fs.symlinkSync(linkText(folder, from), to);
    else {
      fs.copyFileSync(from, to, fs.constants.COPYFILE_FICLONE);
      fs.chmodSync(to, (stats.mode & 0o755) | 0o600);
    }
  }
  if (fs.existsSync(join(folder, '.git'))) fs.symlinkSync(join(folder, '.git'), join(copy, '.git'));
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

function* listSource(folder: string, under = ''): Generator<{ path: string; stats: fs.Stats }> {
  for (const name of fs.readdirSync(join(folder, under)).sort()) {
    if (BYPRODUCT.test(name) || CREDENTIAL_STORE.test(name)) continue;
    const path = join(under, name);
    const full = join(folder, path);
    const stats = fs.lstatSync(full);
    if (stats.isFile() || stats.isSymbolicLink()) yield { path, stats };
    if (!stats.isDirectory() || full === dataDir() || fs.existsSync(join(full, 'pyvenv.cfg'))) continue;
    yield { path, stats };
    yield* listSource(folder, path);
  }
}

/** A relative link that leaves the project would dangle in the copy. */
function linkText(folder: string, link: string): string {
  const text = fs.readlinkSync(link);
  const target = resolve(dirname(link), text);
  return target.startsWith(`${folder}/`) ? text : target;
}

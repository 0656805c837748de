/** A folder is built from a copy, which has its repository or workspace around it. */
import * as fs from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { isWithin } from '../../rules/paths.ts';
import { findProgram } from '../path.ts';
import { runFetching } from '../sandbox/fetch.ts';
import type { Work } from '../work.ts';
import { isByproduct, listSource } from './folder.ts';
import { gitEnvironment } from './git.ts';

/**
 * Copies `top` to where a build may change it. What git ignores is left out, but in `packages`. git sees the same
 * commit and the same changes in the copy, so a version that is worked out from them is the same too.
 */
export async function copySource(work: Work, top: string, copy: string, packages: readonly string[]): Promise<void> {
  const list = (...flags: string[]): Promise<string[]> => listByGit(work, top, flags);
  const [tagged, ignored] = await Promise.all([
    list('-t', '--cached', '--modified'),
    packages.includes(top) ? [] : list('--others', '--ignored', '--exclude-standard', '--directory'),
  ]);
  const committed = unchangedPaths(tagged);
  const isApart = (path: string): boolean => !packages.some((own) => isWithin(path, own) || isWithin(own, path));
  const unwanted = new Set(ignored.map((path) => path.replace(/\/$/, '')).filter((path) => isApart(join(top, path))));
  const skips = (path: string): boolean => !committed.has(path) && (unwanted.has(path) || isByproduct(top, path));

  fs.mkdirSync(copy, { recursive: true });
  for (const { path, stats } of listSource(top, skips)) {
    const [from, to] = [join(top, path), join(copy, path)];
    if (stats.isDirectory()) fs.mkdirSync(to);
    else if (stats.isSymbolicLink()) fs.symlinkSync(linkText(top, from), to);
    else {
      fs.copyFileSync(from, to, fs.constants.COPYFILE_FICLONE);
      fs.chmodSync(to, (stats.mode & 0o755) | 0o600);
    }
  }
  const history = linkRepository(join(top, '.git'), join(copy, '.git'));
  // Only what git has taken for a repository: a stranger's `.git` may be a link to any folder.
  if (history && tagged.length > 0) work.readable.add(history.replace(/\/worktrees\/[^/]+$/, ''));
}

/** Nothing if there is no repository, or no git. The repository's settings may be a stranger's, so git starts nothing. */
async function listByGit(work: Work, top: string, flags: string[]): Promise<string[]> {
  const program = fs.existsSync(join(top, '.git')) && findProgram('git');
  if (!program) return [];
  const args = ['-c', 'core.fsmonitor=', 'ls-files', '-z', ...flags];
  const job = { program, args, cwd: top, env: gitEnvironment(), writable: [], barred: ['/'] };
  const { status, stdout } = await runFetching(work, job);
  return status === 0 ? stdout.split('\0').slice(0, -1) : [];
}

/** The tracked files that have not been changed, and the folders above them. A changed one may hold a login by now. */
function unchangedPaths(tagged: readonly string[]): Set<string> {
  const changed = new Set(tagged.filter((line) => !line.startsWith('H ')).map((line) => line.slice(2)));
  const paths = new Set<string>();
  for (const file of tagged.map((line) => line.slice(2)).filter((path) => !changed.has(path))) {
    for (let path = file; path !== '.' && !paths.has(path); path = dirname(path)) paths.add(path);
  }
  return paths;
}

/**
 * The copy reads the history through links, from the folder that this returns. It has an index of its own, which git
 * writes even to describe a commit.
 */
function linkRepository(git: string, copy: string): string | undefined {
  const stats = fs.statSync(git, { throwIfNoEntry: false });
  if (stats?.isFile()) {
    const named = /^gitdir: (.*)/.exec(fs.readFileSync(git, 'utf8'))?.[1];
    const folder = named && resolve(dirname(git), named);
    if (folder) fs.writeFileSync(copy, `gitdir: ${folder}\n`);
    return folder;
  }
  if (!stats?.isDirectory()) return undefined;
  fs.mkdirSync(copy);
  for (const entry of fs.readdirSync(git, { withFileTypes: true })) {
    const [from, to] = [join(git, entry.name), join(copy, entry.name)];
    if (entry.isFile() && /^(HEAD|index)$/.test(entry.name)) fs.copyFileSync(from, to);
    else if (!entry.name.endsWith('.lock')) fs.symlinkSync(from, to);
  }
  return git;
}

/** A relative link that leaves the project would dangle in the copy. */
function linkText(folder: string, link: string): string {
  const text = fs.readlinkSync(link);
  const target = resolve(dirname(link), text);
  return isWithin(target, folder) ? text : target;
}

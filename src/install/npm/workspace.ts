/** The other folders that a folder's package depends on: members of its workspace, and `file:` dependencies. */
import { existsSync, readdirSync, readFileSync, realpathSync } from 'node:fs';
import { join, normalize, relative, resolve } from 'node:path';
import { PtappError } from '../../base/errors.ts';
import { escapeText } from '../../base/escape.ts';
import { homeDir } from '../../base/layout.ts';
import { isObject } from '../../base/store.ts';
import { isWithin } from '../../rules/paths.ts';
import { fileWithin, foldersAround } from '../sources/folder.ts';
import type { Source } from '../sources/source.ts';
import { matchesGlob } from './glob.ts';
import { DEPENDENCY_FIELDS, type Manifest, readManifest, stringsOf, versionOf } from './manifest.ts';

export interface Member {
  readonly folder: string;
  readonly manifest: Manifest;
  /** The folder of each dependency that is another member, by the name that it is required by. */
  readonly siblings: ReadonlyMap<string, string>;
}

export interface Workspace {
  /** The folder whose package.json lists the workspace, if there is one. */
  readonly root: string | undefined;
  /** The package and what it needs to run, each after its own siblings. */
  readonly needed: readonly Member[];
  /** The same, with what a build needs: development dependencies, and the root. */
  forBuild(): readonly Member[];
}

type Satisfies = (version: string, range: string) => boolean;

export async function siblingsOf(source: Source): Promise<string[]> {
  if (source.top === undefined) return [];
  const { needed } = await readWorkspace(source);
  return needed.map(({ folder }) => folder).filter((folder) => !isWithin(folder, source.path));
}

export async function readWorkspace({ spec, path, top = path }: Source): Promise<Workspace> {
  // A repository that was cloned may name nothing outside itself.
  const limit = spec.kind === 'git' ? top : '/';
  const roots = (spec.kind === 'git' ? foldersFrom(path, top) : foldersAround(path)).filter(hasGlobs);
  const listed = roots.map((root) => ({ root, folders: listMembers(root) }));
  const { root, folders = [] } = listed.find((each) => each.root === path || each.folders.includes(path)) ?? {};
  const named = new Map(folders.map((folder) => [peekManifest(folder).name, folder]));
  const satisfies: Satisfies = root ? (await import('semver')).satisfies : () => false;

  const siblingFor = (from: string, name: string, range: string): string | undefined => {
    const local = localPath(range);
    if (local !== undefined) {
      const target = resolve(from, local);
      const folder = existsSync(join(target, 'package.json')) ? realpathSync(target) : undefined;
      if (!isWithin(folder ?? target, limit)) throw unmet(name, range, 'is outside the repository');
      // One that lies in the package is packed with it.
      return folder && (!isWithin(folder, from) || folders.includes(folder)) ? folder : undefined;
    }
    const folder = named.get(/^workspace:(@?[^@]+)@/.exec(range)?.[1] ?? name);
    if (range.startsWith('workspace:')) {
      if (!folder) throw unmet(name, range, 'is not in the workspace');
      return folder;
    }
    // As in npm, a member that is not in the range gives way to the registry.
    const suits = folder && (/^\*?$/.test(range) || satisfies(versionOf(peekManifest(folder)), range));
    return suits ? folder : undefined;
  };
  const collect = (starts: readonly string[], fields: readonly string[]): Member[] => {
    const seen = new Set<string>();
    const visit = (folder: string): Member[] => {
      if (seen.has(folder)) return [];
      seen.add(folder);
      const manifest = readManifest(folder, folder) ?? {};
      const ranges = fields.flatMap((field) => Object.entries(stringsOf(manifest[field])));
      const siblings = new Map<string, string>();
      for (const [name, range] of ranges) {
        const sibling = siblingFor(folder, name, range);
        if (sibling && sibling !== folder) siblings.set(name, sibling);
      }
      return [...[...siblings.values()].flatMap(visit), { folder, manifest, siblings }];
    };
    return starts.flatMap(visit);
  };
  return {
    root,
    needed: collect([path], DEPENDENCY_FIELDS),
    forBuild: () => collect(root ? [root, path] : [path], [...DEPENDENCY_FIELDS, 'devDependencies']),
  };
}

/** The path in a range that names a folder or an archive. */
export function localPath(range: string): string | undefined {
  const path = /^(?:file:(?:\/\/(?=\/))?|(?:link:|workspace:)?(?=\.\.?(?:\/|$))|(?=~?\/))(.+)$/s.exec(range)?.[1];
  return path?.replace(/^~(?=\/|$)/, homeDir);
}

function foldersFrom(path: string, top: string): string[] {
  return path === top ? [top] : [path, ...foldersFrom(resolve(path, '..'), top)];
}

const hasGlobs = (root: string): boolean => globsOf(root).length > 0;

/** From npm's and Yarn's `workspaces`, or the list in pnpm's file. */
function globsOf(root: string): string[] {
  const { workspaces } = peekManifest(root);
  const own = isObject(workspaces) ? workspaces.packages : workspaces;
  const yaml = fileWithin(root, join(root, 'pnpm-workspace.yaml'));
  const block = yaml && /^packages:(.*(?:\n[\s#-].*)*)/m.exec(readFileSync(yaml, 'utf8').replace(/\r/g, ''))?.[1];
  const items = (block ?? '').replace(/(^|\s)#.*/g, '').matchAll(/'([^']*)'|"([^"]*)"|-\s+([^\s'"]+)/g);
  const globs = Array.isArray(own) ? own.map(String) : [...items].map((item) => item[1] ?? item[2] ?? item[3] ?? '');
  return globs.map((glob) => glob.replace(/^(!?)(.*)/s, (_, not, rest) => not + normalize(rest).replace(/\/$/, '')));
}

/** Links are not followed, so every member lies in the root. */
function listMembers(root: string): string[] {
  const globs = globsOf(root);
  const deepest = Math.max(...globs.map((glob) => (glob.includes('**') ? Infinity : glob.split('/').length)));
  const below = (folder: string, depth: number): string[] =>
    (depth < deepest ? readdirSync(folder, { withFileTypes: true }) : [])
      .filter((entry) => entry.isDirectory() && !/^(node_modules$|\.)/.test(entry.name))
      .flatMap(({ name }) => [join(folder, name), ...below(join(folder, name), depth + 1)]);
  return below(root, 0).filter((folder) => {
    const last = globs.findLast((glob) => matchesGlob(glob.replace(/^!/, ''), relative(root, folder)));
    return last !== undefined && !last.startsWith('!') && existsSync(join(folder, 'package.json'));
  });
}

/** A damaged package.json matters only in a package that is needed. */
function peekManifest(folder: string): Manifest {
  try {
    return readManifest(folder, folder) ?? {};
  } catch {
    return {};
  }
}

function unmet(name: string, range: string, why: string): PtappError {
  return new PtappError('install-failed', escapeText(`The dependency ${name} (${range}) ${why}.`));
}

/** A tool's man pages are links through its `current`, so they switch with it. */
import { lstatSync, rmdirSync, rmSync, symlinkSync } from 'node:fs';
import { dirname, join, relative } from 'node:path';
import { errnoOf, messageOf } from '../../base/errors.ts';
import { makeFolder, readLinkIfPresent } from '../../base/files.ts';
import { currentLink, manDir, prefixDir } from '../../base/layout.ts';
import type { ManPage } from '../../install/ecosystem.ts';
import type { ManLink } from '../store/record-format.ts';

export function planManLinks(folder: string, prefix: string, pages: readonly ManPage[], suffix: string): ManLink[] {
  return pages.flatMap(({ name, file }) => {
    const [, stem, ending] = /^(man\w+\/[^/]+?)(\.[\dn]\w*(?:\.(?:gz|bz2|xz|zst))?)$/.exec(name) ?? [];
    if (!stem) return [];
    const inside = relative(prefix, file);
    // Not joined, which would fold a `..` away: by its start, a link shows whose it is.
    const target = `${prefixDir(currentLink(folder))}/${inside}`;
    return [{ path: join(manDir(), stem + suffix + ending), target }];
  });
}

/** Returns a warning for each page that could not be linked. A tool works without its pages. */
export function linkManPages(folder: string, links: readonly ManLink[]): string[] {
  return links.flatMap(({ path, target }) => {
    try {
      if (readLinkIfPresent(path) === target) return [];
      if (isOurs(folder, path)) rmSync(path);
      if (lstatSync(path, { throwIfNoEntry: false })) return [`The man page ${path} is there already, and stays.`];
      makeFolder(dirname(path));
      symlinkSync(target, path);
      return [];
    } catch (error) {
      if (errnoOf(error) === 'ENOSPC') throw error;
      return [`The man page ${path} could not be linked: ${messageOf(error)}`];
    }
  });
}

export function unlinkManPages(folder: string, paths: readonly string[]): void {
  for (const path of paths.filter((path) => isOurs(folder, path))) {
    rmSync(path);
    try {
      rmdirSync(dirname(path));
    } catch {
      // The section has other pages.
    }
  }
}

function isOurs(folder: string, path: string): boolean {
  return readLinkIfPresent(path)?.startsWith(`${currentLink(folder)}/`) ?? false;
}

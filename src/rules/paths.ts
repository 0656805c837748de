/** Paths as bytes. All are absolute and resolved, so these only look at their text. */
import type { Bytes } from '../base/bytes.ts';

export function isWithin(path: string, folder: string): boolean {
  return path === folder || path.startsWith(`${stem(folder)}/`);
}

/** A folder in the form to which `/name` can be added: nothing, for the root. */
export function stem(folder: string): Bytes {
  return (folder === '/' ? '' : folder) as Bytes;
}

export function parentOf(path: string, levels = 1): Bytes {
  let parent = path;
  for (let level = 0; level < levels; level++) parent = parent.slice(0, Math.max(parent.lastIndexOf('/'), 0)) || '/';
  return parent as Bytes;
}

export function nameOf(path: string): Bytes {
  return path.slice(path.lastIndexOf('/') + 1) as Bytes;
}

export function childOf(folder: string, name: string): Bytes {
  return `${stem(folder)}/${name}` as Bytes;
}

/** The folders above a path, nearest first, without the root. */
export function ancestorsOf(path: string): Bytes[] {
  const folders: Bytes[] = [];
  for (let folder = parentOf(path); folder !== '/'; folder = parentOf(folder)) folders.push(folder);
  return folders;
}

/** The entry of `folder` that `path` is, or is under. */
export function entryOf(folder: string, path: string): Bytes {
  const end = path.indexOf('/', stem(folder).length + 1);
  return (end < 0 ? path : path.slice(0, end)) as Bytes;
}

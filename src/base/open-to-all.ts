/** What is installed for all users must be within the reach of each, and changeable by none. */
import { chmodSync, lstatSync, readdirSync, realpathSync, statSync } from 'node:fs';
import { dirname } from 'node:path';

/** Whether any user may enter or run `path`, going by its modes and those of the folders above it. */
export function isOpenToAll(path: string): boolean {
  const reaches = (place: string): boolean =>
    (statSync(place).mode & 0o001) !== 0 && (place === '/' || reaches(dirname(place)));
  try {
    return reaches(path) && reaches(realpathSync(path));
  } catch {
    return false;
  }
}

/** As `chmod -R a+rX,go-w,ug-s`. Links are not followed. */
export function openToAll(path: string | Buffer): void {
  const stats = lstatSync(path);
  if (stats.isSymbolicLink()) return;
  const mode = stats.isDirectory() || stats.mode & 0o100 ? 0o755 : 0o644;
  if ((stats.mode & 0o7777) !== mode) chmodSync(path, mode);
  if (!stats.isDirectory()) return;
  for (const name of readdirSync(path, 'buffer')) openToAll(Buffer.concat([Buffer.from(path), Buffer.from('/'), name]));
}

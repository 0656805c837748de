/** Writes paths as patterns, in the most portable form: from the start folder, from the home folder, or absolute. */
import type { Bytes } from '../base/bytes.ts';
import { spellPiece } from './describe.ts';
import { isWithin, stem } from './paths.ts';
import type { Place } from './pattern.ts';

/** Paths are written from the start folder only if that is in a project. */
export function isUnderStart(path: string, { start, project }: Place): boolean {
  return project !== undefined && isWithin(path, start);
}

export function spellPath(path: string, place: Place): string {
  return isUnderStart(path, place) ? hang('.', path, place.start) : spellFixedPath(path, place.home);
}

/** As `spellPath`, but the same wherever a run starts. */
export function spellFixedPath(path: string, home: Bytes): string {
  return home !== '/' && isWithin(path, home) ? hang('~', path, home) : spellPiece(path as Bytes);
}

function hang(mark: string, path: string, folder: Bytes): string {
  return path === folder ? mark : `${mark}/${spellPiece(path.slice(stem(folder).length + 1) as Bytes)}`;
}

/** Writes paths as patterns, in the most portable form: from the project, from the home folder, or absolute. */
import type { Bytes } from '../base/bytes.ts';
import { spellPiece } from './describe.ts';
import { isWithin, stem } from './paths.ts';
import type { Place } from './pattern.ts';

/** The start folder counts as a project unless it is the home folder or above it. */
export function isInProject(path: string, { home, start }: Place): boolean {
  return isWithin(path, start) && !isWithin(home, start);
}

export function spellPath(path: string, place: Place): string {
  return isInProject(path, place) ? hang('.', path, place.start) : spellFixedPath(path, place.home);
}

/** As `spellPath`, but the same wherever a run starts. */
export function spellFixedPath(path: string, home: Bytes): string {
  return home !== '/' && isWithin(path, home) ? hang('~', path, home) : spellPiece(path as Bytes);
}

/** A glob in `folder`. Each text between two of `literals` is a `*`. */
export function spellGlob(folder: string, literals: readonly string[], place: Place): string {
  return `${stem(spellPath(folder, place))}/${literals.map((text) => spellPiece(text as Bytes)).join('*')}`;
}

function hang(mark: string, path: string, folder: Bytes): string {
  return path === folder ? mark : `${mark}/${spellPiece(path.slice(stem(folder).length + 1) as Bytes)}`;
}

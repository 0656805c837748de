/** A program that has one folder of its own mostly has others of the same name, for its settings, data and cache. */
import type { Bytes } from '../../base/bytes.ts';
import { childOf, nameOf, parentOf } from '../paths.ts';
import { CORE_GUARDED, OTHER_GUARDED } from '../places.ts';
import { spellFixedPath } from '../spell.ts';
import {
  holdsSecrets,
  inHome,
  isCommon,
  listedPlaceOf,
  looksGuarded,
  programFolderOf,
  type Surroundings,
  temporaryFolders,
} from './areas.ts';
import { looksRandom } from './varying.ts';

const STANDARD_FOLDERS = ['~/.cache', '~/.config', '~/.local/share', '~/.local/state'];

/** What a program adds to its name for a file of its own, and whatever a temporary sibling adds to that. */
export const FILE_ENDING = /(?:_history|\.(?:jsonc?|toml|ya?ml|conf|cfg|ini|db|log|lock|te?mp))(?:[^a-z].*)?$/s;

export interface Namesakes {
  readonly name: string;
  /** Each stands for all under it too. */
  readonly places: readonly Bytes[];
  /** The name is that of the asking command, so places that are guarded or hold secrets are among them. */
  readonly areItsOwn: boolean;
}

export function namesakesOf(path: Bytes, place: Surroundings): Namesakes | undefined {
  const own = programFolderOf(path, place);
  const name = own && programNameOf(own);
  if (!own || !name || name === 'ptapp' || looksRandom(name)) return undefined;
  if (temporaryFolders(place).includes(parentOf(own)) || listedPlaceOf(own, CORE_GUARDED, place)) return undefined;
  const areItsOwn = name === place.command || place.command?.startsWith(`${name}-`) === true;
  const usual = [childOf(place.home, `.${name}`), ...standardFolders(place).map((folder) => childOf(folder, name))];
  const listed = OTHER_GUARDED.map((one) => inHome(one, place)).filter(
    (one) => parentOf(one) === place.home && programNameOf(one) === name,
  );
  const isFit = (one: Bytes): boolean =>
    !isCommon(one, place) &&
    (areItsOwn ? !listedPlaceOf(one, CORE_GUARDED, place) : !looksGuarded(one, place) && !holdsSecrets(one, place));
  return { name, places: [...new Set([...usual, ...listed])].filter(isFit), areItsOwn };
}

/** A tool that makes another program's folder will sooner or later make its own, perhaps only in a later run. */
export function withThoseOfTool(others: Namesakes, place: Surroundings): Namesakes {
  const name = place.tool?.replace(/^@[^/]*\//, '');
  if (!name || name === others.name || others.areItsOwn || place.saved?.some(isFolderAnswer)) return others;
  const own = namesakesOf(childOf(place.home, `.${name}`), { ...place, command: undefined });
  return own ? { ...others, name: `${others.name} or ${own.name}`, places: [...others.places, ...own.places] } : others;
}

/**
 * A tool that runs other programs makes a folder for each of them. From its second on, it may be let make any new one
 * among the caches, data and state. Those that are there already stay their programs', and settings stay out of it.
 */
export function furtherFolders(own: Bytes, place: Surroundings): string[] {
  const folders = standardFolders(place).filter((_, index) => index !== 1);
  if (!place.saved?.some(isFolderAnswer) || !folders.includes(parentOf(own))) return [];
  return folders.map((folder) => `scratch(${spellFixedPath(folder, place.home)})`);
}

/** The widest answer about a program's folder ends with a rule for the sockets in it. */
function isFolderAnswer(rule: string): boolean {
  return /^connect\(.*\/\*\*\)$/.test(rule);
}

function standardFolders(place: Surroundings): readonly Bytes[] {
  return place.shared ?? STANDARD_FOLDERS.map((folder) => inHome(folder, place));
}

function programNameOf(own: Bytes): string | undefined {
  const name = nameOf(own).replace(FILE_ENDING, '');
  return /^\.?([a-zA-Z][\w.-]+)$/.exec(name)?.[1];
}

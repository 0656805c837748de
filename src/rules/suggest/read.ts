/** Ready rules for reading: a secret in a strict profile, and anything of the user's in a private one. */
import type { Bytes } from '../../base/bytes.ts';
import { spellPiece } from '../describe.ts';
import { childOf, entryOf, isWithin, nameOf, parentOf } from '../paths.ts';
import { OTHER_SECRETS } from '../places.ts';
import { MAX_UP } from '../syntax/glob.ts';
import { holdsSecrets, isCommon, isOfferable, listedPlaceOf, programFolderOf, type Surroundings } from './areas.ts';
import { type Spelling, spellLasting } from './lasting.ts';
import { namesakesOf } from './namesakes.ts';
import type { AskedPath, Suggestion } from './question.ts';

/** A known store of secrets is `guarded`. Without `asked`, the path is taken for one. */
export function suggestForRead(path: Bytes, asked: AskedPath | undefined, place: Surroundings): Suggestion[] {
  const { guarded: isSecret = true, folder: isFolder = false } = asked ?? {};
  const own = rule(path, place, { exact: isSecret });
  const noun = isFolder ? 'the names in this folder' : 'this file';
  const narrow = {
    label: own === rule(path, place, { exact: true }) ? noun : `${noun}, and those named like it`,
    patterns: [own],
  };
  if (isSecret) return [narrow, ...forSecret(path, place)];
  const folder = isFolder ? path : parentOf(path);
  if (!isWithin(place.start, folder) || (folder === place.home && !isFolder)) {
    return [narrow, ...forElsewhere(path, folder, place)];
  }
  // A tool that looks for its settings in one folder above its start goes on to the next.
  const name = isFolder ? '' : `/${spellPiece(nameOf(path))}`;
  const above = Array.from({ length: MAX_UP }, (_, up) => `read(${'../'.repeat(up)}..${name})`);
  const label = `${isFolder ? 'the names' : 'files of this name'} in the folders above where it starts`;
  return [narrow, { label, patterns: [...narrow.patterns, ...above] }];
}

function forSecret(path: Bytes, place: Surroundings): Suggestion[] {
  const folder = parentOf(path);
  const patterns = [rule(childOf(folder, '-'), place, { name: ['', ''] })];
  const store = listedPlaceOf(path, OTHER_SECRETS, place);
  const whole = store && store !== path ? [tree(store, place)] : [];
  return [
    ...(isOfferable(folder, place) ? [{ label: 'any file in this folder', patterns }] : []),
    ...(namesakesOf(path, place)?.areItsOwn ? allNamed(path, place) : whole),
  ];
}

function forElsewhere(path: Bytes, folder: Bytes, place: Surroundings): Suggestion[] {
  const own = programFolderOf(path, place);
  const area = own ?? (isWithin(folder, place.home) && folder !== place.home ? entryOf(place.home, folder) : folder);
  const isFit = (top: Bytes): boolean => !isCommon(top, place) && !holdsSecrets(top, place) && !isWithin(top, '/proc');
  const trees = [...new Set([folder, area])]
    .filter((top) => isWithin(folder, top) && isFit(top))
    .map((top) => tree(top, place));
  const named = own && (isFit(own) || namesakesOf(path, place)?.areItsOwn) ? allNamed(path, place) : [];
  return named.length > 0 ? [...trees.slice(-1), ...named] : trees;
}

function allNamed(path: Bytes, place: Surroundings): Suggestion[] {
  const [own, namesakes] = [programFolderOf(path, place), namesakesOf(path, place)];
  if (!own || !namesakes) return [];
  const patterns = [...new Set([own, ...namesakes.places])].map((top) => rule(top, place, { tree: true }));
  return [{ label: `the settings, data and cache named ${namesakes.name}`, patterns }];
}

function tree(top: Bytes, place: Surroundings): Suggestion {
  return { label: `all under ${spellLasting(top, place)}`, patterns: [rule(top, place, { tree: true })] };
}

function rule(path: Bytes, place: Surroundings, spelling?: Spelling): string {
  return `read(${spellLasting(path, place, spelling)})`;
}

/** Ready rules for reading: a secret in a strict profile, and anything of the user's in a private one. */
import type { Bytes } from '../../base/bytes.ts';
import { ancestorsOf, childOf, entryOf, isWithin, nameOf, parentOf } from '../paths.ts';
import { CORE_SECRETS, OTHER_SECRETS } from '../places.ts';
import { isCommon, isOfferable, listedPlaceOf, programFolderOf, type Surroundings } from './areas.ts';
import type { Suggestion } from './file.ts';
import { type Spelling, spellLasting } from './lasting.ts';
import { namesakesOf } from './namesakes.ts';
import type { AskedPath } from './question.ts';

/** A known store of secrets is `guarded`. Without `asked`, the path is taken for one. */
export function suggestForRead(path: Bytes, asked: AskedPath | undefined, place: Surroundings): Suggestion[] {
  const rule = (one: Bytes, spelling?: Spelling): string => `read(${spellLasting(one, place, spelling)})`;
  const { guarded: isSecret = true, folder: isFolder = false } = asked ?? {};
  const narrow = { label: isFolder ? 'the names in this folder' : 'this file', patterns: [rule(path)] };
  const folder = isFolder ? path : parentOf(path);
  const files = [rule(childOf(folder, '-'), { name: ['', ''] })];
  const tree = (top: Bytes): Suggestion => ({
    label: `all under ${spellLasting(top, place)}`,
    patterns: [rule(top, { tree: true })],
  });
  const own = programFolderOf(path, place);
  const namesakes = namesakesOf(path, place);
  const named = own &&
    namesakes && {
      label: `the settings, data and cache named ${namesakes.name}`,
      patterns: [...new Set([own, ...namesakes.places].map((one) => rule(one, { tree: true })))],
    };
  if (isSecret) {
    const store = listedPlaceOf(path, OTHER_SECRETS, place);
    const middle = isOfferable(folder, place) ? [{ label: 'any file in this folder', patterns: files }] : [];
    const wide = named && namesakes?.areItsOwn ? [named] : store && store !== path ? [tree(store)] : [];
    return [narrow, ...middle, ...wide];
  }

  if (isFolder && isWithin(place.start, path)) {
    // A program that lists one folder above its start goes on to the next.
    const above = ancestorsOf(place.start).map(
      (_, up) =>
        `read(${Array(up + 1)
          .fill('..')
          .join('/')})`,
    );
    const patterns = [...new Set([rule(path), ...above.slice(0, 7)])];
    return [narrow, { label: 'the names in the folders above where it starts', patterns }];
  }
  if (!isFolder && isWithin(place.start, folder) && folder !== place.home) {
    // Tools look for their settings in every folder up to the root.
    const patterns = [`read(**/${spellLasting(childOf('/', nameOf(path)), place, { exact: true }).slice(1)})`];
    return [narrow, { label: 'files of this name, in any folder', patterns }];
  }
  const area = own ?? (isWithin(folder, place.home) && folder !== place.home ? entryOf(place.home, folder) : folder);
  // A rule for a tree covers the secrets in it too.
  const isFit = (top: Bytes): boolean =>
    (top !== path || isFolder) && !isCommon(top, place) && !listedPlaceOf(top, CORE_SECRETS, place);
  const trees = [...new Set([folder, area])].filter(isFit).map(tree);
  return named && !listedPlaceOf(path, CORE_SECRETS, place) ? [narrow, ...trees.slice(-1), named] : [narrow, ...trees];
}

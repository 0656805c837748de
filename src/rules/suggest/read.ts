/** Ready rules for reading: a secret in a strict profile, and anything of the user's in a private one. */
import type { Bytes } from '../../base/bytes.ts';
import { ancestorsOf, childOf, entryOf, isWithin, nameOf, parentOf } from '../paths.ts';
import { isCommon, isOfferable, namesakesOf, ownFolderOf, type Surroundings } from './areas.ts';
import type { Suggestion } from './file.ts';
import { type Spelling, spellLasting } from './lasting.ts';
import type { AskedPath } from './question.ts';

/** A known store of secrets is `guarded`. Without `asked`, the path is taken for one. */
export function suggestForRead(path: Bytes, asked: AskedPath | undefined, place: Surroundings): Suggestion[] {
  const rule = (one: Bytes, spelling?: Spelling): string => `read(${spellLasting(one, place, spelling)})`;
  const { guarded: isSecret = true, folder: isFolder = false } = asked ?? {};
  const narrow = { label: isFolder ? 'the names in this folder' : 'this file', patterns: [rule(path)] };
  const folder = isFolder ? path : parentOf(path);
  const files = [rule(childOf(folder, '-'), { name: ['', ''] })];
  if (isSecret)
    return [narrow, ...(isOfferable(folder, place) ? [{ label: 'any file in this folder', patterns: files }] : [])];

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
  const own = ownFolderOf(path, place);
  const area = own ?? (isWithin(folder, place.home) && folder !== place.home ? entryOf(place.home, folder) : folder);
  const trees = [...new Set([folder, area])]
    .filter((one) => (one !== path || isFolder) && !isCommon(one, place))
    .map((one) => ({ label: `all under ${spellLasting(one, place)}`, patterns: [rule(one, { tree: true })] }));
  const namesakes = own && namesakesOf(own, place);
  if (!namesakes) return [narrow, ...trees];
  const patterns = [own, ...namesakes.folders].map((one) => rule(one, { tree: true }));
  return [
    narrow,
    ...trees.slice(-1),
    { label: `its folders named ${namesakes.name}`, patterns: [...new Set(patterns)] },
  ];
}

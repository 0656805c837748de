/** Programs save a file by way of others beside it: `a.js.tmp`, `.a.js.swp`, `cfg.lock`, `app.db-journal`. */
import type { Bytes } from '../../base/bytes.ts';
import { matchParts } from '../match-glob.ts';
import type { Part } from '../pattern.ts';
import { looksRandom, type NameGlob } from './varying.ts';

const FIXED_SUFFIX = /(?:\.(?:lock|lck|tmp|temp|bak|backup|new|old|orig|part|sw[a-p]|swx)|~|-(?:journal|wal|shm))$/;
const TEMPORARY_SUFFIX =
  /(?<=[^.])(?:[.-](?:tmp|temp(?![a-z]))[\w.-]+|(?:(?:\.[a-f-]*\d[\da-f-]*)+|\d{4,}|[.-](?=[a-z]*[A-Z\d])\w{6,10})\.te?mp)$/;
const OTHER_SUFFIX = /(?<=[^.])(?:(?:\.\d+)*\.[\w-]{4,}|(?<=\.[a-z]+)[\d_-][\w-]{4,})$/;
const DATABASE = /\.(?:db|sqlite3?)$/;

/**
 * Globs for a file and its siblings. `name` may be that of the file, or of a sibling. Among dot files, as in the home
 * folder, a leading dot is the file's own. `lasting` gives the glob for one name.
 */
export function siblingGlobs(name: string, lasting: (name: string) => NameGlob, amongDotFiles: boolean): NameGlob[] {
  const { file, glob } = mainFileOf(name, amongDotFiles);
  const own = lasting(file);
  const followedBy = (...[first = '', ...rest]: string[]): NameGlob => [
    ...own.slice(0, -1),
    own.at(-1) + first,
    ...rest,
  ];
  const globs: NameGlob[] = [own];
  if (own.at(-1) === '') return globs.concat(name.startsWith(file) ? [] : [[`.${own[0]}`, ...own.slice(1)]]);
  const hidden = ([first, ...rest]: NameGlob): NameGlob => [`.${first}`, ...rest];
  if (extensionOf(file)) {
    globs.push(followedBy('.', ''), ...(file.startsWith('.') ? [] : [hidden(followedBy('.', ''))]), followedBy('~'));
  } else globs.push(followedBy('.lock'), followedBy('.tmp', ''));
  if (DATABASE.test(file) || /-(?:journal|wal|shm)$/.test(name)) globs.push(followedBy('-', ''));
  // `.a.js.1234` may as well be a sibling of `.a.js`.
  if (!name.startsWith(file) && glob.length > 1) globs.push(hidden(own));
  if (globs.some((one) => globMatches(one, name))) return globs;
  return [...globs, [...lasting(glob[0] ?? ''), ...glob.slice(1)]];
}

/** The file that `name` is a sibling of, or itself, with a glob that covers `name` in later runs too. */
export function mainFileOf(name: string, amongDotFiles = false): { file: string; glob: NameGlob } {
  const other = OTHER_SUFFIX.exec(name)?.[0] ?? '';
  const random = TEMPORARY_SUFFIX.exec(name)?.[0] ?? (looksRandom(other.slice(1)) ? other : undefined);
  const suffix = random ?? FIXED_SUFFIX.exec(name)?.[0] ?? '';
  const head = name.slice(0, name.length - suffix.length);
  if (suffix === '' || /^\.{0,2}$/.test(head)) return { file: name, glob: [name] };
  const mayBeHidden = /^\.sw/.test(suffix) || (random !== undefined && !amongDotFiles && extensionOf(head.slice(1)));
  const file = /^\.[^.]/.test(head) && mayBeHidden ? head.slice(1) : head;
  return { file, glob: random ? [head + (/^\W/.exec(random)?.[0] ?? ''), ''] : [name] };
}

export function extensionOf(name: string): string | undefined {
  return /(?<=[^.])\.[a-zA-Z][a-zA-Z\d]{0,9}$/.exec(name)?.[0];
}

function globMatches(glob: NameGlob, name: string): boolean {
  return matchParts(
    glob.flatMap((piece, index): Part[] => (index > 0 ? [{ wild: 'name' }, piece as Bytes] : [piece as Bytes])),
    name,
  );
}

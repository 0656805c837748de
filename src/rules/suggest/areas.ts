/** Which folders make sensible rules. Suggestions and learnt rules share these judgements. */
import type { Bytes } from '../../base/bytes.ts';
import { ancestorsOf, entryOf, isWithin, nameOf, parentOf, stem } from '../paths.ts';
import type { Place } from '../pattern.ts';
import {
  CORE_GUARDED,
  CORE_SECRETS,
  OTHER_GUARDED,
  OTHER_SECRETS,
  SHARED_FOLDERS,
  TEMPORARY_FOLDERS,
} from '../places.ts';
import type { Numbers } from './varying.ts';

/** A place, with the folders that the environment adds to the usual ones. All are resolved. */
export interface Surroundings extends Place, Numbers {
  /** TMPDIR comes first. */
  readonly temporary?: readonly Bytes[];
  /** The XDG folders for cache, config, data and state, in that order. */
  readonly shared?: readonly Bytes[];
  /** The name of the command that is asking. */
  readonly command?: string | undefined;
  /** The name of the installed tool that it belongs to. */
  readonly tool?: string | undefined;
  /** The allow rules that it has already. */
  readonly saved?: readonly string[] | undefined;
}

const GUARDED = new Set([...CORE_GUARDED, ...OTHER_GUARDED]);
const SYSTEM_FOLDERS = `
  /boot /dev /etc /home /media /mnt /opt /proc /run /run/lock /run/user /srv /sys /var /var/cache /var/lib /var/log
  /usr /usr/bin /usr/lib /usr/sbin /usr/share /usr/local /usr/local/bin /usr/local/lib /usr/local/share
`
  .trim()
  .split(/\s+/) as Bytes[];
const IN_REPOSITORY =
  /\/\.git(?:$|\/(?:(?:modules|worktrees)\/.+\/)?(?:hooks(?:\/|$)|config(?:\.worktree)?$|commondir$))/s;

/** Goes by the path's text alone. The engine also knows the targets of symlinks. */
export function looksGuarded(path: string, { home }: Place): boolean {
  const forms = isWithin(path, home) ? [path, `~${path.slice(stem(home).length)}`] : [path];
  const isListed = (form: string): boolean => [form, ...ancestorsOf(form)].some((one) => GUARDED.has(one));
  return IN_REPOSITORY.test(path) || forms.some(isListed);
}

/** Whether a wildcard over the folder is fit to offer. */
export function isOfferable(folder: string, place: Surroundings): boolean {
  // A wildcard stands for a pid there, and would stand for /proc/sys too.
  return !isCommon(folder, place) && !looksGuarded(folder, place) && !isWithin(folder, '/proc');
}

/** The home folder, one above it, or one that programs share. None is ever a project, or covered by `named`. */
export function isCommon(folder: string, place: Surroundings): boolean {
  return isWithin(place.home, folder) || commonFolders(place).includes(folder as Bytes);
}

export function commonFolders(place: Surroundings): Bytes[] {
  return [...sharedFolders(place), ...temporaryFolders(place), ...SYSTEM_FOLDERS];
}

export function sharedFolders(place: Surroundings): Bytes[] {
  return [...new Set([...SHARED_FOLDERS.map((folder) => inHome(folder, place)), ...(place.shared ?? [])])];
}

/** One that lies in another comes after it. */
export function temporaryFolders(place: Surroundings): Bytes[] {
  return [...(TEMPORARY_FOLDERS as Bytes[]), ...(place.temporary ?? [])].sort(
    (one, other) => one.length - other.length,
  );
}

/** The folder that one program keeps for itself and that holds `path`: `~/.cache/NAME`, `~/.NAME`, `/tmp/NAME`. */
export function ownFolderOf(path: string, place: Surroundings): Bytes | undefined {
  const folder = programFolderOf(path, place);
  return folder && !looksGuarded(folder, place) ? folder : undefined;
}

/** The same, even if it is guarded. */
export function programFolderOf(path: string, place: Surroundings): Bytes | undefined {
  const [holder] = [...sharedFolders(place), ...temporaryFolders(place), place.home]
    .filter((folder) => folder !== path && isWithin(path, folder))
    .sort((one, other) => other.length - one.length);
  if (holder === undefined) return undefined;
  const folder = entryOf(holder, path);
  if (holder === place.home && !nameOf(folder).startsWith('.')) return undefined;
  return isCommon(folder, place) || isWithin(place.start, folder) ? undefined : folder;
}

/** The entry of a list in places.ts that `path` is or lies in. */
export function listedPlaceOf(path: string, list: readonly string[], place: Place): Bytes | undefined {
  return list.map((one) => inHome(one, place)).find((one) => isWithin(path, one));
}

export function holdsSecrets(folder: string, place: Place): boolean {
  return [...CORE_SECRETS, ...OTHER_SECRETS].some((secret) => isWithin(inHome(secret, place), folder));
}

export function isInProject(path: string, place: Surroundings): boolean {
  const { project } = place;
  return project !== undefined && isWithin(path, project) && !looksGuarded(project, place);
}

/** The folder of a tool's versions, for a path in the prefix of one. A question is only ever about the tool's own. */
export function ownPrefixOf(path: string): { versions: Bytes } | undefined {
  const versions = /^(.*\/(?:tools|try)\/[^/]+\/versions)\/[^/]+\/prefix(?:\/|$)/s.exec(path)?.[1];
  return versions === undefined ? undefined : { versions: versions as Bytes };
}

/** The top of the work tree, for a path in its `.git`. */
export function repositoryOf(path: string): Bytes | undefined {
  const at = path.indexOf('/.git/');
  return at < 0 ? undefined : parentOf(path.slice(0, at + 2));
}

export function inHome(path: string, { home }: Place): Bytes {
  return path.replace(/^~/, () => stem(home)) as Bytes;
}

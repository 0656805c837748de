import type { Bytes } from '../../base/bytes.ts';
import { describe } from '../describe.ts';
import { makesEntry, matches, pathsOf } from '../match.ts';
import type { Operation } from '../operation.ts';
import { ancestorsOf, childOf, entryOf, isWithin, nameOf, parentOf } from '../paths.ts';
import { isFileOperation } from '../pattern.ts';
import { holdsSettings, isSetting } from '../settings.ts';
import { isUnderStart, spellFixedPath } from '../spell.ts';
import { parsePattern } from '../syntax/parse.ts';
import { isInProject, isOfferable, looksGuarded, ownFolderOf, type Surroundings, temporaryFolders } from './areas.ts';
import { fileRule, lastingStep, spellLasting } from './lasting.ts';
import { spellProgram } from './program.ts';
import { extensionOf, mainFileOf } from './siblings.ts';
import { lastingName, looksRandom } from './varying.ts';

/** From this many files on, one wildcard stands for them. */
const MANY = 3;
/** With more rules than this for the project, one for all of it is offered. */
const MOST_IN_PROJECT = 5;
const WHOLE_PROJECT = 'project(**)';

/** A small set of allow rules that covers the operations of a run, which are given in their order. */
export function cover(operations: readonly Operation[], place: Surroundings): string[] {
  const files = operations.filter(({ name }) => isFileOperation(name));
  const others = operations.filter(({ name }) => !isFileOperation(name)).map((one) => coverOther(one, place));
  return [...new Set([...coverFiles(files, place), ...others])];
}

function coverFiles(operations: readonly Operation[], place: Surroundings): string[] {
  const made = new Set(operations.filter(makesEntry).flatMap(pathsOf));
  const folders = new Set(operations.filter(({ name }) => name === 'mkdir' || name === 'rmdir').flatMap(pathsOf));
  const paths = new Set(operations.flatMap(pathsOf));
  for (const path of paths) for (const above of ancestorsOf(path)) if (paths.has(above)) folders.add(above);
  const isGuarded = (path: Bytes): boolean =>
    looksGuarded(path, place) && ![path, ...ancestorsOf(path)].some((one) => nameOf(one) === '.git' && made.has(one));

  const left = operations.filter(({ name }) => ['delete', 'rmdir', 'rename'].includes(name));
  const gone = new Set(left.map(({ words }) => words[0]));
  const varies = (path: Bytes): boolean => {
    const { file } = mainFileOf(nameOf(path));
    // What was made and then taken away is a temporary file, though its letters may not look it.
    return lastingName(file, place).length > 1 || (made.has(path) && gone.has(path) && file === nameOf(path));
  };
  const seen: Seen = { made, folders, varies };

  const guarded = [...paths].filter(isGuarded).map((path) => forFile(path, place, true));
  const rest = [...paths].filter((path) => !isGuarded(path));
  const [inside, outside] = [true, false].map((wanted) => rest.filter((path) => isInProject(path, place) === wanted));
  const isInNewFolder = (path: Bytes): boolean =>
    ancestorsOf(path).some((one) => made.has(one) && !isSetting(one) && !holdsSettings(one));
  const settings = (inside ?? []).filter((path) => isSetting(path) && !isInNewFolder(path));
  const project = group(
    (inside ?? []).filter((path) => !settings.includes(path)),
    (path) => inProject(path, seen, place),
    place,
  );
  const isWhole = project.length > MOST_IN_PROJECT || project.includes(WHOLE_PROJECT);
  const named = settings.map((path) => forFile(path, place, true));
  return [
    ...(isWhole && named.length >= MANY
      ? ['project(**, settings)']
      : [...(isWhole ? [WHOLE_PROJECT] : project), ...named]),
    ...group(outside ?? [], (path) => elsewhere(path, seen, place), place),
    ...guarded,
  ];
}

interface Seen {
  readonly made: ReadonlySet<Bytes>;
  readonly folders: ReadonlySet<Bytes>;
  /** Whether the path is likely to have another name in the next run. */
  varies(path: Bytes): boolean;
}

/** A wider rule for a path. Unless it is `needed`, it is taken only if it stands for many files. */
interface Candidate {
  readonly pattern: string;
  readonly needed: boolean;
}

function group(paths: readonly Bytes[], widen: (path: Bytes) => Candidate | undefined, place: Surroundings): string[] {
  const rows = paths.map((path) => ({ path, wider: widen(path) }));
  const weights = new Map<string, number>();
  for (const { wider } of rows) {
    if (wider) weights.set(wider.pattern, (weights.get(wider.pattern) ?? 0) + (wider.needed ? MANY : 1));
  }
  const taken = [...weights].filter(([, weight]) => weight >= MANY).map(([pattern]) => pattern);
  const parsed = taken.map(parsePattern);
  const left = rows.filter(({ path, wider }) => {
    if (wider && taken.includes(wider.pattern)) return false;
    return !parsed.some((pattern) => matches(pattern, { name: 'utime', words: [path] }, place));
  });
  return [...new Set([...taken, ...left.map(({ path }) => forFile(path, place))])];
}

function inProject(path: Bytes, { folders, varies }: Seen, place: Surroundings): Candidate | undefined {
  const base = isUnderStart(path, place) ? place.start : (place.project ?? place.start);
  if (path === base) return undefined;
  const top = entryOf(base, path);
  const extension = extensionOf(nameOf(path));
  const needed = varies(path);
  const tree = fileRule(top, place, { tree: true, fromTop: holdsSettings(top) });
  if (nameOf(top) === '.git' || (folders.has(top) && looksRandom(nameOf(top))))
    return { pattern: WHOLE_PROJECT, needed: true };
  if (folders.has(top)) return { pattern: tree, needed: true };
  const isOutput = top !== path && (nameOf(top).startsWith('.') || folders.has(parentOf(path)) || !extension);
  if (isOutput) return { pattern: tree, needed: needed || folders.has(path) };
  const isType = extension !== undefined && !looksRandom(extension);
  return { pattern: isType ? `project(**/*${extension})` : entriesRule(parentOf(path), place), needed };
}

function entriesRule(folder: Bytes, place: Surroundings): string {
  return fileRule(childOf(folder, '-'), place, { name: ['', ''], fromTop: true });
}

function elsewhere(path: Bytes, { made, folders, varies }: Seen, place: Surroundings): Candidate | undefined {
  const temporary = temporaryFolders(place).findLast((folder) => folder !== path && isWithin(path, folder));
  const entry = temporary && entryOf(temporary, path);
  if (
    temporary &&
    entry &&
    made.has(entry) &&
    (varies(entry) || lastingStep(entry, place, { wide: true }).length > 1)
  ) {
    return { pattern: `scratch(${spellFixedPath(temporary, place.home)})`, needed: true };
  }
  const own = ownFolderOf(path, place);
  const whole = [path, ...ancestorsOf(path)].findLast((one) => folders.has(one) && isOfferable(one, place));
  const area = own && own !== path && !temporary ? own : whole;
  if (area) return { pattern: fileRule(area, place, { tree: true }), needed: true };
  if (!isOfferable(parentOf(path), place)) return undefined;
  return { pattern: entriesRule(parentOf(path), place), needed: varies(path) };
}

function forFile(path: Bytes, place: Surroundings, fromTop = false): string {
  const { file, glob } = mainFileOf(nameOf(path));
  return fileRule(path, place, { fromTop, ...(glob.length > 1 && !looksRandom(file) ? { name: glob } : {}) });
}

function coverOther(operation: Operation, place: Surroundings): string {
  const { name, words } = operation;
  const [path = '' as Bytes] = words;
  if (name === 'exec') return `exec(${spellProgram(path, place)}, ...)`;
  const isPlain = path.startsWith('/') && !/\/\.{0,2}(?:\/|$)/.test(path);
  return isPlain ? `${name}(${spellLasting(path, place)})` : describe(operation);
}

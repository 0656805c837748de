import type { Bytes } from '../../base/bytes.ts';
import type { Operation } from '../operation.ts';
import { entryOf, nameOf, parentOf } from '../paths.ts';
import { isInProject, spellFixedPath, spellGlob, spellPath } from '../spell.ts';
import {
  isOfferable,
  looksGuarded,
  ownFolderOf,
  repositoryOf,
  type Surroundings,
  sharedFolders,
  temporaryFolders,
} from './areas.ts';
import { extensionOf, looksRandom, mainFileOf, siblingGlobs } from './siblings.ts';

export interface Suggestion {
  /** Plain words, safe to print. */
  readonly label: string;
  readonly patterns: string[];
}

export interface AskedPath {
  readonly path: Bytes;
  readonly guarded: boolean;
  readonly allowed: boolean;
  readonly exists: boolean;
  readonly folder: boolean;
}

const PROJECT: Suggestion = { label: 'the project', patterns: ['write(./**)'] };

/** A rename or a link may need a rule for each end. Their choices are joined, rank by rank. */
export function suggestForFiles(operation: Operation, paths: readonly AskedPath[], place: Surroundings): Suggestion[] {
  const open = paths.filter(({ allowed }) => !allowed);
  const folder = operation.name === 'mkdir' || (operation.name === 'rename' && paths[0]?.folder === true);
  const ladders = (open.length > 0 ? open : paths).map((one) =>
    ladder({ ...one, folder: folder || one.folder }, place),
  );
  return Array.from({ length: Math.max(...ladders.map((steps) => steps.length)) }, (_, rank) => {
    const steps = ladders.flatMap((choices) => choices[rank] ?? choices.slice(-1));
    const label = [...new Set(steps.map((step) => step.label))].join(', and ');
    return { label, patterns: [...new Set(steps.flatMap((step) => step.patterns))] };
  });
}

function ladder(asked: AskedPath, place: Surroundings): Suggestion[] {
  const { path, guarded, folder } = asked;
  const itself = { label: 'this folder, but nothing in it', patterns: [`write(${spellPath(path, place)})`] };
  if (guarded || looksGuarded(path, place)) return [folder ? itself : withSiblings(path, place)];
  if (folder && sharedFolders(place).includes(path)) {
    const patterns = sharedFolders(place).map((shared) => `mkdir(${spellFixedPath(shared, place.home)})`);
    return [asked.exists ? itself : { label: 'making the standard folders, such as ~/.config', patterns }];
  }
  const narrow = folder ? (tree(path, 'this folder and all in it', place)[0] ?? itself) : withSiblings(path, place);
  if (isInProject(path, place) && !looksGuarded(place.start, place)) {
    return [path === place.start ? itself : narrow, ...withinProject(asked, place), PROJECT];
  }
  return outsideProject(asked, narrow, place);
}

function withinProject({ path, folder, exists }: AskedPath, place: Surroundings): Suggestion[] {
  const top = entryOf(place.start, path);
  const parent = parentOf(path);
  if (folder) return top === path ? [] : tree(top, 'the top folder that holds it', place);
  const extension = extensionOf(mainFileOf(nameOf(path)).file);
  const isSource = parent === place.start || (exists && !nameOf(top).startsWith('.'));
  if (extension && isSource && /^\.\w+$/.test(extension)) {
    const endings = nameOf(path).endsWith(extension) ? [''] : ['', nameOf(path).split(extension).at(-1)?.charAt(0)];
    const patterns = endings.map((next) => `write(./**/*${extension}${next ? `${next}*` : ''})`);
    return [{ label: `${extension} files in the project`, patterns }];
  }
  return parent === place.start ? entries(parent, place) : tree(parent, 'this folder', place);
}

function outsideProject({ path, folder, exists }: AskedPath, narrow: Suggestion, place: Surroundings): Suggestion[] {
  const parent = parentOf(path);
  if (!exists && temporaryFolders(place).includes(parent)) {
    // A fixed name is there already in the next run, where scratch no longer covers it.
    const kept = looksRandom(nameOf(path)) ? [] : narrow.patterns;
    const patterns = [`scratch(${spellFixedPath(parent, place.home)})`, ...kept];
    return [narrow, { label: 'its own temporary files', patterns }];
  }
  const own = ownFolderOf(path, place);
  if (own === path && folder && !exists) {
    // A daemon listens in its own folder, and later runs come to it there.
    const patterns = [...narrow.patterns, `connect(${spellPath(path, place)}/**)`];
    return [narrow, { label: 'this folder, and connecting to sockets in it', patterns }];
  }
  const area = (own === path ? undefined : own) ?? repositoryOf(path) ?? parent;
  const label = area === parent ? 'the folder that holds it, and all below' : `all under ${spellPath(area, place)}`;
  const isSystem = own === undefined && parentOf(area) === '/';
  return [narrow, ...(folder ? [] : entries(parent, place)), ...(isSystem ? [] : tree(area, label, place))];
}

function withSiblings(path: Bytes, place: Surroundings): Suggestion {
  const patterns = siblingGlobs(nameOf(path)).map((glob) => `write(${spellGlob(parentOf(path), glob, place)})`);
  return { label: 'this file, with its temporary and lock siblings', patterns };
}

function entries(folder: Bytes, place: Surroundings): Suggestion[] {
  const patterns = [`write(${spellGlob(folder, ['', ''], place)})`];
  return isOfferable(folder, place) ? [{ label: 'the files in this folder', patterns }] : [];
}

function tree(folder: Bytes, label: string, place: Surroundings): Suggestion[] {
  return isOfferable(folder, place) ? [{ label, patterns: [`write(${spellPath(folder, place)}/**)`] }] : [];
}

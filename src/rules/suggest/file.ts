/** Ready rules for a change to a file. */
import type { Bytes } from '../../base/bytes.ts';
import type { Operation } from '../operation.ts';
import { entryOf, isWithin, nameOf, parentOf, stem } from '../paths.ts';
import { OTHER_GUARDED } from '../places.ts';
import { holdsSettings, settingAt } from '../settings.ts';
import { spellFixedPath } from '../spell.ts';
import {
  isInProject,
  isOfferable,
  listedPlaceOf,
  looksGuarded,
  ownFolderOf,
  ownPrefixOf,
  repositoryOf,
  type Surroundings,
  sharedFolders,
  temporaryFolders,
} from './areas.ts';
import { fileRule, lastingStep, type Spelling, spellLasting } from './lasting.ts';
import { furtherFolders, isFolderAnswer, type Namesakes, namesakesOf, namesakesOfTool } from './namesakes.ts';
import type { AskedPath } from './question.ts';
import { extensionOf, mainFileOf, siblingGlobs } from './siblings.ts';
import { lastingName } from './varying.ts';

export interface Suggestion {
  /** Plain words, safe to print. */
  readonly label: string;
  readonly patterns: string[];
}

export const PROJECT: Suggestion = { label: 'the project', patterns: ['project(**)'] };
const PROJECT_WITH_SETTINGS: Suggestion = {
  label: 'the project, with all its settings that run by themselves',
  patterns: ['project(**, settings)'],
};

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
  if (guarded || looksGuarded(path, place)) return forGuarded(asked, place);
  if (isWithin(path, '/proc')) return [{ label: 'this file', patterns: [fileRule(path, place)] }];
  if (folder && sharedFolders(place).includes(path) && !asked.exists) {
    const patterns = sharedFolders(place).map((shared) => `mkdir(${spellFixedPath(shared, place.home)})`);
    return [{ label: 'making the standard folders, such as ~/.config', patterns }];
  }
  // A lock may be a folder.
  const isTree = folder && path !== place.project && !path.endsWith('.lock');
  const narrow =
    (isTree ? tree(path, 'this folder and all in it', place)[0] : undefined) ??
    (folder && !path.endsWith('.lock') ? itself(path, place) : withSiblings(path, place));
  if (isInProject(path, place)) {
    const middle = byName(asked)[0] ?? (asked.leftOut ? wholeSetting(path) : withinProject(asked, place))[0];
    return [narrow, ...(middle ? [middle] : []), asked.leftOut ? PROJECT_WITH_SETTINGS : PROJECT];
  }
  const wider = outsideProject(asked, narrow, place);
  return asked.named && wider[0] === narrow ? [...wider.slice(0, 2), ...byName(asked)] : wider;
}

/** Only a rule that names a guarded place allows it. */
function forGuarded({ path, guarded, folder, exists }: AskedPath, place: Surroundings): Suggestion[] {
  const prefix = guarded ? ownPrefixOf(path) : undefined;
  if (prefix) {
    const label = 'its own installation, until an upgrade or repair. "ptapp shims inject" adds a plugin for good';
    return [{ label, patterns: [`write(${spellFixedPath(prefix.versions, place.home)}/*/prefix/**)`] }];
  }
  // Where the text does not show the guard, as for a symlink's target, no wildcard would name it.
  const spelling = { fromTop: true, exact: !looksGuarded(path, place) };
  const narrow = folder ? itself(path, place, spelling) : withSiblings(path, place, spelling);
  const hooks = /^.*\/\.git\/hooks(?=\/[^/]+$|$)/s.exec(path)?.[0] as Bytes | undefined;
  const namesakes = namesakesOf(path, place);
  const listed = listedPlaceOf(path, OTHER_GUARDED, place);
  if (listed && isWithin(listed, place.home) && !hooks) {
    const whole = {
      label: `all under ${spellLasting(listed, place)}`,
      patterns: [fileRule(listed, place, { tree: true })],
    };
    const isFolder = listed !== path || folder;
    if (namesakes?.areItsOwn)
      return [narrow, ...(isFolder ? [whole] : []), allNamed(namesakes, isFolder ? whole : narrow, place)];
    if (listed === path && folder && !exists) return [narrow, whole];
  }
  if (!hooks) return [narrow];
  return [
    narrow,
    { label: "the repository's hooks", patterns: [fileRule(hooks, place, { fromTop: true, tree: true })] },
  ];
}

function byName({ named, leftOut }: AskedPath): Suggestion[] {
  if (!named) return [];
  const label = 'the files and folders named on its command line';
  return leftOut && !settingAt(named)
    ? [{ label: `${label}, with the settings in them`, patterns: ['named(**, settings)'] }]
    : [{ label, patterns: ['named(**)'] }];
}

function wholeSetting(path: Bytes): Suggestion[] {
  const name = settingAt(path)?.name;
  return name && path.includes(`/${name}/`) ? [{ label: `all in ${name}`, patterns: [`project(**/${name}/**)`] }] : [];
}

function withinProject({ path, folder, exists }: AskedPath, place: Surroundings): Suggestion[] {
  const { project = place.start } = place;
  const top = entryOf(project, path);
  const parent = parentOf(path);
  if (path === project) return [];
  if (folder) return top === path ? [] : tree(top, 'the top folder that holds it', place, true);
  const extension = extensionOf(mainFileOf(nameOf(path)).file);
  const isSource = parent === project || parent === place.start || (exists && !nameOf(top).startsWith('.'));
  if (extension && isSource && /^\.\w+$/.test(extension) && lastingName(extension).length === 1) {
    const endings = nameOf(path).endsWith(extension) ? [''] : ['', nameOf(path).split(extension).at(-1)?.charAt(0)];
    const patterns = endings.map((next) => `project(**/*${extension}${next ? `${next.replace(/\w/, '')}*` : ''})`);
    return [{ label: `${extension} files in the project`, patterns }];
  }
  return parent === project ? entries(parent, place) : tree(parent, 'this folder', place, true);
}

function outsideProject({ path, folder, exists }: AskedPath, narrow: Suggestion, place: Surroundings): Suggestion[] {
  const parent = parentOf(path);
  if (!exists && temporaryFolders(place).includes(parent)) {
    const scratch = { label: 'its own temporary files', patterns: [`scratch(${spellFixedPath(parent, place.home)})`] };
    return lastingStep(path, place, { wide: true }).length > 1 ? [scratch] : [narrow, scratch];
  }
  const own = ownFolderOf(path, place);
  const holdsIt = own !== undefined && (own !== path || (folder && !path.endsWith('.lock')));
  const area = holdsIt ? own : (repositoryOf(path) ?? parent);
  const label = area === parent ? 'the folder that holds it, and all below' : `all under ${spellLasting(area, place)}`;
  const isSystem = own === undefined && parentOf(area) === '/';
  const wider = [...(folder ? [] : entries(parent, place)), ...(isSystem ? [] : tree(area, label, place))];
  const namesakes = own && namesakesOf(own, place);
  if (!namesakes) return [narrow, ...wider];
  if (!holdsIt) return [narrow, allNamed(namesakes, narrow, place)];
  const whole = wider.at(-1) ?? narrow;
  const ofTool = namesakes.areItsOwn || place.saved?.some(isFolderAnswer) ? undefined : namesakesOfTool(place);
  const all = allNamed(ofTool && ofTool.name !== namesakes.name ? joined(namesakes, ofTool) : namesakes, whole, place);
  // A daemon listens in its own folder, and later runs come to it there.
  all.patterns.push(`connect(${spellLasting(own, place, { tree: true })})`);
  const further = own === path && !exists ? furtherFolders(own, place) : [];
  if (further.length === 0) return [narrow, whole, all];
  const widest = `${all.label}, and any new ones that it makes for caches and data`;
  return [narrow, all, { label: widest, patterns: [...all.patterns, ...further] }];
}

function joined(one: Namesakes, other: Namesakes): Namesakes {
  return { ...one, name: `${one.name} or ${other.name}`, places: [...one.places, ...other.places] };
}

function allNamed({ name, places }: Namesakes, first: Suggestion, place: Surroundings): Suggestion {
  const rules = places.flatMap((one) =>
    extensionOf(nameOf(one)) ? withSiblings(one, place).patterns.slice(0, 2) : fileRule(one, place, { tree: true }),
  );
  return { label: `the settings, data and cache named ${name}`, patterns: [...new Set([...first.patterns, ...rules])] };
}

function itself(path: Bytes, place: Surroundings, spelling: Spelling = {}): Suggestion {
  return { label: 'this folder, but nothing in it', patterns: [fileRule(path, place, spelling)] };
}

function withSiblings(path: Bytes, place: Surroundings, spelling: Spelling = {}): Suggestion {
  const globs = siblingGlobs(nameOf(path), place, parentOf(path) === place.home);
  const isExact = spelling.exact || (lastingStep(path, place).length === 1 && (globs[0]?.length ?? 0) > 1);
  const names = isExact && (globs[0]?.length ?? 0) > 1 ? [[nameOf(path)]] : globs;
  const patterns = names.map((name) => fileRule(path, place, { ...spelling, name }));
  return { label: 'this file, with its temporary and lock siblings', patterns };
}

function entries(folder: Bytes, place: Surroundings): Suggestion[] {
  const patterns = [fileRule(`${stem(folder)}/-` as Bytes, place, { name: ['', ''], fromTop: true })];
  return isOfferable(folder, place) ? [{ label: 'the files in this folder', patterns }] : [];
}

function tree(folder: Bytes, label: string, place: Surroundings, fromTop = false): Suggestion[] {
  // `write` would take in the settings that `project` leaves out.
  const isWide = fromTop || holdsSettings(folder) || isWithin(place.start, folder);
  const patterns = [fileRule(folder, place, { tree: true, fromTop: isWide })];
  return isOfferable(folder, place) ? [{ label, patterns }] : [];
}

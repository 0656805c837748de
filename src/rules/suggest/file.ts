/** Ready rules for a change to a file. */
import type { Bytes } from '../../base/bytes.ts';
import type { Operation } from '../operation.ts';
import { entryOf, isWithin, nameOf, parentOf } from '../paths.ts';
import { settingAt } from '../settings.ts';
import { spellFixedPath } from '../spell.ts';
import {
  isInProject,
  looksGuarded,
  ownFolderOf,
  repositoryOf,
  type Surroundings,
  sharedFolders,
  temporaryFolders,
} from './areas.ts';
import { allNamed, entries, itself, tree, withSiblings } from './choices.ts';
import { forGuarded } from './guarded.ts';
import { fileRule, lastingStep, spellLasting } from './lasting.ts';
import { furtherFolders, namesakesOf, withThoseOfTool } from './namesakes.ts';
import type { AskedPath, Suggestion } from './question.ts';
import { extensionOf, mainFileOf } from './siblings.ts';
import { lastingName } from './varying.ts';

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
  if (!namesakes) return [narrow, ...[...wider, ...(own ? temporaryNamesakes(own, place) : [])].slice(-2)];
  if (!holdsIt) return [narrow, allNamed(namesakes, narrow, place)];
  const whole = wider.at(-1) ?? narrow;
  const all = allNamed(withThoseOfTool(namesakes, place), whole, place);
  // A daemon listens in its own folder, and later runs come to it there.
  all.patterns.push(`connect(${spellLasting(own, place, { tree: true })})`);
  const further = own === path && !exists ? furtherFolders(own, place) : [];
  if (further.length === 0) return [narrow, whole, all];
  const widest = `${all.label}, and any new ones that it makes for caches and data`;
  return [narrow, all, { label: widest, patterns: [...all.patterns, ...further] }];
}

/** A tool that has run outside the sandbox has left folders such as `/tmp/NAME-locks-1000`, which scratch does not cover. */
function temporaryNamesakes(own: Bytes, place: Surroundings): Suggestion[] {
  const start = `${place.command}-`;
  if (
    !temporaryFolders(place).includes(parentOf(own)) ||
    !nameOf(own).startsWith(start) ||
    !/^\w{3}[\w-]*$/.test(start)
  )
    return [];
  const patterns = [fileRule(own, place, { name: [start, ''], tree: true })];
  return [{ label: `the temporary folders whose names start with ${start}`, patterns }];
}

/** Ready rules for a change in a guarded place, which only a rule that names the place allows. */
import type { Bytes } from '../../base/bytes.ts';
import { isWithin, nameOf, parentOf } from '../paths.ts';
import { OTHER_GUARDED } from '../places.ts';
import { isSetting } from '../settings.ts';
import { spellFixedPath } from '../spell.ts';
import { isOfferable, listedPlaceOf, looksGuarded, ownPrefixOf, type Surroundings } from './areas.ts';
import { allNamed, itself, withSiblings } from './choices.ts';
import { fileRule, spellLasting } from './lasting.ts';
import { namesakesOf } from './namesakes.ts';
import type { AskedPath, Suggestion } from './question.ts';

export function forGuarded(asked: AskedPath, place: Surroundings): Suggestion[] {
  const { path, guarded, folder } = asked;
  const prefix = guarded ? ownPrefixOf(path) : undefined;
  if (prefix) {
    const label = 'its own installation, until an upgrade or repair. "ptapp shims inject" adds a plugin for good';
    return [{ label, patterns: [`write(${spellFixedPath(prefix.versions, place.home)}/*/prefix/**)`] }];
  }
  // Where the text does not show the guard, as for a symlink's target, no wildcard would name it.
  const spelling = { fromTop: true, exact: !looksGuarded(path, place) };
  const narrow = folder ? itself(path, place, spelling) : withSiblings(path, place, spelling);
  const hooks = hooksFolderOf(asked, place);
  if (!hooks) return [narrow, ...forListed(asked, narrow, place)];
  // One hook can do whatever all of them can.
  const all = fileRule(hooks, place, { ...spelling, tree: true });
  return [
    narrow,
    { label: "the repository's hooks", patterns: spelling.exact ? [fileRule(path, place, spelling), all] : [all] },
  ];
}

/** The engine guards the folder that `core.hooksPath` names too, and that mostly shows in its name. */
function hooksFolderOf({ path, folder }: AskedPath, place: Surroundings): Bytes | undefined {
  const holder = folder ? path : parentOf(path);
  if (holder.endsWith('/.git/hooks')) return holder;
  return (/hooks$/i.test(nameOf(holder)) || isSetting(holder)) && isOfferable(holder, place) ? holder : undefined;
}

/** A whole place is offered to the program that it belongs to, and to one that is making it. */
function forListed({ path, folder, exists }: AskedPath, narrow: Suggestion, place: Surroundings): Suggestion[] {
  const listed = listedPlaceOf(path, OTHER_GUARDED, place);
  if (!listed || !isWithin(listed, place.home)) return [];
  const label = `all under ${spellLasting(listed, place)}`;
  const whole = listed !== path || folder ? [{ label, patterns: [fileRule(listed, place, { tree: true })] }] : [];
  const namesakes = namesakesOf(path, place);
  if (namesakes?.areItsOwn) return [...whole, allNamed(namesakes, whole[0] ?? narrow, place)];
  return listed === path && !exists ? whole : [];
}

/** The single choices that ready rules for files are made of. */
import type { Bytes } from '../../base/bytes.ts';
import { childOf, isWithin, nameOf, parentOf, stem } from '../paths.ts';
import { holdsSettings } from '../settings.ts';
import { isOfferable, type Surroundings } from './areas.ts';
import { fileRule, lastingStep, type Spelling } from './lasting.ts';
import { FILE_ENDING, type Namesakes } from './namesakes.ts';
import type { Suggestion } from './question.ts';
import { siblingGlobs } from './siblings.ts';
import type { NameGlob } from './varying.ts';

export function itself(path: Bytes, place: Surroundings, spelling: Spelling = {}): Suggestion {
  return { label: 'this folder, but nothing in it', patterns: [fileRule(path, place, spelling)] };
}

export function withSiblings(path: Bytes, place: Surroundings, spelling: Spelling = {}): Suggestion {
  const folder = parentOf(path);
  const lasting = (name: string): NameGlob => lastingStep(childOf(folder, name), place, spelling);
  const names = siblingGlobs(nameOf(path), lasting, folder === place.home);
  const patterns = names.map((name) => fileRule(path, place, { ...spelling, name }));
  const label =
    names[0]?.length === 1 ? 'this file, with its temporary and lock siblings' : 'files named like this one';
  return { label, patterns };
}

export function entries(folder: Bytes, place: Surroundings): Suggestion[] {
  const patterns = [fileRule(`${stem(folder)}/-` as Bytes, place, { name: ['', ''], fromTop: true })];
  return isOfferable(folder, place) ? [{ label: 'the files in this folder', patterns }] : [];
}

export function tree(folder: Bytes, label: string, place: Surroundings, fromTop = false): Suggestion[] {
  // `write` would take in the settings that `project` leaves out.
  const isWide = fromTop || holdsSettings(folder) || isWithin(place.start, folder);
  const patterns = [fileRule(folder, place, { tree: true, fromTop: isWide })];
  return isOfferable(folder, place) ? [{ label, patterns }] : [];
}

export function allNamed({ name, places }: Namesakes, first: Suggestion, place: Surroundings): Suggestion {
  const rules = places.flatMap((one) =>
    FILE_ENDING.test(nameOf(one))
      ? withSiblings(one, place).patterns.slice(0, 2)
      : fileRule(one, place, { tree: true }),
  );
  return { label: `the settings, data and cache named ${name}`, patterns: [...new Set([...first.patterns, ...rules])] };
}

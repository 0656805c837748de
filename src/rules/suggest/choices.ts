/** The single choices that ready rules for files are made of. */
import type { Bytes } from '../../base/bytes.ts';
import { isWithin, nameOf, parentOf, stem } from '../paths.ts';
import { holdsSettings } from '../settings.ts';
import { isOfferable, type Surroundings } from './areas.ts';
import { fileRule, lastingStep, type Spelling } from './lasting.ts';
import type { Namesakes } from './namesakes.ts';
import type { Suggestion } from './question.ts';
import { extensionOf, siblingGlobs } from './siblings.ts';

export function itself(path: Bytes, place: Surroundings, spelling: Spelling = {}): Suggestion {
  return { label: 'this folder, but nothing in it', patterns: [fileRule(path, place, spelling)] };
}

export function withSiblings(path: Bytes, place: Surroundings, spelling: Spelling = {}): Suggestion {
  const globs = siblingGlobs(nameOf(path), place, parentOf(path) === place.home);
  const isExact = spelling.exact || (lastingStep(path, place).length === 1 && (globs[0]?.length ?? 0) > 1);
  const names = isExact && (globs[0]?.length ?? 0) > 1 ? [[nameOf(path)]] : globs;
  const patterns = names.map((name) => fileRule(path, place, { ...spelling, name }));
  return { label: 'this file, with its temporary and lock siblings', patterns };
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
    extensionOf(nameOf(one)) ? withSiblings(one, place).patterns.slice(0, 2) : fileRule(one, place, { tree: true }),
  );
  return { label: `the settings, data and cache named ${name}`, patterns: [...new Set([...first.patterns, ...rules])] };
}

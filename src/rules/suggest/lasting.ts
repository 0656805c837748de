/** Writes the paths of offered rules so that they hold in later runs, and from any folder of a project. */
import type { Bytes } from '../../base/bytes.ts';
import { spellPiece } from '../describe.ts';
import { ancestorsOf, isWithin, nameOf, parentOf, stem } from '../paths.ts';
import { isUnderStart, spellPath } from '../spell.ts';
import { isCommon, isInProject, type Surroundings, temporaryFolders } from './areas.ts';
import { lastingName, type NameGlob } from './varying.ts';

export interface Spelling {
  /** Stands in place of the path's last name. */
  readonly name?: NameGlob;
  /** Also all that is under the path. */
  readonly tree?: boolean;
  /** As `project(…)`, even under the start folder. */
  readonly fromTop?: boolean;
  /** No name is taken to vary. */
  readonly exact?: boolean;
  /** A name may become a lone `*`, even in a folder that all programs share. */
  readonly wide?: boolean;
}

/** The rule for every change to `path`. */
export function fileRule(path: Bytes, place: Surroundings, spelling: Spelling = {}): string {
  const { project } = place;
  if (!project || !isInProject(path, place) || (!spelling.fromTop && isUnderStart(path, place))) {
    return `write(${spellLasting(path, place, spelling)})`;
  }
  const text = spellBelow(project, path, place, spelling).slice(1) || '.';
  return `project(${/^(?:~(?:\/|$)|['"$]|_$|\.\.\.$)/.test(text) ? './' : ''}${text})`;
}

export function spellLasting(path: Bytes, place: Surroundings, spelling: Spelling = {}): string {
  // The folders that the user chose stay as they are, whatever their names look like.
  const chosen = [place.start, place.home, ...temporaryFolders(place)];
  const folders = [...(spelling.name ? [] : [path]), ...ancestorsOf(path)];
  const base = folders.find((folder) => chosen.some((one) => isWithin(one, folder))) ?? ('/' as Bytes);
  const below = spellBelow(base, path, place, spelling);
  return below === '' ? spellPath(base, place) : stem(spellPath(base, place)) + below;
}

function spellBelow(base: Bytes, path: Bytes, place: Surroundings, spelling: Spelling): string {
  const steps = [...ancestorsOf(path).reverse(), path].filter((step) => step.length > base.length);
  const names = steps.map((step) => (step === path && spelling.name) || lastingStep(step, place, spelling));
  const spelled = names.map((pieces) => `/${pieces.map((piece) => spellPiece(piece as Bytes)).join('*')}`);
  return spelled.join('') + (spelling.tree ? '/**' : '');
}

export function lastingStep(path: Bytes, place: Surroundings, { exact, wide }: Spelling = {}): NameGlob {
  const [folder, name] = [parentOf(path), nameOf(path)];
  if (exact) return [name];
  if (/^\/proc(?:\/[^/]+\/task)?\/\d+$/.test(path)) return ['', ''];
  const isTemporary = temporaryFolders(place).includes(folder);
  const glob = lastingName(name, place, isTemporary);
  // With too little of its name left, the rule would cover everybody's.
  const isVague = glob.join('').replace(/\W/g, '').length < (isTemporary ? 1 : 3);
  return isVague && !wide && isCommon(folder, place) ? [name] : glob;
}

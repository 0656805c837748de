/** Writes the paths of offered rules so that they hold in later runs, and from any folder of a project. */
import type { Bytes } from '../../base/bytes.ts';
import { spellPiece } from '../describe.ts';
import { ancestorsOf, isWithin, nameOf, parentOf, stem } from '../paths.ts';
import { isUnderStart, spellPath } from '../spell.ts';
import { isInProject, looksGuarded, ownFolderOf, type Surroundings, temporaryFolders } from './areas.ts';
import { lastingName, type NameGlob } from './varying.ts';

const INSTALLED = /^\/(?:usr|bin|sbin|lib\w*|etc|opt|nix|snap|dev|sys)\//;

export interface Spelling {
  /** Stands in place of the path's last name. */
  readonly name?: NameGlob;
  /** Also all that is under the path. */
  readonly tree?: boolean;
  /** As `project(…)`, even under the start folder. */
  readonly fromTop?: boolean;
  /** No name is taken to vary. */
  readonly exact?: boolean;
  /** A name may become a lone `*`, even directly in a temporary folder. */
  readonly wide?: boolean;
}

/** The rule for every change to `path`. */
export function fileRule(path: Bytes, place: Surroundings, spelling: Spelling = {}): string {
  const { project } = place;
  const spelled = spellLasting(path, place, spelling);
  // A name that starts with a wildcard could be that of a setting, which only `project` leaves out.
  const fromTop = spelling.fromTop || !isUnderStart(path, place) || /\/\.?\*(?!\*)/.test(spelled);
  if (!project || !isInProject(path, place) || !fromTop) return `write(${spelled})`;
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

/** The glob for a path's last name. A program chooses its names, so one that looks random must not gain it much. */
export function lastingStep(path: Bytes, place: Surroundings, { exact, wide }: Spelling = {}): NameGlob {
  const [folder, name] = [parentOf(path), nameOf(path)];
  if (/^\/proc(?:\/[^/]+\/task)?\/\d+$/.test(path)) return ['', ''];
  const isTemporary = temporaryFolders(place).includes(folder);
  const glob = exact ? [name] : lastingName(name, place, isTemporary);
  if (glob.length === 1 || /^\.?tmp/.test(glob[0] ?? '')) return glob;
  if (looksGuarded(path, place) || (INSTALLED.test(path) && !isInProject(path, place))) return [name];
  const letters = (pieces: NameGlob): number => pieces.join('').replace(/[\W_]/g, '').length;
  if (isTemporary) return wide || letters(glob) > 0 ? glob : [name];
  // With little of the name left, the rule covers its neighbours too. In a program's own folder they are that program's.
  const isTelling = letters(glob) >= (isInProject(path, place) ? 2 : 3);
  return isTelling || ownFolderOf(folder, place) ? glob : [name];
}

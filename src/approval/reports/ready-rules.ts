/** Rules for operations that were not asked about, as the refusal summary and `rules learn` offer them. */
import type { Bytes } from '../../base/bytes.ts';
import { isWithin, nameOf } from '../../rules/paths.ts';
import { isFileOperation } from '../../rules/pattern.ts';
import { spellFixedPath } from '../../rules/spell.ts';
import { type Surroundings, temporaryFolders } from '../../rules/suggest/areas.ts';
import { cover } from '../../rules/suggest/cover.ts';
import { PROJECT } from '../../rules/suggest/file.ts';
import { matchable, type Question, suggest, withPids } from '../../rules/suggest/suggest.ts';

const CHANGES_FILES = /^(?:mkdir|rmdir|touch|cp|mv|rm|ln|tee|chmod|install|truncate)$/;

/**
 * Rules that allow all of `asks`, in groups that belong together. A refused run mostly stops there and then, so they are
 * wide enough for what it would have done next. Guarded places, secrets and addresses get the narrowest.
 */
export function rulesFor(asks: readonly Question[], place: Surroundings): string[][] {
  const groups = asks.flatMap((ask) => {
    const { name } = ask.operation;
    const isWide =
      (isFileOperation(name) || name === 'exec' || (name === 'read' && ask.paths?.length)) && !isGuarded(ask);
    return [suggest(ask, place).at(isWide ? -1 : 0)?.patterns ?? [], ...(name === 'exec' ? foresee(ask, place) : [])];
  });
  return distinct(groups);
}

/** For a run that went on to its end: a small set of rules that covers just what it did. */
export function rulesLearnt(asks: readonly Question[], place: Surroundings): string[][] {
  // Only a rule that names a guarded place allows it, and the engine knows best which those are.
  const own = asks.filter(isGuarded).map((ask) => suggest(ask, place)[0]?.patterns ?? []);
  const shared = cover(asks.filter((ask) => !isGuarded(ask)).map(matchable), withPids(place, asks));
  return distinct([...shared.map((rule) => [rule]), ...own]);
}

/** What a program that was not started would have changed, as far as its arguments show it. */
function foresee({ operation: { words, list = [] } }: Question, place: Surroundings): string[][] {
  const args = list.slice(1);
  const holderOf = (path: Bytes): Bytes | undefined =>
    isWithin(path, place.project ?? place.home) || isWithin(path, place.home)
      ? undefined
      : temporaryFolders(place).findLast((folder) => path !== folder && isWithin(path, folder));
  const program = nameOf(words[0] ?? '');
  const temporary =
    program === 'mktemp' ? (place.temporary?.slice(0, 1) ?? []) : args.flatMap((arg) => holderOf(arg) ?? []);
  const isLocal = (arg: Bytes): boolean => /^[^-/]/.test(arg) || isWithin(arg, place.project ?? '-');
  const changesProject = place.project !== undefined && CHANGES_FILES.test(program) && args.some(isLocal);
  return [
    ...temporary.map((folder) => [`scratch(${spellFixedPath(folder, place.home)})`]),
    ...(changesProject ? [PROJECT.patterns] : []),
  ];
}

function isGuarded({ paths = [] }: Question): boolean {
  return paths.some(({ guarded, allowed }) => guarded && !allowed);
}

function distinct(groups: readonly string[][]): string[][] {
  return [...new Map(groups.map((group) => [group.join('\n'), group])).values()];
}

import { compare, explain, gt, rcompare, satisfies, valid, validRange } from '@renovatebot/pep440';
import type { HeldBack } from '../ecosystem.ts';

const PLAIN = /^(0|[1-9]\d*)(\.(0|[1-9]\d*))*$/;
const ZEROS = /(\.0)+$/;

export function isNewer(version: string, than: string): boolean {
  return valid(version) !== null && (valid(than) === null || gt(version, than));
}

export function isSameVersion(first: string, second: string): boolean {
  // A large project has thousands of files to compare, and parsing is slow.
  if (PLAIN.test(first) && PLAIN.test(second)) return first.replace(ZEROS, '') === second.replace(ZEROS, '');
  return first === second || (valid(first) !== null && valid(second) !== null && compare(first, second) === 0);
}

/** Pre-releases count. A range that cannot be read rules nothing out, and is left to the installer. */
export function isInRange(version: string, range: string): boolean {
  return range.trim() === '' || !validRange(range) || satisfies(version, range, { prereleases: true });
}

export const isFinal = (version: string): boolean => explain(version)?.is_prerelease === false;

/** Without those whose version is not valid. */
export function newestFirst<T extends { readonly version: string }>(items: readonly T[]): T[] {
  return items.filter(({ version }) => valid(version) !== null).sort((a, b) => rcompare(a.version, b.version));
}

/** For each package, the newest release that was passed over, is in its range, and is above the one that was taken. */
export function newestPassedOver<T extends Pick<HeldBack, 'name' | 'version'>>(
  passed: readonly T[],
  taken: ReadonlyMap<string, string>,
  ranges: ReadonlyMap<string, string>,
): T[] {
  const wanted = passed.filter(({ name, version }) => {
    const range = ranges.get(name);
    return (
      taken.has(name) &&
      isNewer(version, taken.get(name) ?? '') &&
      (range ? satisfies(version, range) : isFinal(version))
    );
  });
  return newestFirst(wanted).filter(({ name }, index, all) => all.findIndex((other) => other.name === name) === index);
}

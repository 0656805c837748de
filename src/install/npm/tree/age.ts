/** How old a release must be. `--cooldown` says one thing and npm's settings another, and both must hold. */
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { isObject } from '../../../base/store.ts';
import { cutoffOf } from '../../cooldown.ts';
import { matchesGlob } from '../glob.ts';
import { isVersion, type LockedPackages, nameAt } from '../lock.ts';
import type { Npm } from '../program/find.ts';
import { npmFailure, runNpm } from '../program/run.ts';

const EXEMPT = 'min-release-age-exclude';
/** Takes the place of the user's list. No package has this name. */
const NONE_EXEMPT = `--${EXEMPT}=_`;
const BEFORE_ALL = '1971-01-01T00:00:00Z';

interface Published {
  readonly name: string;
  readonly version: string;
}

/** The latest time that npm's own settings admit, in milliseconds. */
export function configuredLimit({ settings }: Npm): number {
  const { before, 'min-release-age': days } = Object.fromEntries(settings.strongest('before', 'min-release-age'));
  const time = before ?? (Number(days) > 0 ? cutoffOf({ cooldownDays: Number(days) }) : '');
  return Date.parse(time ?? '') || Infinity;
}

/** Whether npm's own limit passes this package by. */
export function isExempt({ settings }: Npm, name: string): boolean {
  const globs = settings.list(EXEMPT).flatMap((value) => value.split(/,(?![^{]*\})/));
  return globs.some((glob) => matchesGlob(glob.trim(), name));
}

/**
 * The flags for the stricter limit. npm takes just one, so where its own is the stricter, exempt packages have none
 * unless `forAll` is set: `breaksCooldown` says whether that is needed.
 */
export function ageFlags(npm: Npm, cutoff: string | undefined, forAll: boolean): string[] {
  if (cutoff === undefined) return [];
  const limit = new Date(Math.min(Date.parse(cutoff), configuredLimit(npm))).toISOString();
  return limitFlags(npm, limit, forAll || limit === cutoff);
}

export async function breaksCooldown(npm: Npm, cutoff: string, installed: LockedPackages): Promise<boolean> {
  if (Date.parse(cutoff) <= configuredLimit(npm)) return false;
  const exempt = releasesIn(installed).filter(({ name }) => isExempt(npm, name));
  return (await admittedBy(npm, cutoff, exempt)).length < exempt.length;
}

/** npm lets a release through any limit if the registry gives it no date. */
export async function warnOfUndated(npm: Npm, installed: LockedPackages): Promise<void> {
  const undated = await admittedBy(npm, BEFORE_ALL, releasesIn(installed));
  if (undated.length === 0) return;
  const names = undated.map(({ name, version }) => `${name} ${version}`).join(', ');
  npm.work.warn(`The cooldown could not be kept for these, as the registry does not say how old they are: ${names}.`);
}

function limitFlags(npm: Npm, time: string, forAll: boolean): string[] {
  return [`--before=${time}`, ...(forAll && npm.settings.list(EXEMPT).length > 0 ? [NONE_EXEMPT] : [])];
}

function releasesIn(installed: LockedPackages): Published[] {
  const releases = Object.entries(installed).flatMap(([folder, { name, version, resolved, link, inBundle }]) =>
    resolved || link || inBundle || !isVersion(version) ? [] : { name: String(name ?? nameAt(folder)), version },
  );
  return [...new Map(releases.map((each) => [`${each.name}@${each.version}`, each])).values()];
}

/** One npm answers for a whole tree: of dependencies that are not installed, `outdated` lists those that it could get. */
async function admittedBy(npm: Npm, time: string, releases: readonly Published[]): Promise<Published[]> {
  if (releases.length === 0) return [];
  const project = npm.work.folder('dates');
  const aliases = releases.map(({ name, version }, index) => [`p${index}`, `npm:${name}@${version}`]);
  writeFileSync(join(project, 'package.json'), JSON.stringify({ dependencies: Object.fromEntries(aliases) }));
  const args = ['outdated', '--json', '--long', ...limitFlags(npm, time, true)];
  const { stdout, output } = await runNpm(npm, { project, args, isPlain: true });
  const listed: unknown = stdout.startsWith('{') ? JSON.parse(stdout) : undefined;
  if (!isObject(listed) || listed.error) throw npmFailure(npm, 'npm could not look up the dates of releases', output);
  const found = new Set(Object.keys(listed).map((key) => key.split(':')[0]));
  return releases.filter((_, index) => found.has(`p${index}`));
}

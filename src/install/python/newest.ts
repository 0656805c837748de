import { explain, gt, rcompare, satisfies, valid } from '@renovatebot/pep440';
import type { HeldBack } from '../ecosystem.ts';
import { type RegistrySpec, toolName } from '../sources/spec.ts';
import type { Work } from '../work.ts';
import type { Python } from './find.ts';
import { type PipJob, type PipReport, pipFailure, runPip } from './run.ts';

/** Asks the user's indexes for the release that pip would take. One that cannot answer is an error. */
export async function askIndex(
  work: Work,
  python: Python,
  { name, range }: RegistrySpec,
  more: Pick<PipJob, 'args' | 'before' | 'folder'>,
): Promise<PipReport> {
  work.step(`Looking up ${name}`);
  const outcome = await runPip(work, python, { action: 'newest', requirement: name + range, ...more });
  const { failures, version, error } = outcome.report;
  // Storage buckets that serve as a second index answer 403 for what they do not have.
  const unanswered = failures.some(({ status, anonymous }) => status !== 403 || !anonymous || version === undefined);
  if (outcome.status !== 0 || unanswered || error) throw pipFailure(`pip could not look up ${name}`, outcome);
  return outcome.report;
}

export function isNewer(version: string, than: string): boolean {
  return valid(version) !== null && (valid(than) === null || gt(version, than));
}

/** For each package, the newest release that was passed over, is in its range, and is above the one that was taken. */
export function heldBackOf(
  held: PipReport['held'],
  taken: ReadonlyMap<string, string>,
  ranges: ReadonlyMap<string, string>,
): HeldBack[] {
  const wanted = held
    .map((each) => ({ ...each, name: toolName('pip', each.name) }))
    .filter(({ name, version }) => {
      const range = ranges.get(name);
      const final = explain(version)?.is_prerelease === false;
      return taken.has(name) && isNewer(version, taken.get(name) ?? '') && (range ? satisfies(version, range) : final);
    })
    .sort((a, b) => rcompare(a.version, b.version));
  return wanted.filter(({ name }, index) => wanted.findIndex((other) => other.name === name) === index);
}

import { gt, lte, prerelease, rcompare, satisfies, valid, validRange } from 'semver';
import { PtappError } from '../../base/errors.ts';
import { escapeText } from '../../base/escape.ts';
import { cutoffOf } from '../cooldown.ts';
import type { HeldBack, Request, Withdrawal } from '../ecosystem.ts';
import type { RegistrySpec } from '../sources/spec.ts';
import { deprecationOf, type Manifest, stringsOf } from './manifest.ts';
import type { Npm } from './program/find.ts';
import { view } from './program/view.ts';
import { configuredLimit, isExempt } from './tree/age.ts';

const DETAILS = ['name', 'version', 'engines', 'deprecated'];

export interface Picked {
  /** Undefined if every release in the range is too new. */
  readonly version: string | undefined;
  readonly heldBack: HeldBack[];
}

/** Chooses as npm does: the tagged release if it suits, or else the highest that runs on this Node. */
export async function pickNewest(npm: Npm, request: Request, { name, range }: RegistrySpec): Promise<Picked> {
  npm.work.step(`Looking up ${name}`);
  // By name alone npm shows the release that is tagged latest, and there may be none.
  const overview = (await view(npm, name))[0] ?? (await view(npm, `${name}@${range || '>=0.0.0-0'}`))[0];
  if (!overview) throw new PtappError('not-found', `The npm registry has no release of ${escapeText(name)}.`);
  const tags = stringsOf(overview['dist-tags']);
  const isTag = validRange(range) === null;
  const tagged = tags[isTag ? range : (npm.settings.get('tag') ?? 'latest')];
  const admits = (version: string): boolean =>
    isTag || (range === '' && tagged)
      ? tagged !== undefined && (version === tagged || (lte(version, tagged) && !prerelease(version)))
      : satisfies(version, range);
  const versions = [overview.versions].flat().filter((each): each is string => valid(String(each)) !== null);
  const admitted = versions.filter(admits).sort((a, b) => (a === tagged ? -1 : b === tagged ? 1 : rcompare(a, b)));
  if (admitted.length === 0) {
    throw new PtappError('not-found', escapeText(`The npm registry has no release of ${name} that matches ${range}.`));
  }

  const times = stringsOf(overview.time);
  const timeOf = (version: string): number => Date.parse(times[version] ?? '');
  // A release with no date passes npm's own limit, but not a cooldown.
  const limit = isExempt(npm, name) ? Infinity : configuredLimit(npm);
  const open = admitted.filter((version) => !(timeOf(version) > limit));
  const cutoff = cutoffOf(request);
  if (cutoff && admitted.every((version) => !times[version])) {
    const message = `The registry does not say when ${escapeText(name)} was published, so a cooldown cannot be kept.`;
    throw new PtappError('install-failed', message, 'Install it without --cooldown.');
  }
  const cooled = open.filter((version) => !cutoff || timeOf(version) <= Date.parse(cutoff));
  const version = isTag && cooled[0] === tagged ? tagged : await firstSuitable(npm, name, cooled, overview);
  const held = open.filter((each) => !cooled.includes(each) && (!version || gt(each, version))).slice(0, 1);
  return { version, heldBack: held.map((each) => ({ name, version: each, published: isoTime(times[each]) })) };
}

/** Those of these releases that are deprecated. */
export async function findDeprecated(npm: Npm, name: string, versions: readonly string[]): Promise<Withdrawal[]> {
  const [latest] = await view(npm, name);
  const others = versions.filter((version) => valid(version) && version !== latest?.version);
  const details = others.length > 0 ? await view(npm, `${name}@${others.join(' || ')}`, DETAILS) : [];
  return [latest ?? {}, ...details].flatMap(({ version, deprecated }) =>
    versions.includes(String(version)) ? deprecationOf(name, version, deprecated) : [],
  );
}

async function firstSuitable(
  npm: Npm,
  name: string,
  versions: string[],
  overview: Manifest,
): Promise<string | undefined> {
  const node = npm.node.version;
  const runsHere = (manifest: Manifest): boolean => satisfies(node, stringsOf(manifest.engines).node ?? '*');
  const [first] = versions;
  if (versions.length < 2 || (first === overview.version && runsHere(overview) && !overview.deprecated)) return first;
  const range = `>=${versions.toSorted(rcompare).at(-1)} || ${first}`;
  const details = await view(npm, `${name}@${range}`, DETAILS);
  const manifests = versions.flatMap((version) => details.filter((each) => each.version === version));
  const best = manifests.find((each) => runsHere(each) && !each.deprecated) ?? manifests.find(runsHere);
  return best ? String(best.version) : first;
}

function isoTime(text: string | undefined): string {
  return new Date(Date.parse(text ?? '') || Date.now()).toISOString();
}

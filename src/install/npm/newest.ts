import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gt, lte, prerelease, rcompare, satisfies, valid, validRange } from 'semver';
import { PtappError } from '../../base/errors.ts';
import { escapeText } from '../../base/escape.ts';
import { isObject } from '../../base/store.ts';
import { cutoffOf } from '../cooldown.ts';
import type { HeldBack, Request } from '../ecosystem.ts';
import type { RegistrySpec } from '../sources/spec.ts';
import type { Work } from '../work.ts';
import { type Manifest, stringsOf } from './manifest.ts';
import { findNode } from './node.ts';
import { type NpmSetup, npmFailure, npmSetting, npmSetup, runNpm } from './run.ts';

export interface Picked {
  /** Undefined if every release in the range is too new. */
  readonly version: string | undefined;
  readonly heldBack: HeldBack[];
}

/** Chooses as npm does: the tagged release if it suits, or else the highest that runs on this Node. */
export async function pickNewest(work: Work, request: Request, { name, range }: RegistrySpec): Promise<Picked> {
  work.step(`Looking up ${name}`);
  // By name alone npm shows the release that is tagged latest, and there may be none.
  const overview = (await view(work, name))[0] ?? (range && (await view(work, `${name}@${range}`))[0]);
  if (!overview) throw new PtappError('not-found', `The npm registry has no release of ${escapeText(name)}.`);
  const setup = await npmSetup(work);
  const tags = stringsOf(overview['dist-tags']);
  const isTag = validRange(range) === null;
  const tagged = tags[isTag ? range : (npmSetting(setup, 'tag') ?? 'latest')];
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
  const oldEnough = (limit: number) => (version: string) =>
    limit === Infinity || Date.parse(times[version] ?? '') <= limit;
  const open = admitted.filter(oldEnough(configuredLimit(setup)));
  const cutoff = cutoffOf(request);
  if (cutoff && admitted.every((version) => !times[version])) {
    const message = `The registry does not say when ${escapeText(name)} was published, so a cooldown cannot be kept.`;
    throw new PtappError('install-failed', message, 'Install it without --cooldown.');
  }
  const cooled = open.filter(oldEnough(cutoff ? Date.parse(cutoff) : Infinity));
  const version = isTag && cooled[0] === tagged ? tagged : await firstSuitable(work, name, cooled, overview);
  const held = open.filter((each) => !cooled.includes(each) && (!version || gt(each, version))).slice(0, 1);
  return { version, heldBack: held.map((each) => ({ name, version: each, published: isoTime(times[each]) })) };
}

/** `npm view`, with an empty cache: npm would answer from an old copy if the registry were down. None means 404. */
export async function view(work: Work, spec: string, fields: string[] = []): Promise<Manifest[]> {
  const folder = work.folder('view');
  writeFileSync(join(folder, 'package.json'), '{}');
  const flags = ['--json', `--cache=${folder}/cache`, '--fetch-retries=1', '--fetch-retry-mintimeout=300'];
  const { status, stdout, output } = await runNpm(work, folder, ['view', ...flags, '--', spec, ...fields]);
  if (status !== 0 && /\bcode E404\b/.test(output)) return [];
  if (status !== 0) throw await npmFailure(work, `npm could not look up ${spec}`, output.replace(stdout, ''));
  const answers: unknown[] = [JSON.parse(stdout || '[]')].flat();
  return answers.map((answer) => (isObject(answer) ? answer : { version: answer }));
}

async function firstSuitable(
  work: Work,
  name: string,
  versions: string[],
  overview: Manifest,
): Promise<string | undefined> {
  const node = (await findNode(work)).version;
  const runsHere = (manifest: Manifest): boolean => satisfies(node, stringsOf(manifest.engines).node ?? '*');
  const [first] = versions;
  if (versions.length < 2 || (first === overview.version && runsHere(overview) && !overview.deprecated)) return first;
  const range = `>=${versions.toSorted(rcompare).at(-1)} || ${first}`;
  const details = await view(work, `${name}@${range}`, ['name', 'version', 'engines', 'deprecated']);
  const manifests = versions.flatMap((version) => details.filter((each) => each.version === version));
  const best = manifests.find((each) => runsHere(each) && !each.deprecated) ?? manifests.find(runsHere);
  return best ? String(best.version) : first;
}

/** npm has two settings of its own that pass over new releases. */
function configuredLimit(setup: NpmSetup): number {
  const days = Number(npmSetting(setup, 'min-release-age'));
  const times = [npmSetting(setup, 'before'), days > 0 ? cutoffOf({ cooldownDays: days }) : undefined];
  return Math.min(...times.map((time) => Date.parse(time ?? '')).filter(Number.isFinite));
}

function isoTime(text: string | undefined): string {
  return new Date(Date.parse(text ?? '') || Date.now()).toISOString();
}

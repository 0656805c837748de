/** The refusals in the log that a rule could still settle, as the questions that they would have been. */
import { type Bytes, toText } from '../../base/bytes.ts';
import { isObject } from '../../base/store.ts';
import { type Entry, operationOf, readEntries } from '../../log/read.ts';
import { currentPlace } from '../../policy/place.ts';
import { mergeRules, readAllToolsRules, readProfile } from '../../profiles/profile.ts';
import { describe } from '../../rules/describe.ts';
import { OPERATIONS } from '../../rules/operation.ts';
import type { Surroundings } from '../../rules/suggest/areas.ts';
import { type AskedPath, suggest } from '../../rules/suggest/suggest.ts';
import { allows, denies } from '../covers.ts';
import type { Ask } from '../messages.ts';

export interface Refused {
  readonly ask: Ask;
  readonly key: string;
  readonly description: string;
  readonly place: Surroundings;
  /** When it was last refused, as `Date.now` counts. */
  readonly time: number;
}

/** A program that is refused in a loop can fill the log. */
const MAX_FOR_A_PROFILE = 1000;

/** Each operation once, in the order in which they were first refused. */
export function readRefused(files: readonly string[], since: number): Refused[] {
  const places = new Map<string, Surroundings>();
  const byProfile = new Map<string, Map<string, Refused>>();
  for (const entry of readEntries(files)) {
    const ask = entry.verdict === 'refused' && entry.time >= since ? askOf(entry) : undefined;
    if (!ask) continue;
    const [key, description] = [toText(ask.profile), describe(ask.operation)];
    const own = byProfile.get(key) ?? new Map<string, Refused>();
    byProfile.set(
      key,
      own.set(description, { ask, key, description, place: placeOf(entry, places), time: entry.time }),
    );
  }
  return [...byProfile.values()].flatMap((own) => [...own.values()].slice(-MAX_FOR_A_PROFILE));
}

/** Those that no saved rule allows or denies by now. */
export function stillOpen(refusals: readonly Refused[]): Refused[] {
  const keys = new Set(refusals.map(({ key }) => key));
  const profiles = new Map([...keys].map((key) => [key, readProfile(key)]));
  const forAll = readAllToolsRules();
  return refusals.flatMap((refused) => {
    const profile = profiles.get(refused.key);
    const { allow, deny } = mergeRules(profile, forAll);
    const place = { ...refused.place, saved: profile?.allow, tool: profile?.tool?.name };
    return allows(allow, refused.ask, place) || denies(deny, refused.ask, place) ? [] : [{ ...refused, place }];
  });
}

/** Puts together the refusals of one tool whose widest ready rule is the same. */
export function inGroups(refusals: readonly Refused[]): Refused[][] {
  const groups = new Map<string, Refused[]>();
  for (const refused of refusals) {
    const widest = suggest(refused.ask, refused.place).at(-1)?.patterns.join('\n') ?? refused.description;
    const group = groups.get(widest) ?? [];
    groups.set(widest, group);
    group.push(refused);
  }
  return [...groups.values()];
}

/** The line has all that the question had, unless it is from before the log held that. */
function askOf(entry: Entry): Ask | undefined {
  const operation = operationOf(entry);
  if (!operation || !OPERATIONS.includes(operation.name)) return undefined;
  const isPath = (one: unknown): one is AskedPath => isObject(one) && typeof one.path === 'string';
  return {
    ...entry,
    type: 'ask',
    profile: entry.profile as Bytes,
    pid: Number(entry.pid),
    operation,
    paths: Array.isArray(entry.paths) ? entry.paths.filter(isPath) : [],
    real: typeof entry.real === 'string' ? (entry.real as Bytes) : undefined,
    ancestry: [],
  };
}

function placeOf({ start, tmpdir }: Entry, known: Map<string, Surroundings>): Surroundings {
  const absolute = (path: unknown, otherwise: string): Bytes =>
    (typeof path === 'string' && path.startsWith('/') ? path : otherwise) as Bytes;
  const name = JSON.stringify([start, tmpdir]);
  const place = known.get(name) ?? currentPlace(absolute(start, '/'), toText(absolute(tmpdir, '/tmp')));
  known.set(name, place);
  return place;
}

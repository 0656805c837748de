import type { EcosystemName } from '../../install/sources/spec.ts';
import { needsBuild, problemOf, shimProblem } from '../health/problems.ts';
import { type ProfileCheck, profileCheck } from '../health/profile-problem.ts';
import { type Installed, readTools } from '../store/records.ts';
import { rivalAt } from '../switch/taken.ts';

/** One entry of `ptapp shims list --json`. The nulls are for a tool whose record cannot be read. */
export interface Listing {
  readonly name: string;
  readonly ecosystem: EcosystemName | null;
  readonly version: string | null;
  readonly spec: string | null;
  readonly pinned: boolean;
  readonly shims: readonly { readonly command: string; readonly path: string }[];
  readonly problem: string | null;
}

export interface Entry {
  readonly tool: Installed;
  readonly listing: Listing;
}

/** Every tool, in a whole state. */
export async function listTools(tools: readonly Installed[] = readTools()): Promise<Entry[]> {
  const check = profileCheck();
  const entryOf = async (tool: Installed): Promise<Entry> => ({ tool, listing: await listingOf(tool, check) });
  const first = await Promise.all(tools.map(entryOf));
  const isBroken = ({ tool, listing }: Entry): unknown =>
    listing.problem && tool.record && (shimProblem(tool) || needsBuild(tool));
  if (!first.some(isBroken)) return first;
  // A tool may look broken only because it is being switched or removed. Behind this lock, none is.
  const { withShimsLock } = await import('../store/locks.ts');
  return withShimsLock(() => Promise.all(readTools().map(entryOf)), { shared: true }).catch(() => first);
}

async function listingOf(tool: Installed, profileProblem: ProfileCheck): Promise<Listing> {
  const { name, folder, record } = tool;
  if (!record) {
    const problem = [tool.error.message, tool.error.hint].join(' ');
    return { name, ecosystem: null, version: null, spec: null, pinned: false, shims: [], problem };
  }
  const problem = problemOf(tool) ?? (await profileProblem(record.shims)) ?? null;
  const shims = record.shims.filter(({ path }) => !problem || !rivalAt(path, folder));
  return {
    name,
    ecosystem: record.request.ecosystem,
    version: record.version,
    spec: record.request.spec,
    pinned: record.pinned,
    shims: shims.map(({ command, path }) => ({ command, path })),
    problem,
  };
}

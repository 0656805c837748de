import type { EcosystemName } from '../install/spec.ts';
import { withShimsLock } from './locks.ts';
import { problemOf, shimProblem } from './problems.ts';
import { type Installed, readTools } from './records.ts';
import { rivalAt } from './taken.ts';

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

/** Every tool, in a whole state. */
export async function listTools(): Promise<{ tool: Installed; listing: Listing }[]> {
  const read = () => readTools().map((tool) => ({ tool, listing: listingOf(tool) }));
  const first = read();
  if (!first.some(({ tool, listing }) => listing.problem && tool.record && shimProblem(tool))) return first;
  // A shim may be missing only because it is being written. Behind this lock, none is.
  return withShimsLock(read, { shared: true }).catch(() => first);
}

function listingOf(tool: Installed): Listing {
  const { name, folder, record } = tool;
  if (!record) {
    const problem = [tool.error.message, tool.error.hint].join(' ');
    return { name, ecosystem: null, version: null, spec: null, pinned: false, shims: [], problem };
  }
  const problem = problemOf(tool) ?? null;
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

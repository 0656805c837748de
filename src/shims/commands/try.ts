/** Builds or finds the prefix for `ptapp try`. Nothing is written to the shim folder. */
import { basename, join } from 'node:path';
import { errnoOf, PtappError } from '../../base/errors.ts';
import { leaveTreeToOwner } from '../../base/files.ts';
import * as layout from '../../base/layout.ts';
import { readStore } from '../../base/store.ts';
import type { Launch } from '../../engine/launch.ts';
import type { Chosen } from '../../install/choice/choose.ts';
import type { Release, Request } from '../../install/ecosystem.ts';
import { loadEcosystem } from '../../install/load.ts';
import { inEcosystem, type Spec, toolName } from '../../install/sources/spec.ts';
import { chooseSpec } from '../choice.ts';
import { buildProblem } from '../health/problems.ts';
import { type Job, newId } from '../job.ts';
import { guardTrial } from '../launch/launches.ts';
import { commandsOf, type Outcome, outcomeOf } from '../outcome.ts';
import { requestFor, type SpecOptions } from '../request.ts';
import { withFolderLock } from '../store/locks.ts';
import { NO_RULES, RECORD, type ToolRecord, type ToolShim } from '../store/record-format.ts';
import { writeRecord } from '../store/records.ts';
import { freshVersion } from '../store/trials.ts';
import { buildPrefix, recordOf, releaseOf } from '../switch/build.ts';
import { giveProfile, starterOf } from '../switch/grants.ts';
import { unlessDamaged } from '../switch/profiles.ts';
import { pruneTrial } from '../switch/recover.ts';

export interface TryOptions extends SpecOptions {
  /** The command to run. */
  readonly command?: string;
  readonly refresh?: boolean;
}

export interface Trial {
  readonly launch: Pick<Launch, 'profile' | 'program' | 'args' | 'hold'>;
  /** What the build had to report, if there was one. */
  readonly built?: Outcome;
}

interface Version {
  readonly path: string;
  readonly record: ToolRecord;
  readonly built?: Outcome;
}

export async function prepareTrial(job: Job, typed: Spec, options: TryOptions): Promise<Trial> {
  job.typed.push(typed);
  const spec = triedBefore(typed, options) ?? (await chooseSpec(job, typed, options, 'ptapp try'));
  const request = requestFor(spec, options, job.typed);
  if (options.command === undefined) return prepareRequest(job, spec, request, options);
  // The package's own commands share one prefix. A dependency's command gets another, once it is known to be one.
  const chosen = { ...request, commands: [options.command] };
  if (freshVersion(trialOf(spec, chosen))) return prepareRequest(job, spec, chosen, options);
  try {
    return await prepareRequest(job, spec, request, options);
  } catch (error) {
    if (!(error instanceof PtappError && error.hint?.includes('--command'))) throw error;
    return prepareRequest(job, spec, chosen, options).catch((second: unknown) => {
      throw errnoOf(second) === 'not-found' ? error : second;
    });
  }
}

function prepareRequest(job: Job, spec: Spec, request: Request, options: TryOptions): Promise<Trial> {
  const trial = trialOf(spec, request);
  const prepare = async (): Promise<Trial> => {
    try {
      const { path, record, built } = await findOrBuild(job, spec, request, trial, options);
      const shim = pickCommand(record, options.command);
      const profile = shim.path;
      const { program, args } = guardTrial(path, record, shim);
      const subject = { ...record, folder: trial };
      // Under the tool's own name, `ptapp rules` would change this profile along with that of an installed copy.
      await giveProfile(profile, { ...subject, name: `try:${record.name}` }, starterOf(subject), NO_RULES);
      return {
        launch: { profile, program, args: args.length > 0 ? args : [profile], hold: layout.holdFile(path) },
        built,
      };
    } finally {
      pruneTrial(trial);
    }
  };
  return withFolderLock(layout.trialLockFile(trial), prepare, { signal: job.signal });
}

async function findOrBuild(
  job: Job,
  spec: Spec,
  request: Request,
  trial: string,
  options: TryOptions,
): Promise<Version> {
  const cached = options.refresh ? undefined : readCached(trial);
  let release: Release | undefined;
  if (cached) {
    if (spec.kind !== 'folder' && spec.kind !== 'archive') return cached;
    // What is on this machine is cheap to look at, and is what the user is working on.
    const ecosystem = await loadEcosystem(request.ecosystem);
    const newest = await job.step(undefined, (context) =>
      ecosystem.newest({ ...request, private: options.private }, cached.record, context),
    );
    if (!newest.newer) return cached;
    release = releaseOf(newest);
  }
  const path = join(layout.trialVersionsDir(trial), newId());
  const { built } = await buildPrefix(
    job,
    `Fetching ${request.spec}`,
    { request, release, private: options.private },
    path,
  );
  // No shim is written there. The path only names each command's profile.
  const record = recordOf({ name: built.name, suffix: '', binDir: trial, pinned: false, request }, built, path);
  await writeRecord(path, record);
  leaveTreeToOwner(path);
  const { warnings, refusals, heldBack } = built;
  return { path, record, built: { ...outcomeOf(record, 'installed', ''), warnings, refusals, heldBack } };
}

function readCached(trial: string): Version | undefined {
  const id = freshVersion(trial);
  const path = join(layout.trialVersionsDir(trial), id ?? '');
  const record = id === undefined ? undefined : unlessDamaged(() => readStore(layout.recordFile(path), RECORD));
  return record && !buildProblem({ record }) ? { path, record } : undefined;
}

/** Rules are for one run, so they do not tell two trials apart. */
function trialOf(spec: Spec, { allow: _allow, deny: _deny, ...request }: Request): string {
  const name = spec.kind === 'registry' ? toolName(request.ecosystem, spec.name) : spec.location.split(/[?#]/)[0];
  return layout.trialDir(`${JSON.stringify(request)}/${basename(name ?? '')}`);
}

/** A bare name that was settled once is not looked up, or asked about, again while its cache lasts. */
function triedBefore(typed: Spec, options: TryOptions): Chosen | undefined {
  if (typed.ecosystem || typed.kind !== 'registry' || options.refresh || options.with) return undefined;
  const specs = (['npm', 'pip'] as const).map((ecosystem) => inEcosystem(typed, ecosystem));
  const cached = specs.filter((spec) => freshVersion(trialOf(spec, requestFor(spec, options, []))));
  return cached.length === 1 ? cached[0] : undefined;
}

function pickCommand(record: ToolRecord, wanted: string | undefined): ToolShim {
  const { shims, name, request } = record;
  const namesake = shims.find(({ command }) => toolName(request.ecosystem, command) === basename(name));
  const usual = shims.length === 1 ? shims[0] : namesake;
  const found = wanted === undefined ? usual : shims.find(({ command }) => command === wanted);
  if (found) return found;
  const message = wanted === undefined ? `${name} has several commands.` : `${name} has no command ${wanted}.`;
  throw new PtappError('usage', message, `Name one with --command: ${commandsOf(record).join(', ')}`);
}

/** Builds a version beside the current one, and makes it current. Every command that needs a new prefix comes here. */
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { messageOf, PtappError } from '../../base/errors.ts';
import { shellWord } from '../../base/escape.ts';
import { leaveTreeToOwner, makeFolder, whyNotWritable } from '../../base/files.ts';
import { holdFile, isGlobal, prefixDir, versionDir } from '../../base/layout.ts';
import { needOf } from '../../engine/launch.ts';
import type { Built, Candidate, Context, Interpreter, Lock, Release, Request } from '../../install/ecosystem.ts';
import { loadEcosystem } from '../../install/load.ts';
import { shareVersion } from '../global.ts';
import { type Job, newId } from '../job.ts';
import { changesBetween, type Outcome, outcomeOf } from '../outcome.ts';
import { type BuildOptions, namesInterpreter } from '../request.ts';
import { removeTree } from '../store/prune.ts';
import { isSameTool, type ToolRecord } from '../store/record-format.ts';
import { currentId, folderOfName, shimsCommand, type Tool, writePackageLock } from '../store/records.ts';
import { type Activation, activate } from './activate.ts';
import { lossesBetween } from './changes.ts';
import { planManLinks } from './man.ts';
import { grantsOf, hasProfile } from './profiles.ts';
import { removeTool } from './remove.ts';
import { rivalAt } from './taken.ts';
import { warmingUp } from './warm-up.ts';

export interface Plan extends Activation {
  readonly name: string;
  readonly suffix: string;
  readonly binDir: string;
  readonly pinned: boolean;
  readonly request: Request;
  readonly release?: Release;
  readonly lock?: Lock;
  /** The interpreter to keep, while it works. */
  readonly interpreter?: Interpreter;
  /** Use the default Python or Node if the requested one is not on this machine. */
  readonly anyInterpreter?: boolean;
  /** Sees the finished version before it takes over. It may refuse it by throwing. */
  readonly beforeSwitch?: (record: ToolRecord, prefix: string) => Promise<void>;
}

export interface Replacement {
  readonly record: ToolRecord;
  /** The outcome, with all that the build has to report. */
  outcome(action: Outcome['action'], summary: string): Outcome;
}

/** The caller holds the tool's lock, through `withTool`, which removes the version that this one makes redundant. */
export async function replaceVersion(job: Job, title: string, plan: Plan, old: Tool | undefined): Promise<Replacement> {
  const folder = folderOfName(plan.name);
  const id = newId();
  const version = versionDir(folder, id);
  requireWritable(plan.binDir);
  try {
    const rivalFor = (command: string): string | undefined =>
      plan.force ? undefined : rivalAt(join(plan.binDir, command + plan.suffix), folder);
    const build = { ...withoutRevoked(plan, old), private: isPrivate(plan, old), rivalFor };
    const { built, request, remarks } = await buildPrefix(job, title, build, version);
    if (isGlobal()) remarks.push(...shareVersion(version, built, plan.binDir));
    const record = recordOf({ ...plan, request }, built, version);
    const next = { name: plan.name, folder, id, record: { ...record, previous: old && keptForRollback(old, record) } };
    await writePackageLock(version, built.lock);
    leaveTreeToOwner(version);
    await plan.beforeSwitch?.(record, prefixDir(version));
    job.signal.throwIfAborted();
    const warnings = [...remarks, ...built.warnings, ...(await activateOrUndo(next, plan))];
    if (built.refusals.some(({ flag }) => flag)) {
      warnings.unshift(
        `To run the scripts again, add such flags to: ${shimsCommand('repair')} ${shellWord(plan.name)}`,
      );
    }
    if (old && isSameTool(old.record, record)) warnings.push(...lossesBetween(old, next));
    const details = {
      from: old?.record.version,
      notes: old ? changesBetween(old.record, record) : [],
      warnings,
      refusals: built.refusals,
      heldBack: built.heldBack,
    };
    return { record, outcome: (action, summary) => ({ ...outcomeOf(record, action, summary), ...details }) };
  } catch (error) {
    if (currentId(folder) !== id) removeQuietly(version);
    throw error;
  }
}

/** The plan that builds the tool again with the choices that it has, and with its interpreter unless another is named. */
export function planOf({ record }: Tool, options: BuildOptions): Plan {
  const { name, suffix, binDir, pinned, request } = record;
  const keeps = !namesInterpreter(request, options);
  return {
    name,
    suffix,
    binDir,
    pinned,
    request,
    ...(keeps && { interpreter: record.interpreter, anyInterpreter: true }),
  };
}

/** What an upgrade would install. Reading a source's version may run its build code, under the tool's rules. */
export async function findNewest(job: Job, title: string | undefined, plan: Plan, old: Tool): Promise<Candidate> {
  const ecosystem = await loadEcosystem(plan.request.ecosystem);
  const runsCode = old.record.revision !== undefined;
  const request = runsCode ? { ...withoutRevoked(plan, old).request, private: isPrivate(plan, old) } : plan.request;
  const { interpreter } = plan;
  return job.step(title, (context) => ecosystem.newest(request, releaseOf(old.record), { ...context, interpreter }));
}

export function releaseOf({ version, revision }: Release): Release {
  return { version, ...(revision !== undefined && { revision }) };
}

/** Fills a new version's folder. */
export async function buildPrefix(
  job: Job,
  title: string,
  plan: Pick<Plan, 'request' | 'release' | 'lock' | 'interpreter' | 'anyInterpreter'> &
    Pick<Request, 'private'> &
    Pick<Context, 'rivalFor'>,
  version: string,
): Promise<{ built: Built; request: Request; remarks: string[] }> {
  const ecosystem = await loadEcosystem(plan.request.ecosystem);
  const target = { prefix: prefixDir(version), release: plan.release, lock: plan.lock };
  const { interpreter, rivalFor } = plan;
  const build = (request: Request): Promise<Built> =>
    job.step(title, (context) =>
      warmingUp({ ...context, interpreter, rivalFor }, (own) =>
        ecosystem.build({ ...request, private: plan.private }, target, own),
      ),
    );
  makeFolder(version);
  writeFileSync(holdFile(version), '');
  try {
    return { built: await build(plan.request), request: plan.request, remarks: [] };
  } catch (error) {
    const { python, node, ...request } = plan.request;
    const isMissing =
      error instanceof PtappError && error.code === 'missing-requirement' && /--python|--node/.test(error.hint ?? '');
    if (!isMissing || !plan.anyInterpreter || (python ?? node) === undefined) throw error;
    removeTree(target.prefix);
    const built = await build(request);
    const wanted = python === undefined ? `Node ${node}` : `Python ${python}`;
    return { built, request, remarks: [`The ${wanted} cannot be used here, so ${built.interpreter.path} is.`] };
  }
}

export function recordOf(plan: Plan, built: Built, version: string): ToolRecord {
  const { name, suffix, binDir, pinned, request } = plan;
  const shims = built.commands.map(({ name: own, program, args, file, interpreted }) => ({
    command: own + suffix,
    path: join(binDir, own + suffix),
    program,
    // A program that looks at its own name must not see the suffix.
    args: suffix && args.length === 0 ? [join(binDir, own)] : args,
    file,
    interpreted,
  }));
  return {
    name,
    suffix,
    ...releaseOf(built),
    request,
    pinned,
    binDir,
    shims,
    manLinks: planManLinks(folderOfName(name), prefixDir(version), built.manPages, suffix),
    interpreter: { ...built.interpreter, need: needOf(built.interpreter.path) },
    plugins: built.plugins,
    scripts: built.scripts,
    refused: built.refusals.length > 0,
    refusals: built.refusals.map(({ operation }) =>
      operation.replace(/\/(versions|work)\/\w+/g, '/$1/ID').slice(0, 500),
    ),
    editableFolder: built.editableFolder,
    formerShims: [],
    formerManLinks: [],
  };
}

/** A rule that the user has since taken out of the tool's profiles is not given to its install scripts either. */
function withoutRevoked(plan: Plan, old: Tool | undefined): Plan {
  const grants = old && Object.values(grantsOf(old));
  if (!grants || !old.record.shims.some(({ path }) => hasProfile(path))) return plan;
  const live = new Set([...grants, plan.rules].flatMap((grant) => grant?.allow ?? []));
  const allow = plan.request.allow.filter((rule) => live.has(rule) || !old.record.request.allow.includes(rule));
  return { ...plan, request: { ...plan.request, allow } };
}

/** The profiles decide, since `ptapp rules private` may have changed them since the install. */
function isPrivate(plan: Plan, old: Tool | undefined): boolean {
  const had = old && isSameTool(old.record, plan) ? Object.values(grantsOf(old)) : [];
  const grants = [...had, plan.rules, ...Object.values(plan.rulesByCommand ?? {})];
  return !plan.off?.includes('private') && grants.some((grant) => grant?.private);
}

/** Building the same thing again, as a repair does, must not use up the one step back. */
function keptForRollback(old: Tool, next: ToolRecord): string | undefined {
  const content = ({ version, revision, plugins, request }: ToolRecord): string =>
    JSON.stringify([version, revision, plugins, request.spec, request.includeDeps, request.commands, request.index]);
  return content(old.record) === content(next) ? old.record.previous : old.id;
}

/** A first install that fails half way through its shims, as on a full disk, is taken out again. */
async function activateOrUndo(next: Tool, activation: Activation): Promise<string[]> {
  const first = currentId(next.folder) === undefined;
  const spare = next.record.shims.map(({ path }) => path).filter(hasProfile);
  try {
    return await activate(next, activation);
  } catch (error) {
    if (currentId(next.folder) !== next.id) throw error;
    if (first && !activation.force) {
      await removeTool(next.folder, spare).catch(() => undefined);
      throw error;
    }
    throw new PtappError(
      'failed',
      `${next.name} ${next.record.version} is installed, but its shims are not all in place: ${messageOf(error)}`,
      'Once that is mended, the next "ptapp shims" command finishes the job.',
    );
  }
}

/** Found out before the build, which may take minutes. */
function requireWritable(binDir: string): void {
  const reason = whyNotWritable(binDir);
  if (!reason) return;
  throw new PtappError(
    'failed',
    `Shims cannot be written to ${binDir}: ${reason}`,
    'Mend that folder, or name another in PTAPP_BIN_DIR.',
  );
}

function removeQuietly(version: string): void {
  try {
    removeTree(version);
  } catch {
    // The failure of the build is the one to report. The next command removes the rest.
  }
}

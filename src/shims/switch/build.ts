/** Builds a version beside the current one, and makes it current. Every command that needs a new prefix comes here. */
import { accessSync, constants, existsSync, mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { messageOf, PtappError } from '../../base/errors.ts';
import { shellWord } from '../../base/escape.ts';
import { holdFile, prefixDir, versionDir } from '../../base/layout.ts';
import { needOf } from '../../engine/launch.ts';
import type { Built, Lock, Release, Request } from '../../install/ecosystem.ts';
import { loadEcosystem } from '../../install/load.ts';
import { type Job, newId } from '../job.ts';
import { changesBetween, type Outcome, outcomeOf } from '../outcome.ts';
import { removeTree } from '../store/prune.ts';
import type { ToolRecord } from '../store/record-format.ts';
import { currentId, folderOfName, type Tool, writePackageLock } from '../store/records.ts';
import { type Activation, activate } from './activate.ts';
import { planManLinks } from './man.ts';
import { grantsOf, hasProfile } from './profiles.ts';
import { removeTool } from './remove.ts';
import { warmingUp } from './warm-up.ts';

export interface Plan extends Activation {
  readonly name: string;
  readonly suffix: string;
  readonly binDir: string;
  readonly pinned: boolean;
  readonly request: Request;
  readonly release?: Release;
  readonly lock?: Lock;
  /** Use the default Python if the requested one is not on this machine. */
  readonly anyPython?: boolean;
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
    const { built, request, remarks } = await buildPrefix(job, title, withoutRevoked(plan, old), version);
    const record = recordOf({ ...plan, request }, built, version);
    const next = { name: plan.name, folder, id, record: { ...record, previous: old && keptForRollback(old, record) } };
    await writePackageLock(version, built.lock);
    job.signal.throwIfAborted();
    const warnings = [...remarks, ...built.warnings, ...(await activateOrUndo(next, plan))];
    if (built.refusals.some(({ flag }) => flag)) {
      warnings.unshift(`To run the scripts again, add such flags to: ptapp shims repair ${shellWord(plan.name)}`);
    }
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

/** The plan that builds the tool again with the choices that it has. */
export function planOf({ record }: Tool): Plan {
  const { name, suffix, binDir, pinned, request } = record;
  return { name, suffix, binDir, pinned, request };
}

export function releaseOf({ version, revision }: Release): Release {
  return { version, ...(revision !== undefined && { revision }) };
}

/** Fills a new version's folder. */
export async function buildPrefix(
  job: Job,
  title: string,
  plan: Pick<Plan, 'request' | 'release' | 'lock' | 'anyPython'>,
  version: string,
): Promise<{ built: Built; request: Request; remarks: string[] }> {
  const ecosystem = await loadEcosystem(plan.request.ecosystem);
  const target = { prefix: prefixDir(version), release: plan.release, lock: plan.lock };
  const build = (request: Request): Promise<Built> =>
    job.step(title, (context) => warmingUp(ecosystem.build(request, target, context)));
  mkdirSync(version, { recursive: true });
  writeFileSync(holdFile(version), '');
  try {
    return { built: await build(plan.request), request: plan.request, remarks: [] };
  } catch (error) {
    const { python, ...request } = plan.request;
    const noPython =
      error instanceof PtappError && error.code === 'missing-requirement' && error.hint?.includes('--python');
    if (!noPython || !plan.anyPython || python === undefined) throw error;
    removeTree(target.prefix);
    const built = await build(request);
    return { built, request, remarks: [`The Python ${python} cannot be used here, so ${built.interpreter.path} is.`] };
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

/** Building the same thing again, as a repair does, must not use up the one step back. */
function keptForRollback(old: Tool, next: ToolRecord): string | undefined {
  const content = ({ version, revision, plugins, request }: ToolRecord): string =>
    JSON.stringify([version, revision, plugins, request.spec, request.includeDeps]);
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
  try {
    let folder = binDir;
    while (!existsSync(folder)) folder = join(folder, '..');
    accessSync(`${folder}/.`, constants.W_OK | constants.X_OK);
  } catch (error) {
    const message = `Shims cannot be written to ${binDir}: ${messageOf(error)}`;
    throw new PtappError('failed', message, 'Mend that folder, or name another in PTAPP_BIN_DIR.');
  }
}

function removeQuietly(version: string): void {
  try {
    removeTree(version);
  } catch {
    // The failure of the build is the one to report. The next command removes the rest.
  }
}

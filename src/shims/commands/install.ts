import { isDeepStrictEqual } from 'node:util';
import { PtappError } from '../../base/errors.ts';
import { shellWord } from '../../base/escape.ts';
import { binDir } from '../../base/layout.ts';
import type { Chosen } from '../../install/choice/choose.ts';
import type { Request } from '../../install/ecosystem.ts';
import { loadEcosystem } from '../../install/load.ts';
import { inEcosystem, parseSpec, type Spec, toolName } from '../../install/sources/spec.ts';
import { chooseSpec } from '../choice.ts';
import { needsBuild, shimProblem } from '../health/problems.ts';
import { type Job, withTool } from '../job.ts';
import { commandsOf, type Outcome, outcomeOf, releaseText } from '../outcome.ts';
import {
  differences,
  isSatisfied,
  modesOff,
  namesInterpreter,
  requestFor,
  rulesOf,
  type SpecOptions,
  withDefaults,
} from '../request.ts';
import { type Identity, isSameTool, NO_RULES } from '../store/record-format.ts';
import { folderOfName, type Installed, readPackageLock, readTool, shimsCommand, type Tool } from '../store/records.ts';
import { activate } from '../switch/activate.ts';
import { findNewest, type Plan, planOf, releaseOf, replaceVersion } from '../switch/build.ts';

export interface InstallOptions extends SpecOptions {
  readonly suffix?: string;
}

/** Changes to these need no new prefix. */
const ONLY_NOTED: readonly (keyof Request)[] = ['spec', 'cooldownDays', 'allow', 'deny'];

export async function installTool(job: Job, typed: Spec, given: InstallOptions): Promise<Outcome> {
  const suffix = given.suffix ?? '';
  const forNewTool = withDefaults(given);
  job.typed.push(typed);
  const spec = asInstalled(typed, suffix) ?? (await chooseSpec(job, typed, given, 'ptapp-install'));
  const name = (await packageName(job, spec, forNewTool)) + suffix;
  return withTool(folderOfName(name), job.signal, async (found) => {
    const old = replaceable(found, { suffix, request: spec }, given.force);
    const same = old && isSameTool(old.record, { suffix, request: spec }) ? old : undefined;
    const options = same ? given : forNewTool;
    const wanted = same && !options.force ? keepingRange(spec, same) : spec;
    const plan: Plan = {
      ...(same && !options.force && planOf(same, options)),
      name,
      suffix,
      binDir: binDir(),
      pinned: same?.record.pinned ?? false,
      request: requestFor(wanted, options, job.typed, same?.record),
      force: options.force,
      everyCommand: true,
      rules: rulesOf(options),
      off: modesOff(options),
      anyInterpreter: !namesInterpreter(spec, options),
    };
    return same ? installAgain(job, wanted, plan, same) : installPlan(job, plan, old);
  });
}

async function packageName(job: Job, spec: Chosen, options: SpecOptions): Promise<string> {
  const request = { ...requestFor(spec, options, job.typed), private: options.private };
  if (spec.kind === 'registry') return toolName(spec.ecosystem, spec.name);
  const ecosystem = await loadEcosystem(spec.ecosystem);
  return job.step(`Reading ${spec.text}`, (context) => ecosystem.nameOf(request, context));
}

/** What is there under the name, if it may be replaced. */
export function replaceable(found: Installed | undefined, wanted: Identity, force = false): Tool | undefined {
  if (found && !found.record) {
    if (!force || found.error.code !== 'damaged') throw found.error;
    return undefined;
  }
  if (!found || force || isSameTool(found.record, wanted)) return found;
  throw new PtappError(
    'conflict',
    `The name ${found.name} is taken by the tool ${found.record.request.spec}.`,
    'Nothing was changed. Install under another name with --suffix, or replace that tool with --force.',
  );
}

async function installAgain(job: Job, spec: Chosen, plan: Plan, old: Tool): Promise<Outcome> {
  const { record } = old;
  const changed = differences(record.request, plan.request);
  // Another index may have another package of that name.
  const sameSource = !changed.includes('index') && (!changed.includes('spec') || (await isSatisfied(spec, record)));
  if (record.pinned && !sameSource && !plan.force) {
    const hint = `Add --force, or first run: ${shimsCommand('unpin')} ${shellWord(record.name)}`;
    throw new PtappError('conflict', `${record.name} is pinned at ${record.version}.`, hint);
  }
  if (!sameSource || (plan.force && !record.pinned)) return installPlan(job, plan, old);

  if (spec.kind !== 'registry' && !record.pinned && !needsBuild(old)) {
    const newest = await findNewest(job, undefined, plan, old);
    if (newest.newer) return installPlan(job, { ...plan, release: releaseOf(newest) }, old);
  }
  // Somebody who adds the flag that the last install suggested wants the scripts to run again.
  const retry = record.refused && changed.includes('allow');
  const moved = plan.binDir !== record.binDir;
  if (plan.force || retry || moved || needsBuild(old) || changed.some((field) => !ONLY_NOTED.includes(field))) {
    // Versions that were locked for one interpreter need not exist for another.
    const locked = !changed.some((field) => ['python', 'node', 'editable', 'spec'].includes(field));
    return installPlan(
      job,
      { ...plan, release: releaseOf(record), lock: locked ? readPackageLock(old) : undefined },
      old,
    );
  }
  return noteChanges(plan, old, changed.length > 0);
}

async function noteChanges(plan: Plan, old: Tool, changed: boolean): Promise<Outcome> {
  const record = { ...old.record, request: plan.request };
  const already = `${record.name} ${releaseText(record)} is already installed`;
  const rules = Boolean(plan.off?.length) || !isDeepStrictEqual(plan.rules ?? NO_RULES, NO_RULES);
  const mend = shimProblem(old) !== undefined;
  const notes = [`To look for a newer ${record.request.spec}: ${shimsCommand('upgrade')} ${shellWord(record.name)}`];
  if (!changed && !rules && !mend) return { ...outcomeOf(record, 'unchanged', `${already}.`), notes };
  const warnings = await activate({ ...old, record }, plan);
  const summary = `${already}; ${changed || rules ? 'the new settings are saved' : 'its shims are back in place'}.`;
  return { ...outcomeOf(record, 'updated', summary), notes, warnings };
}

export async function installPlan(job: Job, plan: Plan, old: Tool | undefined): Promise<Outcome> {
  const { record, outcome } = await replaceVersion(job, `Installing ${plan.request.spec}`, plan, old);
  const done = outcome(
    'installed',
    `Installed ${record.name} ${releaseText(record)}: ${commandsOf(record).join(', ')}`,
  );
  if (!old) return done;
  return {
    ...done,
    notes: [`It replaces ${releaseText(old.record)}, from ${old.record.request.spec}.`, ...(done.notes ?? [])],
  };
}

/** A bare name that is installed already needs no choice, and no network. */
function asInstalled(spec: Spec, suffix: string): Chosen | undefined {
  if (spec.kind !== 'registry' || spec.ecosystem) return undefined;
  const ecosystems = (['npm', 'pip'] as const).filter((ecosystem) => {
    const record = readTool(folderOfName(toolName(ecosystem, spec.name) + suffix))?.record;
    const same = record && isSameTool(record, { suffix, request: { ecosystem } });
    return same && parseSpec(record.request.spec).kind === 'registry';
  });
  return ecosystems.length === 1 && ecosystems[0] ? inEcosystem(spec, ecosystems[0]) : undefined;
}

/** A name alone asks for the tool in any version, so the range and extras that it has are kept. */
function keepingRange(spec: Chosen, { record }: Tool): Chosen {
  const installed = parseSpec(record.request.spec);
  const nameAlone = spec.kind === 'registry' && spec.range === '' && spec.extras === '';
  return nameAlone && installed.kind === 'registry' ? inEcosystem(installed, spec.ecosystem) : spec;
}

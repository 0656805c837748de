import { errnoOf, PtappError } from '../../base/errors.ts';
import { shellWord } from '../../base/escape.ts';
import type { Candidate } from '../../install/ecosystem.ts';
import { describeWithdrawal } from '../../install/withdrawn.ts';
import { buildProblem } from '../health/problems.ts';
import { changeTool, type Job } from '../job.ts';
import { type Outcome, outcomeOf, releaseText } from '../outcome.ts';
import { type BuildOptions, differences, namesInterpreter, rulesOf, withOptions } from '../request.ts';
import { type Installed, readable, repairHint, shimsCommand, type Tool } from '../store/records.ts';
import { activate } from '../switch/activate.ts';
import { findNewest, type Plan, planOf, releaseOf, replaceVersion } from '../switch/build.ts';

export function upgradeTool(job: Job, found: Installed, options: BuildOptions): Promise<Outcome> {
  return changeTool(
    found,
    async (old) => {
      if (old.record.pinned) return pinned(old);
      const plan = planFor(old, options);
      const { request } = plan;
      const candidate = await newestFor(job, old, plan);
      if (!candidate.newer && namesInterpreter(request, options)) {
        const again = { ...plan, release: releaseOf(old.record) };
        const { record, outcome } = await replaceVersion(job, `Building ${old.name} again`, again, old);
        return outcome(
          'updated',
          `${old.name} ${releaseText(record)} is up to date, and now runs with ${record.interpreter.path}.`,
        );
      }
      if (!candidate.newer) {
        const changed = differences(old.record.request, request).length > 0;
        if (changed) await activate({ ...old, record: { ...old.record, request } }, { rules: plan.rules });
        return upToDate(old, candidate);
      }
      const title = `Upgrading ${old.name} to ${releaseText(candidate)}`;
      const { record, outcome } = await replaceVersion(job, title, { ...plan, release: releaseOf(candidate) }, old);
      const done = outcome(
        'upgraded',
        `Upgraded ${old.name} from ${releaseText(old.record)} to ${releaseText(record)}.`,
      );
      const heldBack = new Map(
        [...candidate.heldBack, ...(done.heldBack ?? [])].map((held) => [JSON.stringify(held), held]),
      );
      return { ...done, heldBack: [...heldBack.values()] };
    },
    job.signal,
  );
}

/** What `upgradeTool` would do. `--dry-run` and `list --outdated` both show this. */
export async function previewUpgrade(job: Job, found: Installed, options: BuildOptions = {}): Promise<Outcome> {
  const tool = readable(found);
  const { name, record } = tool;
  if (record.pinned) return pinned(tool);
  const candidate = await newestFor(job, tool, planFor(tool, options));
  if (!candidate.newer) return upToDate(tool, candidate);
  const summary = `Would upgrade ${name} from ${releaseText(record)} to ${releaseText(candidate)}.`;
  const { version, heldBack } = candidate;
  return { name, action: 'outdated', summary, version, from: record.version, heldBack, ...withdrawalsOf(candidate) };
}

function planFor(tool: Tool, options: BuildOptions): Plan {
  const request = withOptions(tool.record.request, options);
  return { ...planOf(tool, options), request, force: options.force, rules: rulesOf(options) };
}

function withdrawalsOf({ withdrawn = [] }: Candidate): Pick<Outcome, 'warnings' | 'withdrawn'> {
  return withdrawn.length > 0 ? { withdrawn, warnings: withdrawn.map(describeWithdrawal) } : {};
}

async function newestFor(job: Job, tool: Tool, plan: Plan): Promise<Candidate> {
  const { name } = tool;
  try {
    return await findNewest(job, `Checking ${name}`, plan, tool);
  } catch (error) {
    const problem = errnoOf(error) === 'missing-requirement' && buildProblem(tool);
    throw problem ? new PtappError('missing-requirement', problem, repairHint(name)) : error;
  }
}

function upToDate({ name, record }: Tool, candidate: Candidate): Outcome {
  const { warnings: remarks = [], withdrawn } = withdrawalsOf(candidate);
  const own = withdrawn?.find(({ version }) => version === record.version);
  const state = own ? `is ${own.kind}, and there is no newer release` : 'is up to date';
  const summary = `${name} ${releaseText(record)} ${state}, for ${record.request.spec}.`;
  const problem = buildProblem({ record });
  const warnings = [...remarks, ...(problem ? [`${problem} ${repairHint(name)}`] : [])];
  return { ...outcomeOf(record, 'unchanged', summary), heldBack: candidate.heldBack, warnings, withdrawn };
}

function pinned({ name, record }: Tool): Outcome {
  const summary = `${name} is pinned at ${releaseText(record)}. To upgrade it, first run: ${shimsCommand('unpin')}`;
  return outcomeOf(record, 'unchanged', `${summary} ${shellWord(name)}`);
}

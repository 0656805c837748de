import { errnoOf, PtappError } from '../../base/errors.ts';
import { shellWord } from '../../base/escape.ts';
import type { Candidate, Request } from '../../install/ecosystem.ts';
import { loadEcosystem } from '../../install/load.ts';
import { buildProblem } from '../health/problems.ts';
import { changeTool, type Job } from '../job.ts';
import { type Outcome, outcomeOf, releaseText } from '../outcome.ts';
import { type BuildOptions, differences, rulesOf, withOptions } from '../request.ts';
import { type Installed, readable, repairHint, type Tool } from '../store/records.ts';
import { activate } from '../switch/activate.ts';
import { planOf, releaseOf, replaceVersion } from '../switch/build.ts';

export function upgradeTool(job: Job, found: Installed, options: BuildOptions): Promise<Outcome> {
  return changeTool(
    found,
    async (old) => {
      if (old.record.pinned) return pinned(old);
      const request = withOptions(old.record.request, options);
      const activation = { force: options.force, rules: rulesOf(options) };
      const candidate = await newestFor(job, old, request);
      if (!candidate.newer) {
        const changed = differences(old.record.request, request).length > 0;
        if (changed) await activate({ ...old, record: { ...old.record, request } }, { rules: activation.rules });
        return upToDate(old, candidate);
      }
      const plan = { ...planOf(old), ...activation, request, release: releaseOf(candidate) };
      const title = `Upgrading ${old.name} to ${releaseText(candidate)}`;
      const { record, outcome } = await replaceVersion(job, title, plan, old);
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
  const candidate = await newestFor(job, tool, withOptions(record.request, options));
  if (!candidate.newer) return upToDate(tool, candidate);
  const summary = `Would upgrade ${name} from ${releaseText(record)} to ${releaseText(candidate)}.`;
  const { version, heldBack } = candidate;
  return { name, action: 'outdated', summary, version, from: record.version, heldBack };
}

async function newestFor(job: Job, tool: Tool, request: Request): Promise<Candidate> {
  const { name, record } = tool;
  const ecosystem = await loadEcosystem(request.ecosystem);
  try {
    return await job.step(`Checking ${name}`, (context) => ecosystem.newest(request, releaseOf(record), context));
  } catch (error) {
    const problem = errnoOf(error) === 'missing-requirement' && buildProblem(tool);
    throw problem ? new PtappError('missing-requirement', problem, repairHint(name)) : error;
  }
}

function upToDate({ name, record }: Tool, { heldBack }: Candidate): Outcome {
  const summary = `${name} ${releaseText(record)} is up to date, for ${record.request.spec}.`;
  const problem = buildProblem({ record });
  const warnings = problem ? [`${problem} ${repairHint(name)}`] : [];
  return { ...outcomeOf(record, 'unchanged', summary), heldBack, warnings };
}

function pinned({ name, record }: Tool): Outcome {
  const summary = `${name} is pinned at ${releaseText(record)}. To upgrade it, first run: ptapp shims unpin`;
  return outcomeOf(record, 'unchanged', `${summary} ${shellWord(name)}`);
}

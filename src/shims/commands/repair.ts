import { PtappError } from '../../base/errors.ts';
import { buildProblem, needsBuild, shimProblem } from '../health/problems.ts';
import { changeTool, type Job } from '../job.ts';
import { type Outcome, outcomeOf, releaseText } from '../outcome.ts';
import { type BuildOptions, differences, namesInterpreter, rulesOf, withOptions } from '../request.ts';
import { type Installed, readable, readPackageLock, readTool, type Tool } from '../store/records.ts';
import { activate } from '../switch/activate.ts';
import { planOf, releaseOf, replaceVersion } from '../switch/build.ts';
import { planMove } from '../switch/moved.ts';
import { hasProfile } from '../switch/profiles.ts';

type Options = BuildOptions & { readonly all?: boolean };

/**
 * Builds the locked versions again, unless only shims or profiles are missing. With `--all`, a tool in which no
 * fault is found is left alone; one that the user names has a fault that we cannot see. A fault that remains fails it.
 */
export function repairTool(job: Job, found: Installed, options: Options): Promise<Outcome> {
  const change = async (old: Tool): Promise<Outcome> => {
    const outcome = await mend(job, old, options);
    const now = readable(readTool(old.folder) ?? old);
    const problem = buildProblem(now) ?? shimProblem(now);
    if (problem) throw new PtappError('failed', `${old.name} is still broken. ${problem}`);
    return outcome;
  };
  return changeTool(found, change, job.signal);
}

async function mend(job: Job, old: Tool, options: Options): Promise<Outcome> {
  const { name, record } = old;
  const request = withOptions(record.request, options);
  const activation = { force: options.force, everyCommand: shimProblem(old) !== undefined, rules: rulesOf(options) };
  const changed = namesInterpreter(request, options) || differences(record.request, request).length > 0;
  if (!changed && !needsBuild(old)) {
    if (shimProblem(old) || !record.shims.every(({ path }) => hasProfile(path))) {
      const warnings = await activate(old, activation);
      return { ...outcomeOf(record, 'repaired', `Repaired the shims of ${name}.`), warnings };
    }
    if (options.all) {
      // Mends what is too slow to look for: a launch record or a shim with other content.
      await activate(old);
      return outcomeOf(record, 'unchanged', `${name} needs no repair.`);
    }
  }
  const exact = { release: releaseOf(record), lock: readPackageLock(old) };
  const move = planMove(old);
  const plan = { ...planOf(old, options), ...activation, ...exact, request, everyCommand: false, ...move?.plan };
  const { record: next, outcome } = await replaceVersion(job, `Repairing ${name}`, plan, old);
  await move?.finish();
  return outcome('repaired', `Repaired ${name} ${releaseText(next)}, with ${next.interpreter.path}.`);
}

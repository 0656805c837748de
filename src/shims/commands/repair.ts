import { needsBuild, shimProblem } from '../health/problems.ts';
import { changeTool, type Job } from '../job.ts';
import { type Outcome, outcomeOf, releaseText } from '../outcome.ts';
import { type BuildOptions, differences, rulesOf, withOptions } from '../request.ts';
import { type Installed, readPackageLock, type Tool } from '../store/records.ts';
import { activate } from '../switch/activate.ts';
import { planOf, releaseOf, replaceVersion } from '../switch/build.ts';
import { hasProfile } from '../switch/profiles.ts';

/**
 * Builds the locked versions again, unless only shims or profiles are missing. With `--all`, a tool in which no
 * fault is found is left alone; one that the user names has a fault that we cannot see.
 */
export function repairTool(job: Job, found: Installed, options: BuildOptions & { all?: boolean }): Promise<Outcome> {
  const change = async (old: Tool): Promise<Outcome> => {
    const { name, record } = old;
    const request = withOptions(record.request, options);
    const activation = { force: options.force, everyCommand: shimProblem(old) !== undefined, rules: rulesOf(options) };
    const rebuild = needsBuild(old) || differences(record.request, request).length > 0;
    if (!rebuild && (shimProblem(old) || !record.shims.every(({ path }) => hasProfile(path)))) {
      const warnings = await activate(old, activation);
      return { ...outcomeOf(record, 'repaired', `Repaired the shims of ${name}.`), warnings };
    }
    if (!rebuild && options.all) {
      // Mends what is too slow to look for: a launch record or a shim with other content.
      await activate(old);
      return outcomeOf(record, 'unchanged', `${name} needs no repair.`);
    }
    const exact = { release: releaseOf(record), lock: readPackageLock(old), anyPython: options.python === undefined };
    const plan = { ...planOf(old), ...activation, ...exact, request, everyCommand: false };
    const { record: next, outcome } = await replaceVersion(job, `Repairing ${name}`, plan, old);
    return outcome('repaired', `Repaired ${name} ${releaseText(next)}, with ${next.interpreter.path}.`);
  };
  return changeTool(found, change, job.signal);
}

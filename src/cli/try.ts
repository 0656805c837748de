import { runtimeDir } from '../base/layout.ts';
import { encodeOptions } from '../engine/agent-options.ts';
import { rawArguments } from '../engine/snapshot.ts';
import { becomeRun } from '../engine/start.ts';
import { parseSpec } from '../install/sources/spec.ts';
import { prepareLog } from '../log/files.ts';
import { buildPolicy } from '../policy/build.ts';
import { workingFolder } from '../policy/place.ts';
import { readProfile } from '../profiles/profile.ts';
import { prepareTrial, type TryOptions } from '../shims/commands/try.ts';
import { runJob } from '../shims/job.ts';
import { withDefaults } from '../shims/request.ts';
import { LIFETIME_DAYS } from '../shims/store/trials.ts';
import { createProgram, runCommand } from './program.ts';
import { addModes, addScriptOptions, addSpecOptions } from './shims/options.ts';
import { prepareToChange, printRemarks } from './shims/report.ts';

interface Options extends TryOptions {
  /** False with `--no-prompt`. */
  readonly prompt: boolean;
  readonly quiet?: boolean;
}

export function main(args: string[]): Promise<number> {
  const program = createProgram(
    'ptapp try',
    `Run a tool once, sandboxed, with no shim. What is fetched is kept for ${LIFETIME_DAYS} days.`,
    'ptapp try npm:cowsay -- hello',
    'ptapp try --command tsc npm:typescript@5 -- --version',
  )
    .usage('[options] <spec> [-- args...]')
    .argument('<spec>', 'as for ptapp-install')
    .argument('[args...]', "the tool's own arguments")
    .option('-c, --command <name>', 'the command to run, of the package or of a dependency')
    .option('--refresh', 'fetch it again, whatever is kept');
  addModes(addScriptOptions(addSpecOptions(program), 'for this run only'), 'for this run only')
    .option('-P, --no-prompt', 'refuse what no rule allows')
    .option('-q, --quiet', 'show no progress')
    .action(run);
  return runCommand(program, args);
}

async function run(typed: string, words: string[], given: Options): Promise<never> {
  const options = withDefaults(given);
  const spec = parseSpec(typed);
  await prepareToChange();
  const { launch, built } = await runJob((job) => prepareTrial(job, spec, options), options.quiet);
  if (built) printRemarks(built);
  const extra = { allow: options.allow, deny: options.deny, strict: options.strict, private: options.private };
  return becomeRun(
    {
      ...launch,
      args: [...launch.args, ...rawArguments(words)],
      runtime: runtimeDir(),
      log: prepareLog(launch.profile),
      options: encodeOptions({ ...extra, noPrompt: !options.prompt }),
    },
    buildPolicy(readProfile(launch.profile), { ...extra, start: workingFolder() }),
  );
}

import { InvalidArgumentError } from 'commander';
import { PtappError } from '../base/errors.ts';
import { parseSpec } from '../install/sources/spec.ts';
import { type InstallOptions, installTool } from '../shims/commands/install.ts';
import { runJob } from '../shims/job.ts';
import { isSuffix } from '../shims/request.ts';
import { collect, createProgram, runCommand } from './program.ts';
import { recommendDefaults } from './shims/defaults.ts';
import { addGlobal, addModes, addScriptOptions, addSpecOptions, checkKinds, JSON_OUTPUT } from './shims/options.ts';
import { prepareToChange, runTasks } from './shims/report.ts';

const SPEC = 'npm:NAME[@RANGE], pip:REQUIREMENT, a bare name, a ./folder, a .tgz, .whl or .tar.gz, or a git URL';

interface Options extends InstallOptions {
  readonly command?: string[] | false;
  readonly json?: boolean;
  readonly quiet?: boolean;
}

export function main(args: string[]): Promise<number> {
  const program = createProgram(
    'ptapp-install',
    'Install tools, each with a shim that runs it in the sandbox. Also "ptapp install".',
    'ptapp-install npm:prettier pip:black pip:ruff',
    "ptapp-install --allow 'write(./**/*.py)' --cooldown 7 'pip:black>=24'",
    'ptapp-install --with mkdocs-material pip:mkdocs',
  )
    .argument('<spec...>', SPEC)
    .option('--suffix <text>', "add this to the tool's name and to each command", parseSuffix)
    .option('-f, --force', 'install afresh, and take command names that others have; a file of your own is kept');
  addModes(addScriptOptions(addSpecOptions(addGlobal(program))), 'saved')
    .option(
      '-c, --command <name>',
      'offer just this command, from the tool or a dependency (repeatable)',
      collectCommand,
    )
    .option('-e, --editable', 'run the code in the folder itself, so that edits show at once')
    .option('--no-command', 'undo --command')
    .option('--no-index', 'undo --index')
    .option('--no-ignore-scripts', 'undo --ignore-scripts for an installed tool')
    .option('--no-include-deps', 'undo --include-deps')
    .option('--no-editable', 'undo --editable')
    .option('-q, --quiet', 'show no progress')
    .option(...JSON_OUTPUT)
    .action(install);
  return runCommand(program, args);
}

async function install(typed: string[], { command, ...given }: Options): Promise<void> {
  const options = { ...given, commands: command };
  const specs = typed.map((text) => parseSpec(text));
  checkKinds(
    specs.map(({ ecosystem }) => ecosystem),
    options,
  );
  if (command && specs.length > 1) {
    throw new PtappError('usage', '--command names the commands of one tool.', 'Install the others separately.');
  }
  await prepareToChange();
  const tasks = specs.map((spec) => ({
    name: spec.text,
    run: () => runJob((job) => installTool(job, spec, options), options.quiet),
  }));
  await runTasks(tasks, options);
  if (!process.exitCode && !options.json && !options.quiet) recommendDefaults();
}

function collectCommand(name: string, earlier?: string[] | false): string[] {
  return collect(name, earlier || []);
}

function parseSuffix(text: string): string {
  if (isSuffix(text)) return text;
  throw new InvalidArgumentError('A suffix is up to 40 letters, digits and . _ - @ + = ~');
}

import { InvalidArgumentError } from 'commander';
import { PtappError } from '../base/errors.ts';
import { parseSpec } from '../install/sources/spec.ts';
import { type InstallOptions, installTool } from '../shims/commands/install.ts';
import { runJob } from '../shims/job.ts';
import { isSuffix } from '../shims/request.ts';
import { createProgram, runCommand } from './program.ts';
import { addScriptOptions, addSpecOptions, JSON_OUTPUT } from './shims/options.ts';
import { prepareToChange, runTasks } from './shims/report.ts';

const SPEC = 'npm:NAME[@RANGE], pip:REQUIREMENT, a bare name, a ./folder, a .tgz, .whl or .tar.gz, or a git URL';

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
  addScriptOptions(addSpecOptions(program))
    .option('-e, --editable', 'run the code in the folder itself, so that edits show at once')
    .option('--strict', 'also guard secrets and the network; saved')
    .option('--no-ignore-scripts', 'undo --ignore-scripts for an installed tool')
    .option('--no-include-deps', 'undo --include-deps')
    .option('--no-editable', 'undo --editable')
    .option('-q, --quiet', 'show no progress')
    .option(...JSON_OUTPUT)
    .action(install);
  return runCommand(program, args);
}

async function install(typed: string[], options: InstallOptions & { json?: boolean; quiet?: boolean }): Promise<void> {
  const specs = typed.map((text) => parseSpec(text));
  if (options.python !== undefined && specs.every(({ ecosystem }) => ecosystem === 'npm')) {
    throw new PtappError('usage', '--python is for Python tools.', 'An npm tool uses the Node that installs it.');
  }
  await prepareToChange();
  const tasks = specs.map((spec) => ({
    name: spec.text,
    run: () => runJob((job) => installTool(job, spec, options), options.quiet),
  }));
  await runTasks(tasks, options);
}

function parseSuffix(text: string): string {
  if (isSuffix(text)) return text;
  throw new InvalidArgumentError('A suffix is up to 40 letters, digits and . _ - @ + = ~');
}

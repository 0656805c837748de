import type { Command } from 'commander';
import { PtappError } from '../../base/errors.ts';
import { print } from '../../base/report.ts';
import { clearRules, clearTool, removed } from '../../shims/commands/clear.ts';
import { inject, uninject } from '../../shims/commands/inject.ts';
import { setPinned } from '../../shims/commands/pin.ts';
import { repairTool } from '../../shims/commands/repair.ts';
import { rollBack } from '../../shims/commands/rollback.ts';
import { previewUpgrade, upgradeTool } from '../../shims/commands/upgrade.ts';
import { runJob } from '../../shims/job.ts';
import type { Outcome } from '../../shims/outcome.ts';
import type { BuildOptions } from '../../shims/request.ts';
import { findTool, type Installed, notInstalled, readTools } from '../../shims/store/records.ts';
import { addCommand, createProgram, runCommand } from '../program.ts';
import { addAdoptCommand } from './adopt.ts';
import { addDefaultsCommand } from './defaults.ts';
import { showList } from './list.ts';
import { addBuilders, addCooldown, addGlobal, addScriptOptions, checkKinds, FORCE, JSON_OUTPUT } from './options.ts';
import { prepareToChange, type RuntimeNeed, runTasks, type Task } from './report.ts';
import { addTransferCommands } from './transfer.ts';

interface Options extends BuildOptions {
  readonly all?: boolean;
  readonly json?: boolean;
  readonly dryRun?: boolean;
  readonly rules?: boolean;
}

export function runShims(args: string[]): Promise<number> {
  const description = 'Manage installed tools. A name is that of a tool, or of one of its commands.';
  const program = createProgram('ptapp shims', description, 'ptapp shims list', 'ptapp shims upgrade --all');
  const add = (usage: string, summary: string, ...examples: string[]): Command =>
    addCommand(program, usage, summary, ...examples.map((example) => `ptapp shims ${example}`));

  add('list', 'Show what is installed, and any shim that is broken or shadowed.', 'list --outdated')
    .option('--outdated', 'show only the tools that an upgrade would change')
    .action(showList);

  add('clear [name...]', 'Remove tools, with their shims and profiles. Also "ptapp uninstall".', 'clear prettier')
    .option('--all', 'every tool')
    .option('--rules', 'keep the tool, and only go back to its starter rules')
    .action(clear);

  const upgrading = 'Upgrade tools within the spec that each has. Each keeps its Python or Node.';
  addBuilders(
    addCooldown(addScriptOptions(add('upgrade [name...]', upgrading, 'upgrade black', 'upgrade --all --dry-run'))),
  )
    .option('--all', 'every tool that is not pinned')
    .option('-n, --dry-run', 'only say what would be upgraded')
    .option(...FORCE)
    .action((names: string[], options: Options) =>
      each(names, options, (tool) =>
        runJob((job) => (options.dryRun ? previewUpgrade : upgradeTool)(job, tool, options)),
      ),
    );

  add('rollback <name...>', 'Return to the version before, offline. A second rollback undoes it.', 'rollback black')
    .option(...FORCE)
    .action((names: string[], options: Options) => each(names, options, (tool) => rollBack(tool, options)));

  add('pin <name...>', 'Keep tools at their version.', 'pin black').action((names: string[], options: Options) =>
    each(names, options, (tool) => setPinned(tool, true)),
  );

  add('unpin <name...>', 'Let tools be upgraded again.', 'unpin black').action((names: string[], options: Options) =>
    each(names, options, (tool) => setPinned(tool, false)),
  );

  addScriptOptions(add('inject <name> <spec...>', 'Add plugins to a tool.', 'inject mkdocs mkdocs-material'))
    .option('--include-deps', 'also offer the commands of its dependencies and plugins')
    .option(...FORCE)
    .action((name: string, specs: string[], options: Options) =>
      each([name], options, (tool) => runJob((job) => inject(job, tool, specs, options))),
    );

  addScriptOptions(
    add('uninject <name> <plugin...>', 'Take plugins out of a tool.', 'uninject mkdocs mkdocs-material'),
  ).action((name: string, plugins: string[], options: Options) =>
    each([name], options, (tool) => runJob((job) => uninject(job, tool, plugins, options))),
  );

  const repairing = 'Put back missing shims, or build the same versions again.';
  addBuilders(addScriptOptions(add('repair [name...]', repairing, 'repair black', 'repair --all')))
    .option('--all', 'every tool in which a fault is found')
    .option(...FORCE)
    .action((names: string[], options: Options) =>
      each(names, options, (tool) => runJob((job) => repairTool(job, tool, options)), 'verify'),
    );

  addTransferCommands(program);
  addAdoptCommand(program);
  addDefaultsCommand(program);
  for (const command of program.commands) addGlobal(command).option(...JSON_OUTPUT);
  return runCommand(program, args);
}

async function clear(names: string[], options: Options): Promise<void> {
  checkSelection(names, options);
  // A removal must work where no runtime can be made, as on a full disk.
  const { cleared } = await prepareToChange({ runtime: options.rules ? 'whole' : 'none' });
  // A clear that was killed has just been finished, and so the same command, tried again, succeeds.
  const done = names.filter((name) => !options.rules && cleared.includes(name));
  const rest = names.filter((name) => !done.includes(name));
  const tasks = tasksFor(rest, options, options.rules ? clearRules : clearTool);
  await runTasks([...done.map((name) => ({ name, run: async () => removed(name) })), ...tasks], options);
}

async function each(
  names: string[],
  options: Options,
  action: (tool: Installed) => Promise<Outcome>,
  runtime: RuntimeNeed = 'whole',
): Promise<void> {
  checkSelection(names, options);
  const { tools } = await prepareToChange({ runtime });
  checkKinds(
    names.map((name) => findTool(name, tools)?.record?.request.ecosystem),
    options,
  );
  await runTasks(tasksFor(names, options, action), options);
}

function tasksFor(names: string[], { all, json }: Options, action: (tool: Installed) => Promise<Outcome>): Task[] {
  const tools = readTools();
  if (all && tools.length === 0 && !json) print('No tools are installed.');
  const found = new Set(all ? tools : names.map((name) => findTool(name, tools) ?? name));
  return [...found].map((tool) =>
    typeof tool === 'string'
      ? { name: tool, run: () => Promise.reject(notInstalled(tool)) }
      : { name: tool.name, run: () => action(tool) },
  );
}

function checkSelection(names: readonly string[], { all = false }: Options): void {
  if (all === (names.length === 0)) return;
  const message = all ? 'Give names or --all, and not both.' : 'No tool was named.';
  throw new PtappError('usage', message, all ? undefined : 'Name one or more, or give --all.');
}

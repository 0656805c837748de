/** `ptapp shims export` and `import`. */
import { realpathSync, statSync, writeFileSync } from 'node:fs';
import type { Command } from 'commander';
import { PtappError } from '../../base/errors.ts';
import { writeAtomic } from '../../base/files.ts';
import { print, printJson, writeAll } from '../../base/report.ts';
import { exportTools } from '../../shims/commands/export.ts';
import { describeImport, importSettings, importTool, readExport, sourcesOf } from '../../shims/commands/import.ts';
import { runJob } from '../../shims/job.ts';
import { askUser } from '../../shims/prompt.ts';
import type { BuildOptions } from '../../shims/request.ts';
import { tidy } from '../../shims/switch/tidy.ts';
import { addCommand, collect } from '../program.ts';
import { addBuilders, FORCE } from './options.ts';
import { prepareToChange, runTasks } from './report.ts';

interface ImportOptions extends BuildOptions {
  readonly yes?: boolean;
  readonly dryRun?: boolean;
  readonly json?: boolean;
}

export function addTransferCommands(program: Command): void {
  const exporting = 'Write the tools, their locked versions, your rules and your defaults to a file, or to stdout.';
  addCommand(program, 'export [file]', exporting, 'ptapp shims export > tools.json')
    .option('--only <name>', 'just this tool (repeatable)', collect)
    .action(runExport);

  const importing = 'Install what an export holds, after showing its rules. "-" reads stdin.';
  addBuilders(addCommand(program, 'import <file>', importing, 'ptapp shims import tools.json'))
    .option('-y, --yes', 'grant the rules without a question')
    .option('-n, --dry-run', 'only show what would be installed and granted')
    .option('--ignore-scripts', 'run no install scripts')
    .option(...FORCE)
    .action(runImport);
}

async function runExport(file: string | undefined, { only = [] }: { only?: string[] }): Promise<void> {
  await tidy();
  const exported = await exportTools(only);
  if (file === undefined || file === '-') return printJson(exported);
  const text = `${JSON.stringify(exported, undefined, 2)}\n`;
  const there = statSync(file, { throwIfNoEntry: false });
  // A rename would put a plain file in the place of a device or a link.
  if (there && !there.isFile()) writeFileSync(file, text);
  else writeAtomic(there ? realpathSync(file) : file, text, { mode: there ? there.mode & 0o777 : 0o600 });
}

async function runImport(file: string, options: ImportOptions): Promise<void> {
  const exported = await readExport(file);
  const { tools, defaults, allTools } = exported;
  if (options.json && options.dryRun) {
    const shown = tools.map((tool) => ({
      ...tool,
      lock: undefined,
      ...(sourcesOf(tool).length > 0 && { sources: sourcesOf(tool) }),
    }));
    return printJson({ tools: shown, defaults, allTools });
  }
  const isEmpty = tools.length === 0 && !defaults && !allTools;
  if (isEmpty && !options.json) return print('That export holds no tools.');
  const shown = describeImport(exported);
  if (options.dryRun) return print(shown);
  const question = 'Install these tools, and grant these rules? [y/N]';
  const agreed = options.yes || isEmpty;
  const answer = agreed ? undefined : await askUser(shown, question, ['y', 'yes', 'n', 'no', '']);
  if (answer === undefined) writeAll(options.json ? 2 : 1, `${shown}\n`);
  if (!agreed && answer === undefined) {
    const message = 'An import needs a yes, and there is no terminal to ask on. Nothing was installed.';
    throw new PtappError('usage', message, 'Read the rules above, and then run this again with --yes.');
  }
  if (!agreed && !answer?.startsWith('y')) throw new PtappError('failed', 'Nothing was installed.');
  await prepareToChange();
  // First, so that the install scripts are under the imported deny rules.
  for (const sentence of await importSettings(exported)) writeAll(options.json ? 2 : 1, `${sentence}\n`);
  const tasks = tools.map((tool) => ({ name: tool.name, run: () => runJob((job) => importTool(job, tool, options)) }));
  await runTasks(tasks, options);
}

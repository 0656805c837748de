/** `ptapp shims adopt`. */
import type { Command } from 'commander';
import { PtappError } from '../../base/errors.ts';
import { escapeText } from '../../base/escape.ts';
import { print, printJson, writeAll } from '../../base/report.ts';
import type { LeftAlone } from '../../shims/adopt/old-copy.ts';
import { runJob } from '../../shims/job.ts';
import type { Outcome } from '../../shims/outcome.ts';
import { askUser } from '../../shims/prompt.ts';
import type { BuildOptions } from '../../shims/request.ts';
import { addCommand } from '../program.ts';
import { addModes, addScriptOptions } from './options.ts';
import { prepareToChange, runTasks } from './report.ts';

interface AdoptOptions extends BuildOptions {
  readonly all?: boolean;
  readonly keep?: boolean;
  readonly yes?: boolean;
  readonly dryRun?: boolean;
  readonly json?: boolean;
}

export function addAdoptCommand(program: Command): void {
  const summary = 'Take over tools that pipx, "uv tool" or "npm -g" installed, after showing the plan.';
  const command = addCommand(program, 'adopt [name...]', summary, 'ptapp shims adopt --all', 'ptapp shims adopt black');
  addModes(addScriptOptions(command), 'saved with the tool')
    .option('--all', 'every tool that can be taken')
    .option('--keep', 'leave the old copy where it is')
    .option('-y, --yes', 'go ahead without a question')
    .option('-n, --dry-run', 'only show the plan')
    .action(runAdopt);
}

async function runAdopt(names: string[], options: AdoptOptions): Promise<void> {
  const { all = false, keep = false, json } = options;
  if (all === names.length > 0) throw new PtappError('usage', 'Name one or more tools, or give --all, and not both.');
  const { describeAdoption, planAdoptions, summaryOf } = await import('../../shims/adopt/plan.ts');
  // An adoption that was killed is finished first, as it shows in the plan.
  if (!options.dryRun) await prepareToChange();
  const { adoptions, left } = await runJob((job) => planAdoptions(job, names, keep));
  if (!all && left.length > 0) process.exitCode = 1;
  if (json && options.dryRun) return printJson({ tools: adoptions.map(summaryOf), skipped: left });
  const lines = [...adoptions.map(describeAdoption), ...left.map((each) => escapeText(skipped(each).summary))];
  const shown = [...lines, ...(adoptions.length === 0 ? ['There is nothing to adopt.'] : [])].join('\n');
  if (options.dryRun || (adoptions.length === 0 && !json)) return print(shown);
  await confirm(shown, options.yes || adoptions.length === 0, json ? 2 : 1);

  const { adoptTool } = await import('../../shims/adopt/adopt.ts');
  const tasks = [
    ...(json ? left : []).map((each) => ({ name: each.name, run: async () => skipped(each) })),
    ...adoptions.map((each) => ({ name: each.old.name, run: () => runJob((job) => adoptTool(job, each, options)) })),
  ];
  await runTasks(tasks, options);
}

async function confirm(shown: string, agreed: boolean, fd: number): Promise<void> {
  const answer = agreed ? undefined : await askUser(shown, 'Adopt these tools? [y/N]', ['y', 'yes', 'n', 'no', '']);
  if (answer === undefined) writeAll(fd, `${shown}\n`);
  if (agreed || answer?.startsWith('y')) return;
  if (answer !== undefined) throw new PtappError('failed', 'Nothing was changed.');
  const message = 'Adopting needs a yes, and there is no terminal to ask on. Nothing was changed.';
  throw new PtappError('usage', message, 'Read the plan above, and then run this again with --yes.');
}

function skipped(left: LeftAlone): Outcome & LeftAlone {
  return { ...left, action: 'skipped', summary: `${left.name}, from ${left.installer}, is left alone. ${left.reason}` };
}

import { Option } from 'commander';
import { toBytes } from '../../base/bytes.ts';
import { PtappError } from '../../base/errors.ts';
import { print, printJson, printWarning, writeAll } from '../../base/report.ts';
import { insideSandbox } from '../../engine/inside.ts';
import { askUser } from '../../shims/prompt.ts';
import { applyPlan } from '../../undo/apply/apply.ts';
import { type Choice, chooseRun, type Request } from '../../undo/choose.ts';
import { forgetAll } from '../../undo/store/runs.ts';
import { isLimit, LIMIT_VARIABLES } from '../../undo/store/writer.ts';
import { collect, createProgram, runCommand } from '../program.ts';
import { keysOf } from '../rules/keys.ts';
import { showDiffs } from './diff.ts';
import { pathsOf } from './only.ts';
import { describePlan, describeResult, leavesAnything, type Result, reportOf } from './report.ts';

interface Options {
  readonly run?: string;
  readonly only?: string[];
  readonly dryRun?: boolean;
  readonly yes?: boolean;
  readonly force?: boolean;
  readonly redo?: boolean;
  readonly forget?: boolean;
  readonly json?: boolean;
}

export function main(args: string[]): Promise<number> {
  return runCommand(undoProgram(args), args);
}

export function undoProgram(args: readonly string[] = []): ReturnType<typeof createProgram> {
  const description = 'Take back the file changes of the last run that made any. What has been changed since is left.';
  const examples = ['ptapp undo --dry-run', 'ptapp undo prettier --only src', 'ptapp undo --redo'];
  const forget = new Option('--forget', 'delete all that is saved, of every run');
  return createProgram('ptapp undo', description, ...examples)
    .argument('[name]', "a tool, one of its commands, or any program: take back that one's last run")
    .option('--run <id>', 'take back this run, from "ptapp log"')
    .option('--only <path>', 'just this file or folder (repeatable)', collect)
    .option('-n, --dry-run', 'only show the files, and a diff')
    .option('-y, --yes', 'do it without a question')
    .option('--force', 'also restore files that have been changed since; --redo brings those back')
    .option('--redo', 'take the last undo back')
    .addOption(forget.conflicts(['run', 'only', 'force', 'redo']))
    .option('--json', 'print JSON')
    .action((name: string | undefined, options: Options) => runUndo(name, options, args));
}

async function runUndo(name: string | undefined, options: Options, args: readonly string[]): Promise<void> {
  if (name !== undefined && (options.run !== undefined || options.forget)) {
    const flag = options.forget ? '--forget' : '--run';
    throw new PtappError('usage', `A name cannot be given with ${flag}.`, 'Leave out one of the two.');
  }
  if (!options.dryRun && insideSandbox()) {
    throw new PtappError('failed', 'A sandboxed program cannot undo or forget a run.', 'Run this outside the sandbox.');
  }
  for (const variable of LIMIT_VARIABLES) {
    const value = process.env[variable];
    if (value && !isLimit(value)) printWarning(`${variable} is not a plain number, so its default holds.`);
  }
  if (options.forget) return runForget(options);

  const request: Request = {
    direction: options.redo ? 'redo' : 'undo',
    run: options.run,
    profiles: name === undefined ? undefined : keysOf(name).map((key) => toBytes(key)),
    only: pathsOf(options.only ?? [], args),
    force: options.force,
  };
  const choice = chooseRun(request);
  const result: Result = {
    direction: request.direction,
    dryRun: options.dryRun === true,
    choice,
    steps: choice?.plan.steps ?? [],
    inexact: [],
  };
  if (choice?.plan.hasWork && result.steps.length === 0) {
    const message = `Run ${choice.run.id} has nothing to ${request.direction} at ${options.only?.join(', ')}.`;
    throw new PtappError('not-found', message, 'Without --only, --dry-run shows its files. --run names another run.');
  }
  const hasSteps = choice !== undefined && result.steps.some(({ left }) => !left);
  if (hasSteps && !options.dryRun) {
    await confirm(result, options);
    carryOut(choice, request, result);
  } else if (!options.json) {
    print(describePlan(result));
    if (choice && options.dryRun) showDiffs(choice);
  }
  if (options.json) printJson(reportOf(result));
  else if (hasSteps && !options.dryRun) print(describeResult(result));
  if (leavesAnything(result) && !options.dryRun) process.exitCode = 1;
}

async function confirm(result: Result, { yes, json }: Options): Promise<void> {
  if (yes && json) return;
  const shown = describePlan(result);
  const question = `${result.direction === 'undo' ? 'Undo' : 'Redo'} this? [y/N]`;
  const answer = yes ? undefined : await askUser(shown, question, ['y', 'yes', 'n', 'no', '']);
  if (answer === undefined) writeAll(json ? 2 : 1, `${shown}\n`);
  if (!yes && answer === undefined) {
    const message = 'This needs a yes, and there is no terminal to ask on. Nothing was changed.';
    throw new PtappError('usage', message, 'Read the list above, and then run this again with --yes.');
  }
  if (!yes && !answer?.startsWith('y')) throw new PtappError('failed', 'Nothing was changed.');
}

/** Giving a folder its mode back may open the way to what is in it, which then takes another round. */
function carryOut(first: Choice, request: Request, result: Result): void {
  const done: Result['steps'][number][] = [];
  for (let choice: Choice | undefined = first; choice; ) {
    const { run, plan, disk, contents, rewritten }: Choice = choice;
    const isShut = plan.steps.some(({ left }) => left?.reason === 'unreachable');
    result.inexact.push(...applyPlan(run, plan, disk, contents, !request.only?.length).inexact);
    const taken = plan.steps.filter(({ left }) => !left);
    result.steps = done.concat(plan.steps);
    for (const step of taken) done.push(step);
    const opened = taken.some(({ entry, differences }) => entry.file.isFolder && differences.length > 0);
    choice = isShut && opened ? chooseRun({ ...request, run: run.id, rewritten }) : undefined;
  }
}

function runForget({ dryRun = false, json }: Options): void {
  const { runs, bytes } = forgetAll(dryRun);
  const amount = `${runs} run${runs === 1 ? '' : 's'} (${(bytes / 1024 / 1024).toFixed(1)} MB)`;
  if (json) printJson({ forgotten: { runs, bytes }, dryRun });
  else print(dryRun ? `This would forget ${amount}.` : `Forgot ${amount}.`);
}

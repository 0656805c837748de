import { existsSync } from 'node:fs';
import { InvalidArgumentError } from 'commander';
import { escapeText } from '../base/escape.ts';
import { logFile } from '../base/layout.ts';
import { print, printJson } from '../base/report.ts';
import { allLogFiles } from '../log/files.ts';
import { type Decision, type Run, readRuns } from '../log/read.ts';
import { localTime } from '../log/time.ts';
import { createProgram, runCommand } from './program.ts';
import { keysOf } from './rules/keys.ts';

/** How many of a run's allowed calls the table shows. */
const SHOWN = 50;

interface Options {
  readonly json?: boolean;
  readonly refused?: boolean;
  readonly all?: boolean;
  readonly runs: number;
}

export function main(args: string[]): Promise<number> {
  const description = 'Show what recent runs changed and were refused, and by which rule.';
  const program = createProgram('ptapp log', description, 'ptapp log prettier', 'ptapp log --refused --json')
    .argument('[name]', 'a tool, one of its commands, or any program')
    .option('-n, --runs <count>', 'how many runs to show', parseCount, 20)
    .option('--refused', 'leave out what was allowed')
    .option('--all', 'show every run and every call that the log holds')
    .option('--json', 'print JSON')
    .action(showLog);
  return runCommand(program, args);
}

function showLog(name: string | undefined, { json, refused, all, runs: count }: Options): void {
  const keys = name === undefined ? undefined : existsSync(logFile(name)) ? [name] : keysOf(name);
  const runs = readRuns(keys?.map(logFile) ?? allLogFiles())
    .filter(({ profile }) => keys?.includes(profile) ?? true)
    .map((run) => (refused ? { ...run, decisions: run.decisions.filter(({ allowed }) => !allowed) } : run))
    .filter(({ decisions }) => !refused || decisions.length > 0)
    .slice(all ? 0 : -count);
  if (json) printJson({ runs });
  else if (runs.length === 0) print(refused ? 'No refusals are logged.' : 'Nothing is logged.');
  else print(runs.map((run) => formatRun(run, all ? Number.POSITIVE_INFINITY : SHOWN)).join('\n\n'));
}

function formatRun({ id, profile, pid, started, decisions, omitted }: Run, limit: number): string {
  let allowed = 0;
  const shown = decisions.filter((decision) => !decision.allowed || ++allowed <= limit);
  return [
    `${localTime(started)}  ${profile}  (pid ${pid})${id ? `  run ${id}` : ''}`,
    ...shown.map(formatDecision),
    ...(allowed > limit ? [`  and ${allowed - limit} more that were allowed; --all shows them`] : []),
    ...(omitted > 0 ? [`  and ${omitted} more that came too fast to be logged`] : []),
  ]
    .map(escapeText)
    .join('\n');
}

function formatDecision({ verdict, operation, rule }: Decision): string {
  const reason = rule ? `  by ${rule}` : verdict === 'refused' ? '  no rule allows it' : '';
  return `  ${verdict.padEnd(9)}  ${operation}${reason}`;
}

function parseCount(value: string): number {
  if (!/^[1-9]\d*$/.test(value)) throw new InvalidArgumentError('Expected a number from 1 up.');
  return Number(value);
}

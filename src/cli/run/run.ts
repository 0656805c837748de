import { resolve } from 'node:path';
import { PtappError } from '../../base/errors.ts';
import { print, writeAll } from '../../base/report.ts';
import { rawArguments } from '../../engine/snapshot.ts';
import type { RunOptions } from '../../run/run.ts';
import { type Entry, type FlagName, parseRunFlags, type RunFlags } from './flags.ts';
import { runHelp } from './help.ts';

/** Flags that do a job of their own, and run nothing. */
const JOBS: readonly FlagName[] = ['list', 'rules', 'clear', 'skill', 'background-wait', 'background-respond'];

export function main(args: string[]): Promise<number> {
  return runEntry('ptapp', args);
}

export async function runEntry(entry: Entry, args: readonly string[]): Promise<number> {
  const { given, command } = parseRunFlags(entry, args);
  if (given.has('help')) {
    print(runHelp(entry));
    return 0;
  }
  const status = await doJob(entry, { given, command });
  if (status !== undefined) return status;
  if (command.length === 0) {
    writeAll(2, `${runHelp(entry)}\n`);
    return 2;
  }
  return runWithFlags(entry, given, rawArguments(command));
}

/** Does what a flag such as `--list` asks for. Undefined if none was given. */
export async function doJob(entry: Entry, { given, command }: RunFlags): Promise<number | undefined> {
  const [job, other = command[0]] = JOBS.filter((name) => given.has(name)).map((name) => `--${name}`);
  if (given.has('background-pattern') && job !== '--background-respond') {
    throw new PtappError('usage', '--background-pattern goes with --background-respond.', `See: ${entry} --skill`);
  }
  if (job === undefined) return undefined;
  if (other !== undefined) throw new PtappError('usage', `${job} cannot be used with "${other}".`, 'Give it alone.');
  if (job.startsWith('--background')) return (await import('./background.ts')).drive(given);
  if (job !== '--skill') return (await import('./profiles.ts')).manageProfiles(given);
  print((await import('../../approval/background/skill.ts')).skillGuide(entry));
  return 0;
}

export async function runWithFlags(
  entry: Entry,
  given: RunFlags['given'],
  command: readonly Buffer[],
  learn?: RunOptions['agent']['learn'],
): Promise<never> {
  const last = (name: FlagName): string | undefined => given.get(name)?.at(-1);
  const path = (name: FlagName): string | undefined => last(name) && resolve(last(name) ?? '');
  if (given.has('trust-children') && given.has('trace-children')) {
    throw new PtappError('usage', '--trust-children and --trace-children contradict each other.', 'Give one of them.');
  }
  const { runProgram } = await import('../../run/run.ts');
  return runProgram({
    command,
    profile: last('profile'),
    clearFirst: given.has('clear-run'),
    quiet: given.has('quiet'),
    trustChildren: entry === 'ptrace-approve' ? !given.has('trace-children') : given.has('trust-children'),
    agent: {
      allow: given.get('allow'),
      deny: given.get('deny'),
      strict: given.has('strict'),
      private: given.has('private'),
      noPrompt: given.has('no-prompt'),
      backgroundDir: path('background-dir'),
      logOnly: given.has('log-only'),
      straceFile: path('strace'),
      debug: given.has('debug'),
      learn,
    },
  });
}

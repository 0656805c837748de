/** The options that the commands which build a prefix have in common. */
import { type Command, InvalidArgumentError } from 'commander';
import { printWarning } from '../../base/report.ts';
import { checkPattern } from '../../rules/check.ts';
import { collect } from '../program.ts';

export const PYTHON = ['--python <python>', 'the Python to use: a path, a command or a version such as 3.12'] as const;
export const JSON_OUTPUT = ['--json', 'print the result as JSON'] as const;
export const FORCE = ['-f, --force', 'take command names that others have; a file of your own is kept'] as const;

/** `scope` says how long the rules last. */
export function addScriptOptions(command: Command, scope = "saved in the tool's profiles"): Command {
  return command
    .option('--allow <pattern>', `allow this, also to install scripts; ${scope} (repeatable)`, collectPattern)
    .option('--deny <pattern>', 'refuse this, in the same way (repeatable)', collectPattern)
    .option('--ignore-scripts', 'run no install scripts');
}

export function addCooldown(command: Command): Command {
  return command.option('--cooldown <days>', 'take only releases that are this old; 0 for none', parseDays);
}

export function addSpecOptions(command: Command): Command {
  return addCooldown(command)
    .option('--with <spec>', 'install a plugin beside the tool (repeatable)', collect)
    .option('--include-deps', 'also offer the commands of its dependencies and plugins')
    .option(...PYTHON);
}

function collectPattern(pattern: string, earlier?: readonly string[]): string[] {
  const warning = checkPattern(pattern);
  if (warning) printWarning(warning);
  return collect(pattern, earlier);
}

function parseDays(text: string): number {
  if (/^\d{1,4}(\.\d+)?$/.test(text)) return Number(text);
  throw new InvalidArgumentError('Give a number of days, such as 7.');
}

/** The options that the commands which build a prefix have in common. */
import { type Command, InvalidArgumentError, Option } from 'commander';
import { PtappError } from '../../base/errors.ts';
import { printWarning } from '../../base/report.ts';
import type { EcosystemName } from '../../install/sources/spec.ts';
import { checkPattern } from '../../rules/check.ts';
import { actGlobally } from '../../shims/global.ts';
import type { BuildOptions } from '../../shims/request.ts';
import { collect } from '../program.ts';

export const PYTHON = ['--python <python>', 'the Python to use: a path, a command or a version such as 3.12'] as const;
export const NODE = ['--node <node>', 'the Node to use: a path, a command or a version such as 22'] as const;
export const JSON_OUTPUT = ['--json', 'print the result as JSON'] as const;
export const FORCE = ['-f, --force', 'take command names that others have; a file of your own is kept'] as const;

/** `scope` says how long the rules last. */
export function addScriptOptions(command: Command, scope = "saved in the tool's profiles"): Command {
  return command
    .option('--allow <pattern>', `allow this, also to install scripts; ${scope} (repeatable)`, collectPattern)
    .option('--deny <pattern>', 'refuse this, in the same way (repeatable)', collectPattern)
    .option('--ignore-scripts', 'run no install scripts');
}

export function addModes(command: Command, scope: string): Command {
  return command
    .option('--private', `ask before the tool reads anything of yours outside the project; ${scope}`)
    .option('--no-private', 'not private, whatever is saved or the default')
    .option('--strict', `also guard secrets and the network; ${scope}`)
    .option('--no-strict', 'not strict, whatever is saved or the default');
}

export function addCooldown(command: Command): Command {
  return command
    .option('--cooldown <days>', 'take only releases that are this old; 0 for none', parseDays)
    .option('--no-cooldown', 'the same as --cooldown 0');
}

/** The options that choose what builds a prefix. */
export function addBuilders(command: Command): Command {
  const backend = new Option('--backend <name>', 'what installs a Python tool; auto is uv where it can be used');
  return command
    .option(...PYTHON)
    .option(...NODE)
    .addOption(backend.choices(['pip', 'uv', 'auto']));
}

export function addSpecOptions(command: Command): Command {
  return addBuilders(addCooldown(command))
    .option('--with <spec>', 'install a plugin beside the tool (repeatable)', collect)
    .option('--include-deps', 'also offer the commands of its dependencies and plugins')
    .option('--index <url>', 'the registry or index for this tool, in place of the configured one');
}

/** It takes effect as it is parsed, before any path is worked out. */
export function addGlobal(command: Command): Command {
  return command
    .option('-g, --global', 'the tools for all users, in /opt/ptapp or PTAPP_GLOBAL_HOME')
    .on('option:global', actGlobally);
}

/** Refuses an option that none of the tools could take. */
export function checkKinds(ecosystems: readonly (EcosystemName | undefined)[], options: BuildOptions): void {
  const allAre = (name: EcosystemName): boolean => ecosystems.length > 0 && ecosystems.every((own) => own === name);
  const forPython = (['python', 'backend'] as const).find((name) => options[name] !== undefined);
  if (forPython && allAre('npm')) {
    throw new PtappError(
      'usage',
      `--${forPython} is for Python tools.`,
      'An npm tool is installed by npm, and takes --node.',
    );
  }
  if (options.node !== undefined && allAre('pip')) {
    throw new PtappError('usage', '--node is for npm tools.', 'A Python tool takes --python.');
  }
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

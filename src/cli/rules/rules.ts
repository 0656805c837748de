import { type Command, InvalidArgumentError } from 'commander';
import { DEFAULT_SECONDS } from '../../approval/listener/link.ts';
import { toBytes } from '../../base/bytes.ts';
import { print, printJson } from '../../base/report.ts';
import { rawArguments } from '../../engine/snapshot.ts';
import { currentPlace } from '../../policy/place.ts';
import { matches } from '../../rules/match.ts';
import { parsePattern } from '../../rules/syntax/parse.ts';
import { parseOperation } from '../../rules/syntax/parse-operation.ts';
import { decodeName } from '../../rules/text.ts';
import { addCommand, createProgram, runCommand } from '../program.ts';
import { addProfileCommands } from './profile-commands.ts';
import type { ReviewOptions } from './review.ts';
import type { WatchOptions } from './watch.ts';

const PATTERN_HELP = `
NAME is an installed tool, one of its commands, or any program.

A pattern has the shape of an operation:
  open(PATH, MODE)  create(PATH)  truncate(PATH)  delete(PATH)  mkdir(PATH)
  rmdir(PATH)  mknod(PATH)  rename(FROM -> TO)  link(EXISTING -> NEW)
  symlink(PATH -> TEXT)  chmod(PATH, 0o755)  chown(PATH, UID, GID)  utime(PATH)
  xattr(PATH, NAME)  exec(PATH, [ARG, ...])  connect(ADDRESS)  listen(ADDRESS)
  read(PATH)

  write(PATH)     any file operation on PATH
  project(GLOB)   the same in the project, but for settings that run by themselves
  named(GLOB)     the same for what was named on the command line
  programs(GLOB)  starting any program there, but no other tool's shim
  scratch(DIR)    new entries in DIR, and all under those that the tool made
  env(NAME)       a variable that a strict or private profile passes on

  _               any one argument      ...          all remaining arguments
  *               any text but /        **           any text
  ~/a             in the home folder    ./a          where the run started
  'text'          exactly that text     /regex/      in Python's syntax`;

export async function main(args: string[]): Promise<number> {
  if (args[0] === 'learn') return (await import('./learn.ts')).main(args.slice(1));
  const program = createProgram('ptapp rules', 'Show and change what programs may do.');
  program.addHelpText('after', `${PATTERN_HELP}\n\nExample:\n  ptapp rules add prettier 'project(**)'`);
  addProfileCommands(program);
  addCommand(program, 'learn', 'Run a command that you trust, and offer rules for it.', 'ptapp rules learn -- make');
  addAskingCommands(program);
  const example = "ptapp rules match 'write(/srv/**)' 'mkdir(/srv/app)'";
  addCommand(program, 'match <pattern> <operation>', 'Exit 0 if the pattern matches, and 1 if not.', example)
    .option('--deny', 'match as a deny rule does')
    .option('--json', 'print JSON')
    .action(match);
  // A pattern may name a file whose name is not UTF-8.
  const words = rawArguments(args).map((word) => decodeName(toBytes(word)));
  return runCommand(program, words);
}

function addAskingCommands(program: Command): void {
  const examples = ['ptapp rules watch', 'ptapp rules watch --desktop --timeout 300'];
  addCommand(program, 'watch', 'Answer the questions of runs that have no terminal.', ...examples)
    .option('--desktop', 'ask in dialogs, through zenity or kdialog')
    .option('--timeout <seconds>', 'refuse a call that has no answer after this long', upTo(86_400), DEFAULT_SECONDS)
    .action(async (options: WatchOptions) => (await import('./watch.ts')).watch(options));
  addCommand(program, 'review [name]', 'Go through recent refusals, and save rules for them.', 'ptapp rules review')
    .option('--days <count>', 'how far back to look', upTo(3650), 7)
    .option('--profile', 'take NAME as the key of a profile, as the run flag --profile does')
    .option('--json', 'print the refusals and their ready rules as JSON, and ask nothing')
    .action(async (name: string | undefined, options: ReviewOptions) =>
      (await import('./review.ts')).review(name, options),
    );
}

function upTo(most: number): (value: string) => number {
  return (value) => {
    if (/^[1-9]\d*$/.test(value) && Number(value) <= most) return Number(value);
    throw new InvalidArgumentError(`Expected a number from 1 to ${most}.`);
  };
}

function match(pattern: string, operation: string, { deny, json }: { deny?: boolean; json?: boolean }): void {
  const place = currentPlace();
  const matched = matches(parsePattern(pattern), parseOperation(operation, place), place, deny ? 'deny' : 'allow');
  if (json) printJson({ matches: matched });
  else print(matched ? 'It matches.' : 'It does not match.');
  process.exitCode = matched ? 0 : 1;
}

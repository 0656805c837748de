import { Argument, type Command } from 'commander';
import { toBytes } from '../../base/bytes.ts';
import { print, printJson } from '../../base/report.ts';
import { rawArguments } from '../../engine/snapshot.ts';
import { currentPlace } from '../../policy/place.ts';
import { matches } from '../../rules/match.ts';
import { parsePattern } from '../../rules/syntax/parse.ts';
import { parseOperation } from '../../rules/syntax/parse-operation.ts';
import { decodeName } from '../../rules/text.ts';
import { addCommand, createProgram, runCommand } from '../program.ts';
import type { ChangeOptions } from './change.ts';
import { keysOf, type NameOptions } from './keys.ts';
import { showRules } from './show.ts';

const PATTERN_HELP = `
NAME is an installed tool, one of its commands, or any program.

A pattern has the shape of an operation:
  open(PATH, MODE)  create(PATH)  truncate(PATH)  delete(PATH)  mkdir(PATH)
  rmdir(PATH)  mknod(PATH)  rename(FROM -> TO)  link(EXISTING -> NEW)
  symlink(PATH -> TEXT)  chmod(PATH, 0o755)  chown(PATH, UID, GID)  utime(PATH)
  xattr(PATH, NAME)  exec(PATH, [ARG, ...])  connect(ADDRESS)  listen(ADDRESS)
  read(PATH)

  write(PATH)     any file operation on PATH
  scratch(DIR)    new entries in DIR, and all under those that the run made
  env(NAME)       a variable that a strict profile passes on

  _               any one argument      ...          all remaining arguments
  *               any text but /        **           any text
  ~/a             in the home folder    ./a          where the run started
  'text'          exactly that text     /regex/      in Python's syntax`;

export async function main(args: string[]): Promise<number> {
  if (args[0] === 'learn') return (await import('./learn.ts')).main(args.slice(1));
  const program = createProgram('ptapp rules', 'Show and change what programs may do.');
  program.addHelpText('after', `${PATTERN_HELP}\n\nExample:\n  ptapp rules add prettier 'write(./**)'`);
  addProfileCommands(program);
  addCommand(program, 'learn', 'Run a command that you trust, and offer rules for it.', 'ptapp rules learn -- make');
  const example = "ptapp rules match 'write(/srv/**)' 'mkdir(/srv/app)'";
  addCommand(program, 'match <pattern> <operation>', 'Exit 0 if the pattern matches, and 1 if not.', example)
    .option('--deny', 'match as a deny rule does')
    .option('--json', 'print JSON')
    .action(match);
  // A pattern may name a file whose name is not UTF-8.
  const words = rawArguments(args).map((word) => decodeName(toBytes(word)));
  return runCommand(program, words);
}

function addProfileCommands(program: Command): void {
  const named = (usage: string, description: string, ...examples: string[]): Command =>
    addCommand(program, usage, description, ...examples.map((example) => `ptapp rules ${example}`)).option(
      '--profile',
      'take NAME as the key of a profile, as the run flag --profile does',
    );
  const changes = (): Promise<typeof import('./change.ts')> => import('./change.ts');

  named('show [name]', 'Show the rules of one program, or of all.', 'show prettier')
    .option('--json', 'print JSON')
    .action((name: string | undefined, options: NameOptions) => {
      process.exitCode = showRules(name, options);
    });
  named('add <name> <pattern...>', 'Add rules.', "add prettier 'write(./**)'", "add --deny make 'write(./src/**)'")
    .option('--deny', 'add deny rules')
    .action(async (name: string, rules: string[], options: ChangeOptions) =>
      (await changes()).add(name, rules, options),
    );
  named('remove <name> <pattern...>', 'Remove rules.', "remove prettier 'write(./**)'")
    .option('--deny', 'remove the deny rule, where an allow rule has the same pattern')
    .action(async (name: string, rules: string[], options: ChangeOptions) =>
      (await changes()).remove(name, rules, options),
    );
  named('edit <name>', 'Edit the rules in $EDITOR. They are checked before they are saved.', 'edit prettier').action(
    async (name: string, options: NameOptions) => (await import('./edit.ts')).edit(keysOf(name, options)),
  );
  named('strict <name>', 'Guard secrets and the network too, or stop doing so.', 'strict httpie on')
    .addArgument(new Argument('[state]').choices(['on', 'off']).default('on'))
    .action(async (name: string, state: string, options: NameOptions) =>
      (await changes()).setStrict(name, state === 'on', options),
    );
}

function match(pattern: string, operation: string, { deny, json }: { deny?: boolean; json?: boolean }): void {
  const place = currentPlace();
  const matched = matches(parsePattern(pattern), parseOperation(operation, place), place, deny ? 'deny' : 'allow');
  if (json) printJson({ matches: matched });
  else print(matched ? 'It matches.' : 'It does not match.');
  process.exitCode = matched ? 0 : 1;
}

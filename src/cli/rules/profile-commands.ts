import { Argument, type Command } from 'commander';
import { PtappError } from '../../base/errors.ts';
import { enterGlobalHome } from '../../base/layout.ts';
import { addCommand } from '../program.ts';
import type { ChangeOptions } from './change.ts';
import { keysOf, type NameOptions } from './keys.ts';
import { showRules } from './show.ts';

const SWITCHES = [
  ['strict', 'Guard secrets and the network too, or stop doing so.', 'strict httpie on'],
  ['private', 'Ask before it reads your files outside the project, or stop doing so.', 'private prettier on'],
  ['undo', 'Keep what its runs change for "ptapp undo", or stop doing so.', 'undo ffmpeg off'],
] as const;

/** The `ptapp rules` commands that show and change profiles. */
export function addProfileCommands(program: Command): void {
  const named = (usage: string, description: string, ...examples: string[]): Command =>
    addCommand(program, usage, description, ...examples.map((example) => `ptapp rules ${example}`))
      .option('--profile', 'take NAME as the key of a profile, as the run flag --profile does')
      .option('--global', "the administrator's rules, for the tools that are installed for all users")
      .on('option:global', enterGlobalHome);
  const namedOrAll: typeof named = (...args) =>
    named(...args).option('--all-tools', 'in place of NAME: the rules that hold for every profile');
  const changes = (): Promise<typeof import('./change.ts')> => import('./change.ts');

  namedOrAll('show [name]', 'Show the rules of one program, or of all.', 'show prettier')
    .option('--json', 'print JSON')
    .action((name: string | undefined, options: NameOptions) => {
      process.exitCode = showRules(name, options);
    });
  namedOrAll(
    'add [name] [pattern...]',
    'Add rules.',
    "add prettier 'write(./**)'",
    "add --deny make 'write(./src/**)'",
    "add --all-tools --deny 'read(~/work/**)'",
  )
    .option('--deny', 'add deny rules')
    .action(async (_name: unknown, _rules: unknown, options: ChangeOptions, { args }: Command) =>
      (await changes()).add(...nameAndRules(args, options), options),
    );
  namedOrAll('remove [name] [pattern...]', 'Remove rules.', "remove prettier 'write(./**)'")
    .option('--deny', 'remove the deny rule, where an allow rule has the same pattern')
    .action(async (_name: unknown, _rules: unknown, options: ChangeOptions, { args }: Command) =>
      (await changes()).remove(...nameAndRules(args, options), options),
    );
  namedOrAll(
    'edit [name]',
    'Edit the rules in $EDITOR. They are checked before they are saved.',
    'edit prettier',
  ).action(async (name: string | undefined, options: NameOptions) =>
    (await import('./edit.ts')).edit(keysOf(name, options)),
  );
  for (const [mode, description, example] of SWITCHES) {
    named(`${mode} <name>`, description, example)
      .addArgument(new Argument('[state]').choices(['on', 'off']).default('on'))
      .action(async (name: string, state: string, options: NameOptions) =>
        (await changes()).setMode(name, mode, state === 'on', options),
      );
  }
}

function nameAndRules(args: readonly string[], { allTools }: NameOptions): [string | undefined, string[]] {
  const rules = args.slice(allTools ? 0 : 1);
  if (rules.length > 0) return [allTools ? undefined : args[0], rules];
  throw new PtappError('usage', 'A pattern is missing.', 'Give a name or --all-tools, and then one or more patterns.');
}

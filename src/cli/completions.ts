import { basename } from 'node:path';
import { PtappError } from '../base/errors.ts';
import { print } from '../base/report.ts';
import { completionScript, SHELLS } from '../shell/completions.ts';
import { readTools } from '../shims/store/records.ts';

export async function main(args: string[]): Promise<number> {
  // Asked at every Tab, so it does without the parser.
  if (args.join(' ') === '--names') return printNames();
  const { createProgram, runCommand } = await import('./program.ts');
  const program = createProgram(
    'ptapp completions',
    'Print a script that completes commands, flags and the names of installed tools.',
    'eval "$(ptapp completions bash)"',
    'ptapp completions fish > ~/.config/fish/completions/ptapp.fish',
  )
    .argument('[shell]', 'bash, zsh or fish (default: your SHELL)')
    .option('--names', 'print the installed tools and commands, as the script does')
    .action((typed: string | undefined, { names }: { names?: boolean }) => {
      if (names) return void printNames();
      const name = typed ?? basename(process.env.SHELL ?? '');
      const shell = SHELLS.find((known) => known === name);
      if (!shell) throw new PtappError('usage', `There are no completions for "${name}".`, 'Name bash, zsh or fish.');
      print(completionScript(shell));
    });
  return runCommand(program, args);
}

/** A shell puts these on the command line, so a name that would mean something there is left out. */
function printNames(): number {
  const names = readTools().flatMap(({ name, record }) => [name, ...(record?.shims.map((shim) => shim.command) ?? [])]);
  for (const name of new Set(names.sort())) if (/^[\w@][\w.@=+/-]*$/.test(name)) print(name);
  return 0;
}

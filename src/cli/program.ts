import { Command, CommanderError } from 'commander';
import { escapeLines } from '../base/escape.ts';
import { writeAll } from '../base/report.ts';

/** A command that is set up as all of ours are. `name` is what the user types: `ptapp shims`. */
export function createProgram(name: string, description: string, ...examples: readonly string[]): Command {
  const program = new Command(name)
    .description(description)
    .exitOverride()
    .showHelpAfterError(`Run "${name} --help" for its usage.`)
    .configureOutput({
      writeOut: (text) => writeAll(1, text),
      writeErr: (text) => writeAll(2, text),
      outputError: (text, write) => write(escapeLines(text.replace(/^error: /, 'ptapp: '))),
    });
  return withExamples(program, ...examples);
}

/** Adds a subcommand. `usage` is its name and its arguments: `add <name> <pattern>`. */
export function addCommand(parent: Command, usage: string, description: string, ...examples: string[]): Command {
  return withExamples(parent.command(usage).description(description), ...examples);
}

export function withExamples(command: Command, ...examples: readonly string[]): Command {
  if (examples.length === 0) return command;
  const lines = examples.map((example) => `  ${example}`).join('\n');
  return command.addHelpText('after', `\n${examples.length > 1 ? 'Examples' : 'Example'}:\n${lines}`);
}

/** For an option that may be repeated: `.option('--allow <pattern>', '…', collect)`. */
export function collect(value: string, earlier: readonly string[] = []): string[] {
  return [...earlier, value];
}

/**
 * Parses `args`, runs the action and returns the exit status: 2 for bad usage, and otherwise `process.exitCode`,
 * which an action may set. What an action throws passes through.
 */
export async function runCommand(program: Command, args: readonly string[]): Promise<number> {
  try {
    await program.parseAsync(args, { from: 'user' });
    return Number(process.exitCode ?? 0);
  } catch (error) {
    if (!(error instanceof CommanderError)) throw error;
    return error.exitCode === 0 ? 0 : 2;
  }
}

import { commandLine } from '../../approval/plain-words.ts';
import { toBytes } from '../../base/bytes.ts';
import { PtappError } from '../../base/errors.ts';
import { print, writeAll } from '../../base/report.ts';
import { clipboardCommand } from '../../compat/clipboard.ts';
import { describeRunFlags, parseRunFlags } from '../run/flags.ts';
import { doJob, runWithFlags } from '../run/run.ts';

const HELP = `Usage: ptrace-clip [FLAGS]

Runs the command that is on the clipboard, as ptrace-approve would. The text is
split into words as a shell splits it, but nothing in it is expanded.

Flags:
${describeRunFlags()}

Example:
  ptrace-clip -f`;

export async function main(args: string[]): Promise<number> {
  const { given, command } = parseRunFlags('ptrace-clip', args);
  if (given.has('help')) {
    print(HELP);
    return 0;
  }
  if (command.length > 0) {
    throw new PtappError('usage', `ptrace-clip takes only flags, not "${command[0]}".`, 'Copy the whole command.');
  }
  const status = await doJob('ptrace-approve', { given, command });
  if (status !== undefined) return status;
  const words = await clipboardCommand();
  writeAll(2, `ptrace-clip: ${commandLine(words.map(toBytes))}\n`);
  return runWithFlags('ptrace-approve', given, words);
}

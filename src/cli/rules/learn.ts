import { PtappError } from '../../base/errors.ts';
import { print } from '../../base/report.ts';
import { rawArguments } from '../../engine/snapshot.ts';
import { type FlagName, parseRunFlags } from '../run/flags.ts';
import { runWithFlags } from '../run/run.ts';

const HELP = `Usage: ptapp rules learn [FLAGS] [--] CMD...

Runs a command that you trust, allows what it does, and then offers rules that
cover it. Deny rules and protected places still hold. The exit status is the
command's own.

Flags:
  -y, --yes                   Save the rules without asking
  --strict                    Also learn hosts, ports and credential files
  --private                   Also learn which of your files it reads
  --profile NAME              Save to the profile NAME, not the program's
  --allow, --deny PATTERN     A rule for this run only (repeatable)
  --trust-children            Learn nothing from the programs that it starts
  -q, --quiet                 Print no start-up line

Example:
  ptapp rules learn -- make test`;

/** These would have somebody else decide, or run nothing. */
const UNFIT = /^(background-.*|log-only|list|rules|clear|skill)$/;

/** `ptapp rules learn`. */
export async function main(args: string[]): Promise<number> {
  const { given, command } = parseRunFlags('ptapp rules learn', args, ['yes']);
  if (given.has('help')) {
    print(HELP);
    return 0;
  }
  const unfit = [...given.keys()].find((name: FlagName) => UNFIT.test(name));
  if (unfit || command.length === 0) {
    const message = unfit ? `--${unfit} cannot be used with "rules learn".` : 'There is no command to learn from.';
    throw new PtappError('usage', message, 'Run: ptapp rules learn -- CMD');
  }
  return runWithFlags('ptapp', given, rawArguments(command), given.has('yes') ? 'save' : 'offer');
}

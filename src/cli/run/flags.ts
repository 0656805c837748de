/** The flags of `ptapp` and `ptrace-approve`. commander cannot read them: one takes three values, and it is slow to load. */
import { PtappError } from '../../base/errors.ts';

export type Entry = 'ptapp' | 'ptrace-approve';

interface Flag {
  readonly short?: string;
  /** The names of its values. */
  readonly values?: string;
  /** One without is known only to a command that asks for it. */
  readonly help?: string;
}

const FLAGS = {
  allow: { values: 'PATTERN', help: 'Allow this, in this run only (repeatable)' },
  deny: { values: 'PATTERN', help: 'Refuse this, in this run only (repeatable)' },
  strict: { help: 'Also guard credentials, tokens and the network' },
  private: { help: 'Also ask before reading your other files' },
  'no-prompt': { short: 'P', help: 'Refuse what no rule allows' },
  quiet: { short: 'q', help: 'Print no start-up line' },
  'trust-children': { help: 'Trust a program once its exec is approved' },
  'trace-children': { short: 'f', help: 'Keep asking about a program after its exec' },
  profile: { values: 'NAME', help: "Use the profile NAME, not the program's" },
  'clear-run': { help: 'Forget the saved rules, then run' },
  'log-only': { help: 'Allow everything; print operations on stdout' },
  strace: { values: 'FILE', help: 'Write each watched call to FILE' },
  debug: { help: 'Show each decision and its rule on stderr' },
  list: { help: 'Show all profiles' },
  rules: { values: 'APP', help: "Show one program's rules" },
  clear: { values: 'APP', help: "Forget one program's rules" },
  'background-dir': { values: 'DIR', help: 'Ask through files in DIR' },
  'background-wait': { values: 'DIR', help: "Print the run's next event as JSON" },
  'background-respond': { values: 'DIR SEQ ACTION', help: 'Answer question SEQ, then wait likewise' },
  'background-pattern': { values: 'PATTERN', help: 'The rule to save with that answer (repeatable)' },
  skill: { help: 'Print a guide for programs that drive a run' },
  yes: { short: 'y' },
  help: { short: 'h', help: 'Show this help' },
} as const satisfies Record<string, Flag>;

export type FlagName = keyof typeof FLAGS;

const TABLE = Object.entries(FLAGS) as [FlagName, Flag][];

export interface RunFlags {
  /** The flags that were given, each with the values of all its uses. */
  readonly given: ReadonlyMap<FlagName, readonly string[]>;
  /** The words from the first that is no flag. */
  readonly command: readonly string[];
}

export function parseRunFlags(entry: string, args: readonly string[], also: readonly FlagName[] = []): RunFlags {
  const given = new Map<FlagName, string[]>();
  const rest = [...args];
  const usage = (message: string): PtappError =>
    new PtappError('usage', message, `Run "${entry} --help" for its usage.`);
  while (/^-./s.test(rest[0] ?? '')) {
    const word = rest.shift() ?? '';
    if (word === '--') break;
    const [, long, attached] = /^--([^=]*)(?:=(.*))?$/s.exec(word) ?? [];
    const spellings = long === undefined ? [...word.slice(1)].map((letter) => `-${letter}`) : [`--${long}`];
    for (const spelling of spellings) {
      const [found, ...others] = flagsSpelled(spelling).filter(([name, { help }]) => help || also.includes(name));
      if (!found) throw usage(`Unknown flag ${spelling}.`);
      if (others.length > 0) throw usage(`${spelling} is short for more than one flag.`);
      const [name, flag] = found;
      const count = flag.values?.split(' ').length ?? 0;
      const values = attached === undefined ? [] : [attached];
      if (values.length > count) throw usage(`--${name} takes no value.`);
      values.push(...rest.splice(0, count - values.length));
      if (values.length < count || values.includes('--') || values.includes('')) {
        throw usage(`--${name} needs ${flag.values}.`);
      }
      given.set(name, [...(given.get(name) ?? []), ...values]);
    }
  }
  return { given, command: rest };
}

/** The flags as `--help` lists them. */
export function describeRunFlags(): string {
  const lines = TABLE.filter(([, { help }]) => help).map(([name, { short, values, help }]) => {
    const usage = `  ${short ? `-${short}, ` : ''}--${name}${values ? ` ${values}` : ''}`;
    return usage.length < 29 ? usage.padEnd(30) + help : `${usage}\n${' '.repeat(30)}${help}`;
  });
  return lines.join('\n');
}

/** A long flag may be cut short, as in the original. */
function flagsSpelled(spelling: string): [FlagName, Flag][] {
  const exact = TABLE.filter(([name, { short }]) => spelling === `--${name}` || (short && spelling === `-${short}`));
  return exact.length > 0 || spelling.length < 3 ? exact : TABLE.filter(([name]) => `--${name}`.startsWith(spelling));
}

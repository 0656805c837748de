import { describeRunFlags, type Entry } from './flags.ts';

const ENVIRONMENT = `Environment, which shims read too:
  PTAPP_NO_PROMPT             As --no-prompt
  PTAPP_NO_BLOCK              End with status 3 where an answer is needed
  PTAPP_BACKGROUND_DIR        As --background-dir`;

const PTAPP = `Usage: ptapp [FLAGS] [--] CMD...
       ptapp COMMAND ...

Runs a program in a sandbox that asks before files change, and installs npm and
pip tools so that they always run in it.

Commands, each with its own --help:
  install SPEC...             Install tools and write their shims
  uninstall NAME...           Remove tools
  shims                       List, upgrade, roll back, repair and adopt tools
  try SPEC [-- ARGS]          Run a tool once, with no shim
  rules                       Show and change rules, and answer runs with no terminal
  log [NAME]                  Show what recent runs changed or were refused
  undo [NAME]                 Show what a run changed, and take it back
  doctor                      Check what this machine supports
  filter                      Print the seccomp filter
  ensurepath                  Put the shim folder on PATH
  completions SHELL           Print completions for bash, zsh or fish`;

const PTRACE_APPROVE = `Usage: ptrace-approve [FLAGS] [--] CMD...

Runs a program in a sandbox that asks before files change. This is ptapp with no
subcommands, and with --trust-children on unless -f is given.`;

const EXAMPLES: Readonly<Record<Entry, string>> = {
  ptapp: `  ptapp install npm:prettier\n  ptapp --allow 'write(./build/**)' -- make`,
  'ptrace-approve': '  ptrace-approve -- touch notes.txt\n  ptrace-approve --rules touch',
};

export function runHelp(entry: Entry): string {
  const intro = entry === 'ptapp' ? PTAPP : PTRACE_APPROVE;
  return [intro, `Flags:\n${describeRunFlags()}`, ENVIRONMENT, `Examples:\n${EXAMPLES[entry]}`].join('\n\n');
}

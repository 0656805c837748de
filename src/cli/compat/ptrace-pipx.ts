import { basename } from 'node:path';
import { PtappError } from '../../base/errors.ts';
import { escapeText, shellWord } from '../../base/escape.ts';
import { lockFile } from '../../base/layout.ts';
import { withLock } from '../../base/lock.ts';
import { print, printJson, writeAll } from '../../base/report.ts';
import { foldName, installedPackages, type PipxFolders, pipxFolders, runPipx } from '../../compat/pipx.ts';
import { type PipxCommand, pipxCommands } from '../../compat/pipx-commands.ts';
import { unwrapCommand, wrapCommand } from '../../compat/pipx-wrap.ts';

const HELP = `Usage: ptrace-pipx install [PIPX OPTIONS] PACKAGE   Install with pipx, and wrap
       ptrace-pipx wrap PACKAGE...                  Put its commands under the sandbox
       ptrace-pipx unwrap PACKAGE...                Take them out again
       ptrace-pipx list [--json]                    Show the wrapped commands

Any other words go to pipx, and what was wrapped stays wrapped.

Example:
  ptrace-pipx install black`;

const NOTES: Partial<Record<PipxCommand['state'], string>> = {
  plain: 'NOT sandboxed: it is new',
  lost: 'NOT sandboxed: pipx has replaced its shim',
  gone: 'no longer installed',
};

export async function main(args: string[]): Promise<number> {
  const [verb, ...rest] = args;
  if (verb === undefined) {
    writeAll(2, `${HELP}\n`);
    return 2;
  }
  const isOurs = ['wrap', 'unwrap', 'list'].includes(verb);
  if ((isOurs ? rest : [verb]).some((word) => word === '--help' || word === '-h')) {
    print(HELP);
    return 0;
  }
  const folders = await pipxFolders();
  if (!isOurs) return passOn(folders, args);
  if (verb === 'list') return list(folders, rest.includes('--json'));
  if (rest.length === 0) throw new PtappError('usage', `${verb} needs a package.`, `Run: ptrace-pipx ${verb} PACKAGE`);
  await withLock(lockFile('pipx'), async () => {
    const commands = [...new Set(rest.map(foldName))].flatMap((name) => commandsOf(folders, name));
    for (const command of commands) await (verb === 'wrap' ? wrap(command) : unwrap(command));
  });
  return 0;
}

function list(folders: PipxFolders, json: boolean): number {
  const all = pipxCommands(folders);
  const wrapped = wrappedPackages(all);
  const commands = all
    .filter((command) => wrapped.has(command.package))
    .map(({ package: name, path, state }) => ({
      command: basename(path),
      package: name,
      path,
      problem: NOTES[state] ? `${NOTES[state]}. Run: ptrace-pipx wrap ${shellWord(name)}` : null,
    }));
  if (json) printJson({ commands });
  else if (commands.length === 0) print('No command of pipx is wrapped.');
  else for (const each of commands) print(escapeText(`${each.command}  ${each.path}  ${each.problem ?? ''}`.trimEnd()));
  return 0;
}

/** Runs pipx, and then sees to it that every command of a wrapped or newly installed package is sandboxed. */
async function passOn(folders: PipxFolders, args: readonly string[]): Promise<number> {
  const wanted = wrappedPackages(pipxCommands(folders));
  const before = installedPackages(folders);
  const status = await runPipx(args);
  if (args[0] === 'install' || args[0] === 'install-all') {
    // A package that was there already has not changed, and is known only by its name.
    const named = args.slice(1).map((word) => foldName(word.replace(/[^\w.-].*/s, '')));
    for (const [name, changed] of installedPackages(folders)) {
      if (changed !== before.get(name) || (status === 0 && named.includes(foldName(name)))) wanted.add(name);
    }
  }
  if (wanted.size === 0) return status;
  await withLock(lockFile('pipx'), async () => {
    for (const command of pipxCommands(folders)) {
      if (wanted.has(command.package) && NOTES[command.state]) await wrap(command);
    }
  });
  return status;
}

async function wrap(command: PipxCommand): Promise<void> {
  if (command.state === 'gone') return unwrap(command);
  await wrapCommand(command);
  print(`${command.state === 'shim' ? 'Already wrapped' : 'Wrapped'}: ${escapeText(command.path)}`);
}

function unwrap(command: PipxCommand): void {
  unwrapCommand(command);
  const done = {
    plain: 'Was not wrapped',
    gone: 'Removed',
    shim: 'Unwrapped',
    shebang: 'Unwrapped',
    lost: 'Unwrapped',
  };
  print(`${done[command.state]}: ${escapeText(command.path)}`);
}

function commandsOf(folders: PipxFolders, name: string): PipxCommand[] {
  const commands = pipxCommands(folders).filter((command) => foldName(command.package) === name);
  if (commands.length > 0) return commands;
  throw new PtappError('not-found', `pipx has no command from a package "${name}".`, 'See what it has: pipx list');
}

function wrappedPackages(commands: readonly PipxCommand[]): Set<string> {
  return new Set(commands.filter(({ state }) => state !== 'plain').map((command) => command.package));
}

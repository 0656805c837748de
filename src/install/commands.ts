import { chmodSync, closeSync, openSync, readSync, statSync } from 'node:fs';
import { basename } from 'node:path';
import { PtappError } from '../base/errors.ts';
import { escapeText } from '../base/escape.ts';
import { isExecutable, which } from '../base/which.ts';
import type { Command, ManPage, Request } from './ecosystem.ts';
import type { Work } from './work.ts';

/** A name that means nothing to a shell or a terminal, and is neither hidden nor an option. */
const SAFE_NAME = /^[\p{L}\p{N}_][\p{L}\p{N}\p{M}_.+@:=,~-]*$/u;
const LONGEST_NAME = 200;

/** What one installed package has for the user. */
export interface Offer {
  readonly package: string;
  readonly commands: readonly { readonly name: string; readonly file: string }[];
  readonly manPages: readonly string[];
}

/** Picks the commands and man pages to expose. Of two with one name, the tool's own wins. */
export function selectOffers(
  work: Work,
  request: Request,
  own: Offer,
  dependencies: () => Offer[],
): { commands: Offer['commands']; manPages: ManPage[] } {
  const commands = new Map<string, Offer['commands'][number]>();
  const manPages = new Map<string, ManPage>();
  const unsafe: string[] = [];
  for (const offer of request.includeDeps ? [own, ...dependencies()] : [own]) {
    for (const command of offer.commands) {
      if (!isSafeName(command.name)) unsafe.push(`"${command.name}" of ${offer.package} is not a safe command name.`);
      else if (!commands.has(command.name)) commands.set(command.name, command);
    }
    for (const file of offer.manPages) {
      const section = /\.(\d)[a-z]*(\.gz)?$/.exec(file)?.[1];
      const name = `man${section}/${basename(file)}`;
      if (section && isSafeName(basename(file)) && !manPages.has(name)) manPages.set(name, { name, file });
    }
  }
  for (const sentence of unsafe) work.warn(`${sentence} It gets no shim.`);
  if (commands.size === 0) throw noCommands(work, own.package, request.includeDeps ? [] : dependencies());
  const sorted = [...commands.values()].sort((a, b) => (a.name < b.name ? -1 : 1));
  return { commands: sorted, manPages: [...manPages.values()] };
}

/** The start of a file, as text. */
export function readHead(file: string): string {
  const fd = openSync(file, 'r');
  try {
    const buffer = Buffer.alloc(16384);
    return buffer.toString('utf8', 0, readSync(fd, buffer));
  } finally {
    closeSync(fd);
  }
}

/** The interpreter that a `#!` line names, and its arguments, looking through `env`. */
export function readShebang(head: string): { program: string; args: string[] } | undefined {
  const words = /^\uFEFF?#!(.*)/.exec(head)?.[1]?.trim().split(/\s+/);
  if (!words?.[0]) return undefined;
  const start = basename(words[0]) === 'env' ? (words[1] === '-S' ? 2 : 1) : 0;
  const [program, ...args] = words.slice(start);
  // What only env itself can do, such as set a variable, is left to it.
  return program && !/^-|=/.test(program) ? { program, args } : { program: words[0], args: words.slice(1) };
}

/** Launches a native program, or a script for an interpreter other than the tool's own. */
export function launchPlain(name: string, file: string, head: string): Command {
  const command = { name, file, interpreted: false };
  if (head.startsWith('\x7fELF')) {
    if (!isExecutable(file)) chmodSync(file, statSync(file).mode | 0o111);
    return { ...command, program: file, args: [] };
  }
  const shebang = readShebang(head) ?? { program: '/bin/sh', args: [] };
  const program = which(shebang.program);
  // An interpreter that is not here yet may be by the time that the command is run.
  if (!program || basename(program) === 'env') return { ...command, program: file, args: [] };
  return { ...command, program, args: [program, ...shebang.args, file] };
}

function isSafeName(name: string): boolean {
  return SAFE_NAME.test(name) && Buffer.byteLength(name) <= LONGEST_NAME;
}

function noCommands(work: Work, name: string, dependencies: readonly Offer[]): PtappError {
  const offers = dependencies.filter((offer) => offer.commands.length > 0);
  const listed = offers.map((offer) => `${offer.package} (${offer.commands.map((each) => each.name).join(', ')})`);
  const { warnings, refusals } = work.notes;
  const refused = refusals.map(({ operation, flag }) => `Refused: ${operation}${flag ? `; to allow it: ${flag}` : ''}`);
  const [message, hint] =
    offers.length > 0
      ? [
          `${name} has no commands of its own. These dependencies do: ${listed.join(', ')}.`,
          'Install one of those, or add --include-deps to get their commands.',
        ]
      : [
          `${name} has no commands, so there is nothing to install. It may be a library.`,
          'To add it to an installed tool, run: ptapp shims inject TOOL PACKAGE',
        ];
  return new PtappError('install-failed', [escapeText(message), ...warnings, ...refused].join('\n'), hint);
}

import { chmodSync, closeSync, openSync, readSync, statSync } from 'node:fs';
import { basename } from 'node:path';
import { PtappError } from '../base/errors.ts';
import { escapeText, shellWord } from '../base/escape.ts';
import { trustedPath } from '../base/trusted-path.ts';
import { isExecutable, which } from '../base/which.ts';
import type { Command, ManPage, Request } from './ecosystem.ts';
import type { Work } from './work.ts';

/** A name that means nothing to a shell or a terminal, and is neither hidden nor an option. */
const SAFE_NAME = /^[\p{L}\p{N}_][\p{L}\p{N}\p{M}_.+@:=,~-]*$/u;
const LONGEST_NAME = 200;
const MAN_ENDING = /\.(\d)[a-z]*(\.gz)?$/;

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
  const wanted = request.commands;
  const offers = request.includeDeps || wanted ? [own, ...dependencies()] : [own];
  const commands = new Map<string, Offer['commands'][number]>();
  const skipped = new Set<string>();
  const manPages = new Map<string, ManPage>();
  for (const offer of offers) {
    const before = commands.size;
    for (const command of offer.commands) {
      const { name } = command;
      if (commands.has(name) || skipped.has(name) || wanted?.includes(name) === false) continue;
      const reason = reasonToSkip(work, name, offer !== own && !wanted);
      if (reason) work.warn(`The command "${name}" of ${offer.package} gets no shim: ${reason}.`);
      if (reason) skipped.add(name);
      else commands.set(name, command);
    }
    if (wanted && offer !== own && commands.size === before) continue;
    for (const page of offer.manPages.flatMap(manPageOf)) {
      const subject = basename(page.file).replace(MAN_ENDING, '');
      const isLeftOut = !commands.has(subject) && offer.commands.some(({ name }) => name === subject);
      if (!isLeftOut && !manPages.has(page.name)) manPages.set(page.name, page);
    }
  }
  const missing = wanted?.filter((name) => !commands.has(name)) ?? [];
  if (missing.length > 0) throw noSuchCommand(own.package, missing, offers);
  if (commands.size === 0) throw noCommands(work, request, own.package, request.includeDeps ? [] : dependencies());
  if (request.ecosystem === 'pip' && offers.length === 1 && !commands.has(own.package)) {
    const advice = adviseOnNamesake(request, own.package, dependencies());
    if (advice) work.warn(advice);
  }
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
  const program = which(shebang.program, trustedPath());
  // An interpreter that is not here yet may be by the time that the command is run.
  if (!program || basename(program) === 'env') return { ...command, program: file, args: [] };
  return { ...command, program, args: [program, ...shebang.args, file] };
}

function isSafeName(name: string): boolean {
  return SAFE_NAME.test(name) && Buffer.byteLength(name) <= LONGEST_NAME;
}

function reasonToSkip(work: Work, name: string, givesWay: boolean): string | undefined {
  if (!isSafeName(name)) return 'that is not a safe command name';
  const rival = givesWay ? work.context.rivalFor?.(name) : undefined;
  return rival && `its name is taken by ${rival}`;
}

function manPageOf(file: string): ManPage[] {
  const section = MAN_ENDING.exec(file)?.[1];
  return section && isSafeName(basename(file)) ? [{ name: `man${section}/${basename(file)}`, file }] : [];
}

/** Some packages, such as ansible and jupyter, leave the command of their own name to a dependency. */
function adviseOnNamesake({ spec }: Request, name: string, dependencies: readonly Offer[]): string | undefined {
  const holder = dependencies.find(({ commands }) => commands.some((command) => command.name === name));
  if (!holder) return undefined;
  const names = holder.commands.map((command) => command.name).filter(isSafeName);
  const flags = names.sort().map((each) => `--command ${shellWord(each)}`);
  return (
    `The command ${name} comes from the dependency ${holder.package}. Add --include-deps for the commands of ` +
    `every dependency, or for just those of ${holder.package} run: ptapp-install ${shellWord(spec)} ${flags.join(' ')}`
  );
}

function listOffers(offers: readonly Offer[]): string {
  return offers
    .filter(({ commands }) => commands.length > 0)
    .map((offer) => `${offer.package} (${offer.commands.map((each) => each.name).join(', ')})`)
    .join(', ');
}

function noSuchCommand(name: string, missing: readonly string[], offers: readonly Offer[]): PtappError {
  const message = `Neither ${name} nor a dependency of it has the command ${missing.join(' or ')}.`;
  const listed = listOffers(offers);
  const hint = listed ? `Choose with --command from these: ${listed}.` : 'They have no commands at all.';
  return new PtappError('not-found', escapeText(message), escapeText(hint));
}

function noCommands(work: Work, request: Request, name: string, dependencies: readonly Offer[]): PtappError {
  const listed = listOffers(dependencies);
  const { warnings, refusals } = work.notes;
  const refused = refusals.map(({ operation, flag }) => `Refused: ${operation}${flag ? `; to allow it: ${flag}` : ''}`);
  const [message, hint] = listed
    ? [
        `${name} has no commands of its own. These dependencies do: ${listed}.`,
        adviseOnNamesake(request, name, dependencies) ??
          'Add --command NAME for each that you want, or --include-deps for all of them.',
      ]
    : [
        `${name} has no commands, so there is nothing to install. It may be a library.`,
        'To add it to an installed tool, run: ptapp shims inject TOOL PACKAGE',
      ];
  return new PtappError('install-failed', [escapeText(message), ...warnings, ...refused].join('\n'), escapeText(hint));
}

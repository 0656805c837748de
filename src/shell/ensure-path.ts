/** Puts the shim folder on PATH, through the start-up files of the user's shell. */
import { appendFileSync, existsSync, mkdirSync, statSync, truncateSync } from 'node:fs';
import { userInfo } from 'node:os';
import { basename, dirname, join } from 'node:path';
import { messageOf, PtappError } from '../base/errors.ts';
import { shellWord } from '../base/escape.ts';
import { readIfPresent } from '../base/files.ts';
import { homeDir, xdgConfigHome } from '../base/layout.ts';

export interface PathEntry {
  readonly file: string;
  /** False if the file had the entry already. */
  readonly added: boolean;
}

/** With `first`, the folder goes to the front of PATH even if it is there already, further back. */
export function ensurePath(folder: string, first: boolean): PathEntry[] {
  if (/[:\p{Cc}]/u.test(folder)) {
    const message = `${folder} cannot go on PATH: its name has a colon or a control character.`;
    throw new PtappError('usage', message, 'Name another folder in PTAPP_BIN_DIR.');
  }
  const shell = basename(process.env.SHELL || loginShell());
  const lineFor = shell === 'fish' ? fishLine : /^t?csh$/.test(shell) ? cshLine : posixLine;
  const [mild, strong] = [lineFor(folder, false), lineFor(folder, true)];
  return startupFiles(shell).map((file) => {
    const text = readIfPresent(file)?.toString() ?? '';
    const lines = text.split('\n').map((line) => line.trim());
    const added = !lines.includes(strong) && (first || !lines.includes(mild));
    if (added) append(file, text === '' ? '' : text.endsWith('\n') ? '\n' : '\n\n', first ? strong : mild);
    return { file, added };
  });
}

/** Those of interactive shells and of login shells, which is where a desktop or an SSH session gets its PATH. */
function startupFiles(shell: string): string[] {
  const inHome = (name: string): string => join(homeDir(), name);
  switch (shell) {
    case 'fish':
      return [join(xdgConfigHome(), 'fish/conf.d/ptapp.fish')];
    case 'zsh':
      return ['.zshrc', '.zprofile'].map((name) => join(process.env.ZDOTDIR || homeDir(), name));
    case 'bash':
      // bash reads only the first of its login files, so a new one would hide the others.
      return [inHome('.bashrc'), ['.bash_profile', '.bash_login'].map(inHome).find(existsSync) ?? inHome('.profile')];
    case 'csh':
    case 'tcsh':
      return [[inHome('.tcshrc')].find(existsSync) ?? inHome('.cshrc')];
    default:
      return [inHome('.profile')];
  }
}

function posixLine(folder: string, first: boolean): string {
  const there = first ? 'case "$PATH:" in "$ptapp_bin:"*)' : 'case ":$PATH:" in *":$ptapp_bin:"*)';
  return `ptapp_bin=${spell(folder, shellWord)}; ${there} ;; *) export PATH="$ptapp_bin:$PATH" ;; esac; unset ptapp_bin`;
}

function fishLine(folder: string, first: boolean): string {
  const word = spell(folder, (text) => `'${text.replace(/['\\]/g, '\\$&')}'`);
  return `for bin in ${word}; contains -- $bin $PATH${first ? '[1]' : ''}; or set -gx PATH $bin $PATH; end`;
}

function cshLine(folder: string): string {
  return `set path = ( ${spell(folder, (text) => shellWord(text).replaceAll('!', '\\!'))} $path:q )`;
}

/** Through `$HOME` where it can be, so that the file can be shared between machines. */
function spell(folder: string, quote: (text: string) => string): string {
  const rest = folder.startsWith(`${homeDir()}/`) ? folder.slice(homeDir().length) : '';
  return /^[\w./-]+$/.test(rest) ? `"$HOME${rest}"` : quote(folder);
}

/** In place, since the file may be a link into a repository of dotfiles. Half a line is taken out again. */
function append(file: string, gap: string, line: string): void {
  const size = statSync(file, { throwIfNoEntry: false })?.size ?? 0;
  try {
    mkdirSync(dirname(file), { recursive: true });
    appendFileSync(file, `${gap}# Added by ptapp ensurepath\n${line}\n`);
  } catch (error) {
    if ((statSync(file, { throwIfNoEntry: false })?.size ?? 0) > size) truncateSync(file, size);
    throw new PtappError(
      'failed',
      `${file} cannot be changed: ${messageOf(error)}`,
      `Add this line yourself:\n${line}`,
    );
  }
}

function loginShell(): string {
  try {
    return userInfo().shell ?? 'sh';
  } catch {
    return 'sh';
  }
}

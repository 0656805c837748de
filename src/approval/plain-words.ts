/** Operations as a sentence. Every function here returns text that is safe for a terminal. */
import { type Bytes, toText } from '../base/bytes.ts';
import { escapeText, shellWord } from '../base/escape.ts';
import type { Operation } from '../rules/operation.ts';
import type { Place } from '../rules/pattern.ts';
import type { AskedPath } from '../rules/suggest/suggest.ts';
import type { Question } from './asker.ts';
import { clip } from './screen.ts';

/** The sentence may cut a name short, since the exact operation is shown beside it. */
const MAX_NAME = 160;

/** `prettier wants to overwrite the file ./a.js`. */
export function sentenceOf({ tool, operation, paths, place }: Question, verb: string): string {
  return `${visible(tool)} ${verb} ${plainWords(operation, paths, place)}`;
}

/** What follows "wants to": `overwrite the file src/a.js`. */
function plainWords(operation: Operation, paths: readonly AskedPath[], place: Place): string {
  const [first = '' as Bytes, second = '' as Bytes, third = '' as Bytes] = operation.words;
  const name = shortPath(first, place);
  const thing = `the ${paths[0]?.folder ? 'folder' : 'file'} ${name}`;
  switch (operation.name) {
    case 'open':
      if (paths[0]?.folder) return `create a nameless file in ${thing}`;
      return `${openVerb(paths[0]?.exists ?? true, second.includes('truncate'))} ${thing}`;
    case 'create':
      return `${openVerb(paths[0]?.exists ?? false, true)} ${thing}`;
    case 'truncate':
      return `change the length of ${thing}`;
    case 'delete':
      return `delete ${thing}`;
    case 'mkdir':
      return `create the folder ${name}`;
    case 'rmdir':
      return `delete the folder ${name}`;
    case 'mknod':
      return `create the pipe, socket or device ${name}`;
    case 'rename':
      return `move ${thing} to ${shortPath(third, place)}${paths[1]?.exists ? ', replacing what is there' : ''}`;
    case 'link':
      return `give ${thing} a second name, ${shortPath(third, place)}`;
    case 'symlink':
      return `create the link ${name}, which points to ${shown(third)}`;
    case 'chmod':
      return `set the permissions of ${thing} to ${shown(second).replace(/^0o/, '')}`;
    case 'chown':
      return `change the owner of ${thing}`;
    case 'utime':
      return `change the dates of ${thing}`;
    case 'xattr':
      return `change the attribute ${shown(second)} of ${thing}`;
    case 'exec':
      // argv[0] is whatever the caller says, so the file takes its place.
      return clip(`run ${name} ${commandLine(operation.list?.slice(1) ?? [])}`.trimEnd(), 2 * MAX_NAME);
    case 'connect':
      return `connect to ${/^[/@]/.test(first) ? `the local service at ${name}` : name}`;
    case 'listen':
      return `accept connections on ${name}`;
    case 'read':
      if (paths[0]?.folder) return `list the folder ${name}`;
      return paths.length > 0 && !paths[0]?.guarded ? `read your file ${name}` : `read ${name}, which may hold secrets`;
  }
}

export function commandLine(words: readonly Bytes[]): string {
  return visible(words.map((word) => shellWord(toText(word))).join(' '));
}

/** As `escapeText`. Runs of blanks are spelled out too: with those, text could pose as a line of its own. */
export function visible(text: string): string {
  return escapeText(text).replace(/\p{Zs}{3,}/gu, (blanks) =>
    [...blanks].map((blank) => (blank === ' ' ? '\\x20' : `\\u{${blank.charCodeAt(0).toString(16)}}`)).join(''),
  );
}

function openVerb(exists: boolean, truncates: boolean): string {
  if (!exists) return 'create';
  return truncates ? 'overwrite' : 'write to';
}

function shortPath(path: Bytes, { start, home }: Place): string {
  const under = (folder: Bytes): string | undefined =>
    path.startsWith(`${folder}/`) ? path.slice(folder.length + 1) : undefined;
  const inHome = under(home);
  // From the home folder or above it, a relative name would hide where the file is.
  const inStart = `${home}/`.startsWith(`${start}/`) ? undefined : under(start);
  if (inStart !== undefined) return shown(`./${inStart}` as Bytes);
  return shown((inHome === undefined ? path : `~/${inHome}`) as Bytes);
}

function shown(bytes: Bytes): string {
  const text = toText(bytes);
  return clip(visible(/[\s"]/.test(text) ? `"${text.replaceAll('"', '\\"')}"` : text), MAX_NAME);
}

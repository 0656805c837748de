import type { Bytes } from '../../base/bytes.ts';
import { describe, spellPiece, spellWord } from '../describe.ts';
import { makesEntry, pathsOf } from '../match.ts';
import type { Operation } from '../operation.ts';
import { parentOf } from '../paths.ts';
import { isFileOperation } from '../pattern.ts';
import { spellGlob, spellPath } from '../spell.ts';
import { isOfferable, ownFolderOf, type Surroundings } from './areas.ts';
import { type AskedPath, type Suggestion, suggestForFiles } from './file.ts';

export type { AskedPath, Suggestion };

const SHELL = /^(?:\/usr)?\/bin\/(?:ba|da)?sh$/;
const SYSTEM_PROGRAMS: Suggestion = {
  label: "the shell and the system's other programs",
  patterns: ['exec(/usr/bin/*, ...)', 'exec(/bin/*, ...)'],
};

export interface Question {
  readonly operation: Operation;
  readonly paths?: readonly AskedPath[] | undefined;
  /** An exec's real file, or a connect's numeric address. */
  readonly real?: Bytes | undefined;
}

/** Two or three ready rules, from narrow to wide. Each of them allows the operation. */
export function suggest(question: Question, place: Surroundings): Suggestion[] {
  const operation = matchable(question);
  const exact = { label: 'exactly this', patterns: [describe(operation)] };
  const wider = widen({ ...question, operation }, place);
  const all = wider.length < 2 || operation.name === 'exec' ? [exact, ...wider] : wider;
  const keys = all.map(({ patterns }) => patterns.join('\n'));
  return all.filter((_, index) => keys.indexOf(keys[index] ?? '') === index);
}

/** The operation as a rule must name it: an exec whose path holds `..` matches only as the real file. */
export function matchable({ operation, real }: Question): Operation {
  const dotted = operation.name === 'exec' && /\/\.\.(?:\/|$)/.test(operation.words[0] ?? '');
  return dotted && real ? { ...operation, words: [real] } : operation;
}

function widen({ operation, paths }: Question, place: Surroundings): Suggestion[] {
  const { name, words, list = [] } = operation;
  const [subject = '' as Bytes] = words;
  if (isFileOperation(name)) {
    const folder = name === 'mkdir' || name === 'rmdir';
    const exists = !makesEntry(operation);
    const assumed = pathsOf(operation).map((path) => ({ path, guarded: false, allowed: false, exists, folder }));
    return suggestForFiles(operation, paths?.length ? paths : assumed, place);
  }
  if (name === 'exec') return forProgram(subject, list, place);
  if (subject.startsWith('/')) return forPath(name, subject, place);
  if (subject.startsWith('@')) return forAbstractSocket(name, subject);
  return forAddress(name, subject);
}

function forProgram(path: Bytes, [, first]: readonly Bytes[], place: Surroundings): Suggestion[] {
  const program = /\/\.?(?:\/|$)/.test(path) ? spellExactly(path) : spellPath(path, place);
  const anyArguments = { label: 'this program with any arguments', patterns: [`exec(${program}, ...)`] };
  // A shell is started in order to start other programs, and each of them would be a question.
  if (first === '-c' && SHELL.test(path)) return [anyArguments, SYSTEM_PROGRAMS];
  if (first === undefined || !/^[a-z][a-z-]*$/.test(first)) return [anyArguments];
  const patterns = [`exec(${program}, [_, ${spellWord(first)}, ...])`];
  return [{ label: `this program's "${first}" command`, patterns }, anyArguments];
}

/** Quotes keep a path such as `/a/./b` from being tidied. */
function spellExactly(path: Bytes): string {
  return describe({ name: 'read', words: [path] }).slice('read('.length, -1);
}

function forPath(name: string, path: Bytes, place: Surroundings): Suggestion[] {
  const noun = name === 'read' ? 'file' : 'socket';
  const one = { label: `this ${noun}`, patterns: [`${name}(${spellPath(path, place)})`] };
  const folder = parentOf(path);
  // The system's sockets share folders such as /run, and have nothing else in common.
  if (!isOfferable(folder, place) || !(name === 'read' || ownFolderOf(path, place))) return [one];
  return [one, { label: `any ${noun} in this folder`, patterns: [`${name}(${spellGlob(folder, ['', ''], place)})`] }];
}

function forAbstractSocket(name: string, address: Bytes): Suggestion[] {
  const head = /^@.*?[a-zA-Z].*?(?=\d)/s.exec(address)?.[0];
  if (head === undefined) return [];
  return [{ label: 'sockets whose names start the same', patterns: [`${name}(${spellPiece(head as Bytes)}**)`] }];
}

function forAddress(name: string, address: Bytes): Suggestion[] {
  const [, host, port] = /^([\w.-]+|\[[\w:.]+\]):(\d+)$/.exec(address) ?? [];
  if (host === undefined) return [];
  const options = [
    { label: `${host} on port ${port}`, patterns: [`${name}(${address})`] },
    { label: `${host} on any port`, patterns: [`${name}(${host}:*)`] },
  ];
  const domain = /^[\w-]+\.((?:[\w-]+\.)+[a-z][\w-]*)$/.exec(host)?.[1];
  // Under a suffix such as co.uk, the neighbours are strangers.
  if (domain === undefined || /^\w{2,3}\.\w{2}$/.test(domain)) return options;
  return [
    ...options,
    { label: `any host under ${domain} on port ${port}`, patterns: [`${name}(*.${domain}:${port})`] },
  ];
}

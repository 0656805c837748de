import type { Bytes } from '../../base/bytes.ts';
import { describe, spellPiece } from '../describe.ts';
import { makesEntry, pathsOf } from '../match.ts';
import type { Operation } from '../operation.ts';
import { childOf, parentOf } from '../paths.ts';
import { isFileOperation } from '../pattern.ts';
import { isSetting } from '../settings.ts';
import { isOfferable, ownFolderOf, ownPrefixOf, type Surroundings } from './areas.ts';
import { type AskedPath, type Suggestion, suggestForFiles } from './file.ts';
import { spellLasting } from './lasting.ts';
import { suggestForProgram } from './program.ts';
import { suggestForRead } from './read.ts';
import { lastingName } from './varying.ts';

export type { AskedPath, Suggestion };

export interface Question {
  readonly operation: Operation;
  readonly paths?: readonly AskedPath[] | undefined;
  /** An exec's real file, or a connect's numeric address. */
  readonly real?: Bytes | undefined;
  /** The exec is that of another tool's shim. */
  readonly shim?: boolean | undefined;
  readonly pid?: number | undefined;
  readonly ancestry?: readonly { readonly pid: number }[] | undefined;
}

/** Up to three ready rules, from narrow to wide. Each allows the operation, and names nothing that will differ next time. */
export function suggest(question: Question, surroundings: Surroundings): Suggestion[] {
  const operation = matchable(question);
  const place = withPids(surroundings, [question]);
  const wider = widen({ ...question, operation }, place);
  const exact = { label: 'exactly this', patterns: [describe(operation)] };
  const all = wider.length === 0 || (wider.length === 1 && lasts(question, place)) ? [exact, ...wider] : wider;
  const keys = all.map(({ patterns }) => patterns.join('\n'));
  return all.filter((_, index) => keys.indexOf(keys[index] ?? '') === index);
}

/** The operation as a rule must name it: an exec whose path holds `..` matches only as the real file. */
export function matchable({ operation, real }: Question): Operation {
  const dotted = operation.name === 'exec' && /\/\.\.(?:\/|$)/.test(operation.words[0] ?? '');
  return dotted && real ? { ...operation, words: [real] } : operation;
}

export function withPids(place: Surroundings, questions: readonly Question[]): Surroundings {
  const pids = questions.flatMap(({ pid, ancestry = [] }) => [pid ?? [], ancestry.map((one) => one.pid)].flat());
  return { ...place, pids: [...new Set(pids)] };
}

/** What the engine said of the operation's paths, or else what their text suggests. */
export function askedPaths({ operation, paths }: Question): readonly AskedPath[] {
  const facts = { guarded: false, allowed: false, exists: !makesEntry(operation) };
  const folder = operation.name === 'mkdir' || operation.name === 'rmdir';
  return paths?.length
    ? paths
    : pathsOf(operation).map((path) => ({ path, ...facts, folder, leftOut: isSetting(path) }));
}

/** Whether the same operation is likely to come again, word for word. */
function lasts({ operation: { words } }: Question, place: Surroundings): boolean {
  const wordLasts = (word: Bytes): boolean =>
    word.startsWith('/')
      ? spellLasting(word, place, { wide: true }) === spellLasting(word, place, { exact: true }) && !ownPrefixOf(word)
      : word.split('/').every((name) => lastingName(name, place).length === 1);
  return words.every(wordLasts);
}

function widen(question: Question, place: Surroundings): Suggestion[] {
  const { operation } = question;
  const { name, words } = operation;
  const [subject = '' as Bytes] = words;
  if (isFileOperation(name)) return suggestForFiles(operation, askedPaths(question), place);
  if (name === 'exec') return suggestForProgram(operation, question.shim === true, place);
  if (name === 'read' && subject.startsWith('/')) return suggestForRead(subject, question.paths?.[0], place);
  if (subject.startsWith('/')) return forSocket(name, subject, place);
  if (subject.startsWith('@')) return forAbstractSocket(name, subject);
  return forAddress(name, subject);
}

function forSocket(name: string, path: Bytes, place: Surroundings): Suggestion[] {
  const one = { label: 'this socket', patterns: [`${name}(${spellLasting(path, place)})`] };
  const folder = parentOf(path);
  // The system's sockets share folders such as /run, and have nothing else in common.
  if (!isOfferable(folder, place) || !ownFolderOf(path, place)) return [one];
  const all = spellLasting(childOf(folder, '-'), place, { name: ['', ''] });
  return [one, { label: 'any socket in this folder', patterns: [`${name}(${all})`] }];
}

function forAbstractSocket(name: string, address: Bytes): Suggestion[] {
  const [steady = ''] = lastingName(address);
  const head = /^@.*?[a-zA-Z].*?(?=\d)/s.exec(steady)?.[0] ?? (steady !== address && /[a-zA-Z]/.test(steady) && steady);
  if (!head) return [];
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

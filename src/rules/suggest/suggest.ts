import type { Bytes } from '../../base/bytes.ts';
import { describe, spellPiece } from '../describe.ts';
import { childOf, nameOf, parentOf } from '../paths.ts';
import { isFileOperation } from '../pattern.ts';
import { allowsAsk } from './allows.ts';
import { isOfferable, ownFolderOf, ownPrefixOf, type Surroundings } from './areas.ts';
import { suggestForFiles } from './file.ts';
import { spellLasting } from './lasting.ts';
import { suggestForProgram } from './program.ts';
import { type AskedPath, askedPaths, matchable, type Question, type Suggestion } from './question.ts';
import { suggestForRead } from './read.ts';
import { lastingName, withPlainRandom } from './varying.ts';

export { type AskedPath, matchable, type Question, type Suggestion };

/** Up to three ready rules, from narrow to wide. Each allows the operation, and names nothing that will differ next time. */
export function suggest(question: Question, surroundings: Surroundings): Suggestion[] {
  const operation = matchable(question);
  const place = { ...withPids(surroundings, [question]), command: nameOf(question.profile ?? '') };
  const wider = widen({ ...question, operation }, place);
  const exact = { label: 'exactly this', patterns: [describe(operation)] };
  const all = wider.length === 0 || (wider.length === 1 && lasts(question, place)) ? [exact, ...wider] : wider;
  const keys = all.map(({ patterns }) => patterns.join('\n'));
  return all.filter((_, index) => keys.indexOf(keys[index] ?? '') === index);
}

export function withPids(place: Surroundings, questions: readonly Question[]): Surroundings {
  const pids = questions.flatMap(({ pid, ancestry = [] }) => [pid ?? [], ancestry.map((one) => one.pid)].flat());
  return { ...place, pids: [...new Set(pids)] };
}

/** Whether the same operation is likely to come again, word for word. */
function lasts({ operation: { words }, paths }: Question, place: Surroundings): boolean {
  const wordLasts = (word: Bytes): boolean =>
    word.startsWith('/')
      ? spellLasting(word, place, { wide: true }) === spellLasting(word, place, { exact: true }) &&
        !/^\/proc\/\d/.test(word) &&
        !ownPrefixOf(word)
      : word.split('/').every((name) => lastingName(name, place).length === 1);
  return words.every(wordLasts) && !paths?.[0]?.unique;
}

function widen(question: Question, place: Surroundings): Suggestion[] {
  const { operation } = question;
  const { name, words } = operation;
  const [subject = '' as Bytes] = words;
  if (isFileOperation(name)) return forFiles(question, place);
  if (name === 'exec') return suggestForProgram(operation, question.shim === true, place);
  if (name === 'read' && subject.startsWith('/')) return suggestForRead(subject, question.paths?.[0], place);
  if (subject.startsWith('/')) return forSocket(name, subject, place);
  if (subject.startsWith('@')) return forAbstractSocket(name, subject);
  return forAddress(name, subject);
}

function forFiles(question: Question, place: Surroundings): Suggestion[] {
  const { operation } = question;
  const paths = askedPaths(question);
  const [first] = paths;
  if (first?.unique && !first.guarded) {
    const path = childOf(parentOf(first.path), withPlainRandom(nameOf(first.path)));
    const offers = suggestForFiles(operation, [{ ...first, path }], place);
    if (offers.every(({ patterns }) => allowsAsk(patterns, question, place))) return offers;
  }
  return suggestForFiles(operation, paths, place);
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

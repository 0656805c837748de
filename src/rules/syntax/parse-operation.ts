import type { Bytes } from '../../base/bytes.ts';
import { OPERATIONS } from '../operation.ts';
import { stem } from '../paths.ts';
import { formatCall, type Lookup, type PatternName, type Place, SHAPES } from '../pattern.ts';
import { canonicalHost } from './address.ts';
import { readCall } from './call.ts';
import { canonicalNumber } from './numbers.ts';
import { Scanner, STAR } from './scan.ts';

/** Reads a description back. Nothing in it is a wildcard. A person may write a path with `~` or as a relative one. */
export function parseOperation(text: string, place: Place): Lookup {
  const scanner = new Scanner(text, 'operation');
  const { name, args } = readCall<PatternName, Bytes | Bytes[]>(scanner, {
    names: [...OPERATIONS, 'env'],
    word: (_, role) => readWord(scanner, role, place) as Bytes,
    list: (items) => items.flat(),
    empty: () => '' as Bytes,
  });
  const shape = SHAPES[name];
  if (
    args.length !== shape.length ||
    args.some((arg, index) => Array.isArray(arg) !== /^\[/.test(shape[index] ?? ''))
  ) {
    scanner.fail(`expected ${formatCall(name, shape)}`, text.indexOf('(') + 1);
  }
  const words = args.filter((arg) => typeof arg === 'string');
  const list = args.find((arg) => Array.isArray(arg));
  return list ? { name, words, list } : { name, words };
}

function readWord(scanner: Scanner, role: string | undefined, place: Place): string {
  const { spelling, style } = scanner.word(role === 'PATH');
  const word = spelling.replaceAll(STAR, '*');
  if (style === 'escaped') return word;
  if (role === 'PATH' || (role === 'ADDRESS' && /^[^@].*\//s.test(word))) return absolute(word, place);
  const [, host, port] = (role === 'ADDRESS' && /^([^@/].*):(\d+)$/.exec(word)) || [];
  if (host !== undefined) return `${canonicalHost(host) ?? host}:${port}`;
  return style === 'bare' ? canonicalNumber(role, word) : word;
}

function absolute(path: string, { home, start }: Place): string {
  if (path.startsWith('/')) return path;
  const whole = /^~(?:\/|$)/.test(path) ? stem(home) + path.slice(1) : `${stem(start)}/${path}`;
  const names: string[] = [];
  for (const name of whole.split('/')) {
    if (name === '..') names.pop();
    else if (name !== '' && name !== '.') names.push(name);
  }
  return `/${names.join('/')}`;
}

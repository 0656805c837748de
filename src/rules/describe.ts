import type { Bytes } from '../base/bytes.ts';
import { ARROW, formatCall, type Lookup, type PatternName, SHAPES } from './pattern.ts';
import { canonicalHost } from './syntax/address.ts';
import { decodeName, encodeName } from './text.ts';

/** Control characters, invisible ones, spaces that are not the plain one, and bytes that are not UTF-8. */
const UNSAFE = /(?! )[\p{C}\p{Z}]/u;
const SPECIAL = /[ ,()[\]'"*\\]/;
const SHORT_ESCAPES: Readonly<Record<string, string>> = { '\n': 'n', '\t': 't', '\r': 'r', '\\': '\\', "'": "'" };

/** An operation as text that is safe to print. As a pattern, it matches this operation and no other. */
export function describe({ name, words, list }: Lookup): string {
  const shape = SHAPES[name as PatternName] as readonly string[] | undefined;
  const args = words.map((word, index) => spellAs(shape?.[index], word));
  if (list) args.push(`[${list.map(spellWord).join(', ')}]`);
  return formatCall(name, args);
}

/** One word, quoted if it would otherwise mean more than itself. */
export function spellWord(word: Bytes): string {
  return /^(?:|_|\.\.\.|->|\/.*\/)$/s.test(word) ? quote(word) : spellPiece(word);
}

/** Literal text for a part of a word. It must stand first, or after a `/` or a `*`. */
export function spellPiece(piece: Bytes): string {
  const text = decodeName(piece);
  return SPECIAL.test(text) || UNSAFE.test(text) ? quote(piece) : text;
}

function spellAs(role: string | undefined, word: Bytes): string {
  if (role === ARROW && word === ARROW) return word;
  if (role === 'ADDRESS' && word.startsWith('@')) return spellWord(word);
  if (role === 'ADDRESS' && isCanonicalAddress(word)) return word;
  if (role !== 'PATH' && role !== 'ADDRESS') return spellWord(word);
  if (!word.startsWith('/') || word.includes('://')) return spellOut(word);
  return /\/\.{0,2}(?:\/|$)/.test(word) && word !== '/' ? quote(word) : spellWord(word);
}

function isCanonicalAddress(word: string): boolean {
  const [, host, port] = /^([\w.-]+|\[[\w:.]+\]):(0|[1-9]\d*)$/.exec(word) ?? [];
  return host !== undefined && canonicalHost(host) === host && Number(port) <= 65535;
}

function quote(word: Bytes): string {
  const text = decodeName(word);
  const mark = ["'", '"'].find((candidate) => !text.includes(candidate));
  return mark === undefined || UNSAFE.test(text) ? spellOut(word) : mark + text + mark;
}

function spellOut(word: Bytes): string {
  const hex = (byte: string): string => `\\x${byte.charCodeAt(0).toString(16).padStart(2, '0')}`;
  const escaped = decodeName(word).replace(new RegExp(`${UNSAFE.source}|['\\\\]`, 'gu'), (found) =>
    found in SHORT_ESCAPES ? `\\${SHORT_ESCAPES[found]}` : [...encodeName(found)].map(hex).join(''),
  );
  return `$'${escaped}'`;
}

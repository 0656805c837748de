/** The characters of a Python regex: escapes and `[classes]`, as JavaScript with the `u` flag writes them. */

export interface Cursor {
  readonly source: string;
  at: number;
  fail(problem: string, at: number): never;
}

/** One character, or a set of them as the inside of a class. */
export type Atom = { readonly character: string } | { readonly set: string; readonly negated: boolean };

const CONTROLS: Readonly<Record<string, string>> = { a: '\x07', f: '\f', n: '\n', r: '\r', t: '\t', v: '\v' };
const ASCII_SETS: Readonly<Record<string, string>> = { d: '0-9', w: 'A-Za-z0-9_', s: String.raw` \t-\r` };
const UNICODE_SETS: Readonly<Record<string, string>> = {
  d: String.raw`\p{Nd}`,
  w: String.raw`\p{L}\p{N}_`,
  s: String.raw`\p{White_Space}\x1c-\x1f`,
};

export function take(cursor: Cursor, expression: RegExp): RegExpExecArray | undefined {
  expression.lastIndex = cursor.at;
  const found = expression.exec(cursor.source) ?? undefined;
  cursor.at += found?.[0].length ?? 0;
  return found;
}

export function readAtom(cursor: Cursor, flags: string): Atom {
  const { at } = cursor;
  const [, octal, hex] =
    take(cursor, /\\(?:([0-7]{1,3})|(x[\da-fA-F]{2}|u[\da-fA-F]{4}|U00(?:0[\da-fA-F]|10)[\da-fA-F]{4}))/y) ?? [];
  if (octal) return { character: String.fromCodePoint(Number.parseInt(octal, 8)) };
  if (hex) return { character: String.fromCodePoint(Number.parseInt(hex.slice(1), 16)) };
  const [, escaped, character = ''] = take(cursor, /(\\)?(.)/suy) ?? [];
  if (!escaped && character === '\\') cursor.fail('the regex ends with a backslash', at);
  if (!escaped || !/[a-zA-Z\d]/.test(character)) return { character };
  const control = character === 'b' ? '\b' : CONTROLS[character];
  if (control) return { character: control };
  const set = setOf(character.toLowerCase(), flags) ?? cursor.fail(`bad escape \\${character} in the regex`, at);
  return { set, negated: character < 'a' };
}

export function setOf(letter: string, flags: string): string | undefined {
  return (flags.includes('a') ? ASCII_SETS : UNICODE_SETS)[letter];
}

export function writeAtom(atom: Atom, flags: string): string {
  if ('set' in atom) return `[${atom.negated ? '^' : ''}${atom.set}]`;
  return flags.includes('i') ? `[${writeRange(atom.character, atom.character, flags)}]` : literal(atom.character);
}

export function readClass(cursor: Cursor, flags: string): string {
  const { at } = cursor;
  const negated = take(cursor, /\[\^?/y)?.[0] === '[^';
  const choices: string[] = [];
  let members = '';
  do {
    const from = cursor.at;
    if (from >= cursor.source.length) cursor.fail('this [ in the regex is never closed', at);
    const low = readAtom(cursor, flags);
    const high = take(cursor, /-(?=[^\]])/y) ? readAtom(cursor, flags) : low;
    if ('character' in low && 'character' in high && codeOf(low.character) <= codeOf(high.character)) {
      members += writeRange(low.character, high.character, flags);
    } else if (low !== high || 'character' in low) cursor.fail('bad range in the regex', from);
    else if (low.negated) choices.push(writeAtom(low, flags));
    else members += low.set;
  } while (!take(cursor, /\]/y));
  if (choices.length === 0) return `[${negated ? '^' : ''}${members}]`;
  return `(?:(?${negated ? '!' : '='}[${members}]|${choices.join('|')})[^])`;
}

/** JavaScript cannot ignore case in only a part of a regex, so both cases are written out. */
function writeRange(low: string, high: string, flags: string): string {
  let members = low === high ? literal(low) : `${literal(low)}-${literal(high)}`;
  if (!flags.includes('i')) return members;
  const last = Math.min(codeOf(high), flags.includes('a') ? 0x7f : codeOf(low) + 0x600);
  for (let code = codeOf(low); code <= last; code++) {
    const character = String.fromCodePoint(code);
    for (const other of [character.toLowerCase(), character.toUpperCase()]) {
      if (other !== character && other.length === character.length) members += literal(other);
    }
  }
  return members;
}

function literal(character: string): string {
  return /[a-zA-Z]/.test(character) ? character : `\\u{${codeOf(character).toString(16)}}`;
}

function codeOf(character: string): number {
  return character.codePointAt(0) ?? 0;
}

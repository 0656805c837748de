import type { Regex } from '../pattern.ts';
import { encodeName } from '../text.ts';
import { type Cursor, readAtom, readClass, setOf, take, writeAtom } from './escape.ts';

const MAX_LENGTH = 10_000;
const MAX_DEPTH = 100;

interface State extends Cursor {
  /** The number of each group that has been closed, by its name and by its number. */
  readonly groups: Map<string, number>;
  opened: number;
  atomics: number;
}

interface Piece {
  readonly source: string;
  /** The text that all matches of the piece start with. */
  readonly prefix?: string;
  /** The piece matches its prefix and nothing else. */
  readonly exact?: boolean;
  readonly anchor?: boolean;
}

/** Translates a regex in Python's syntax, which must match a whole word. `fail` is given an index into `source`. */
export function translateRegex(source: string, fail: Cursor['fail']): Regex {
  if (source.length > MAX_LENGTH) fail(`a regex may be at most ${MAX_LENGTH} characters long`, MAX_LENGTH);
  const state: State = { source, at: 0, fail, groups: new Map(), opened: 0, atomics: 0 };
  const flags = take(state, /(?:\(\?[aimsux]+\))+/y)?.[0] ?? '';
  const whole = readChoices(state, flags, 0);
  if (state.at < source.length) fail('this ) in the regex closes nothing', state.at);
  // Both cases of each letter are written out already, but only the flag reaches back-references.
  const mode = flags.includes('i') && !flags.includes('a') && !/\(\?\w*-/.test(source) ? 'iu' : 'u';
  try {
    return { expression: new RegExp(`^(?:${whole.source})$`, mode), prefix: encodeName(whole.prefix ?? '') };
  } catch {
    return fail('this regex is not supported', 0);
  }
}

function readChoices(state: State, flags: string, depth: number): Piece {
  if (depth > MAX_DEPTH) state.fail('the regex is nested too deeply', state.at);
  const choices: Piece[][] = [[]];
  for (skipComments(state, flags); !/^\)?$/.test(state.source.charAt(state.at)); skipComments(state, flags)) {
    if (take(state, /\|/y)) choices.push([]);
    else choices.at(-1)?.push(readRepeated(state, flags, depth));
  }
  const source = choices.map((pieces) => pieces.map((piece) => piece.source).join('')).join('|');
  let prefix = '';
  for (const piece of choices.length === 1 ? choices.flat() : []) {
    prefix += piece.prefix ?? '';
    if (!piece.exact) break;
  }
  return { source, prefix };
}

function skipComments(state: State, flags: string): void {
  take(state, flags.includes('x') ? /(?:\(\?#[^)]*\)|[ \t-\r]|#.*)*/y : /(?:\(\?#[^)]*\))*/y);
}

function readRepeated(state: State, flags: string, depth: number): Piece {
  const start = state.at;
  if (readCount(state)) state.fail('nothing to repeat in the regex', start);
  const piece = readPiece(state, flags, depth);
  skipComments(state, flags);
  const { at } = state;
  const count = readCount(state);
  if (!count) return piece;
  if (piece.anchor) state.fail('nothing to repeat in the regex', at);
  const manner = take(state, /[?+]/y)?.[0];
  const source = `(?:${piece.source})${count}`;
  return { source: manner === '+' ? atomic(state, source) : source + (manner ?? '') };
}

function readCount(state: State): string | undefined {
  const { at } = state;
  const [found, least, comma, most] = take(state, /[*+?]|\{(?!\})(\d*)(?:(,)(\d*))?\}/y) ?? [];
  if (least === undefined) return found;
  if (most && Number(least) > Number(most)) state.fail('the least count in the regex is above the most', at);
  return `{${least || 0}${comma ?? ''}${most ?? ''}}`;
}

function readPiece(state: State, flags: string, depth: number): Piece {
  const { at } = state;
  const anchor = take(state, /[$^]|\\[AZzbB]/y)?.[0];
  if (anchor) return { source: writeAnchor(anchor, flags), exact: true, anchor: true };
  if (take(state, /\./y)) return { source: flags.includes('s') ? '[^]' : '[^\\n]' };
  if (state.source[at] === '[') return { source: readClass(state, flags) };
  const [, number, name] = take(state, /\\(?![0-7]{3})([1-9]\d?)|\(\?P=([^)]+)\)/y) ?? [];
  const reference = number ?? name;
  if (reference) {
    return { source: `\\k<g${state.groups.get(reference) ?? state.fail('the regex has no such group', at)}>` };
  }
  if (state.source[at] === '(') return readGroup(state, flags, depth);
  const atom = readAtom(state, flags);
  const source = writeAtom(atom, flags);
  const exact = 'character' in atom && !flags.includes('i');
  return exact ? { source, prefix: atom.character, exact } : { source };
}

function readGroup(state: State, flags: string, depth: number): Piece {
  const { at } = state;
  const [opening, name, kind, on = '', off = ''] =
    take(state, /\((?:\?P<([\p{L}_][\p{L}\p{N}_]*)>|\?(<?[=!]|>)|\?([aimsux]*)(?:-([imsx]+))?:|(?!\?))/uy) ??
    state.fail('this kind of group is not supported in a regex; flags such as (?i) must stand first', at);
  if (name && state.groups.has(name)) state.fail('the regex has two groups of this name', at);
  const number = opening === '(' || name ? ++state.opened : undefined;
  const inner = [...flags, ...on].filter((flag) => !off.includes(flag)).join('');
  const { source } = readChoices(state, inner, depth + 1);
  if (!take(state, /\)/y)) state.fail('this ( in the regex is never closed', at);
  if (number === undefined) return { source: kind === '>' ? atomic(state, source) : `(?${kind ?? ':'}${source})` };
  for (const key of [String(number), name]) if (key) state.groups.set(key, number);
  return { source: `(?<g${number}>${source})` };
}

/** A lookahead never gives back what it has matched. */
function atomic(state: State, source: string): string {
  const name = `a${state.atomics++}`;
  return `(?=(?<${name}>${source}))\\k<${name}>`;
}

function writeAnchor(anchor: string, flags: string): string {
  const word = `[${setOf('w', flags)}]`;
  const boundary = `(?<=${word})(?!${word})|(?<!${word})(?=${word})`;
  const lines = flags.includes('m');
  if (anchor === '^') return lines ? '(?<![^\\n])' : '^';
  if (anchor === '$') return lines ? '(?![^\\n])' : '(?=\\n?$)';
  if (anchor === '\\b') return `(?:${boundary})`;
  if (anchor === '\\B') return `(?!${boundary})`;
  return anchor === '\\A' ? '^' : '$';
}

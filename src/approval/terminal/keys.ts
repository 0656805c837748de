import type { Key } from 'node:readline';

/** Printable text, or a key as the line editor knows it. */
export type Keystroke = string | Key;

export const ENTER: Key = { name: 'return' };
export const INTERRUPT: Key = { name: 'c', ctrl: true };

/** A terminal sends a sequence in one go, so one that pauses this long is over, whole or not. */
const SEQUENCE_PAUSE_MS = 500;

const NAMED: Readonly<Record<string, Key>> = {
  '\r': ENTER,
  '\n': ENTER,
  '\x03': INTERRUPT,
  '\x1c': INTERRUPT,
  '\x08': { name: 'backspace' },
  '\x7f': { name: 'backspace' },
  ...Object.fromEntries(
    [...'abdefkuwy'].map((name) => [String.fromCharCode(name.charCodeAt(0) - 96), { name, ctrl: true }]),
  ),
  ...escaped(['[D', 'OD'], { name: 'left' }),
  ...escaped(['[C', 'OC'], { name: 'right' }),
  ...escaped(['[1;5D', '[1;3D', 'b'], { name: 'left', ctrl: true }),
  ...escaped(['[1;5C', '[1;3C', 'f'], { name: 'right', ctrl: true }),
  ...escaped(['[H', 'OH', '[1~', '[7~'], { name: 'home' }),
  ...escaped(['[F', 'OF', '[4~', '[8~'], { name: 'end' }),
  ...escaped(['[3~'], { name: 'delete' }),
  ...escaped(['\x7f'], { name: 'backspace', meta: true }),
  // Ctrl-C, after a program has turned on the keyboard protocol of kitty or of xterm.
  ...escaped(['[99;5u', '[27;5;99~'], INTERRUPT),
};

// biome-ignore-start lint/suspicious/noControlCharactersInRegex: these describe control sequences
/** In order: a mouse report, a Linux console key, a control sequence, a string, a keypad key, any other escape. */
const SEQUENCE =
  /\x1b\[M[^\x03]{3}|\x1b\[\[[A-E]|(?:\x1b\[(?![M[])|\x9b)[ -?]*[@-~]|(?:\x1b[\]P_^X]|[\x90\x9d])[^\x03]*?(?:\x07|\x1b\\|\x9c)|\x1bO[ -~]|\x1b(?![[\]P_^XO])[ -/]*[0-~\x7f]/y;
/** The start of one of those. */
const UNFINISHED = /\x1b\[M[^\x03]{0,2}$|(?:\x1b\[\[?|\x9b)[ -?]*$|(?:\x1b[\]P_^X]|[\x90\x9d])[^\x03]*$|\x1b[O -/]*$/y;
// biome-ignore-end lint/suspicious/noControlCharactersInRegex: as above

/**
 * Turns what a terminal sends into keystrokes. A program can make the terminal reply with text of its choosing, so
 * every sequence but the editing keys is dropped whole, and so is a line break inside a paste.
 */
export class KeyDecoder {
  #pending = '';
  #pasting = false;
  #afterReturn = false;
  #lastInput = 0;

  decode(text: string, now: number = Date.now()): Keystroke[] {
    if (now - this.#lastInput > SEQUENCE_PAUSE_MS) {
      this.#pending = '';
      this.#pasting = false;
    }
    this.#lastInput = now;
    const input = this.#pending + text;
    const keys: Keystroke[] = [];
    let at = 0;
    while (at < input.length) {
      const token = tokenAt(input, at);
      if (token === undefined) break;
      at += token.length;
      const key = this.#keyOf(token);
      if (key) keys.push(key);
    }
    this.#pending = input.slice(at);
    return keys;
  }

  #keyOf(token: string): Keystroke | undefined {
    const secondHalf = token === '\n' && this.#afterReturn;
    this.#afterReturn = token === '\r';
    if (token === '\x1b[200~') this.#pasting = true;
    if (token === '\x1b[201~') this.#pasting = false;
    if (!/[\p{Cc}\p{Cf}\p{Zl}\p{Zp}]/u.test(token)) return token;
    const key = NAMED[token];
    return secondHalf || (this.#pasting && key !== INTERRUPT) ? undefined : key;
  }
}

/** One sequence or one character. Undefined if the rest of a sequence is still to come. */
function tokenAt(input: string, at: number): string | undefined {
  SEQUENCE.lastIndex = at;
  const whole = SEQUENCE.exec(input)?.[0];
  if (whole !== undefined) return whole;
  UNFINISHED.lastIndex = at;
  return UNFINISHED.test(input) ? undefined : String.fromCodePoint(input.codePointAt(at) ?? 0);
}

function escaped(endings: readonly string[], key: Key): Record<string, Key> {
  return Object.fromEntries(endings.map((ending) => [`\x1b${ending}`, key]));
}

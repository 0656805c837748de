import { openSync, readSync } from 'node:fs';
import { constants } from 'node:os';
import { createInterface } from 'node:readline';
import { PassThrough, Writable } from 'node:stream';
import { StringDecoder } from 'node:string_decoder';
import { ReadStream } from 'node:tty';
import { lockFile } from '../../base/layout.ts';
import { type Lock, tryLock } from '../../base/lock.ts';
import { writeAll } from '../../base/report.ts';
import { catchesSignal } from '../processes.ts';
import { type Look, lookOf, screenReset } from '../screen.ts';
import { INTERRUPT, KeyDecoder, type Keystroke } from './keys.ts';
import { type Modes, setExclusive, takeModes, terminalNumber, terminalSize } from './modes.ts';
import { requestRedraw } from './redraw.ts';

/** `interrupt` is Ctrl-C and `end` is Ctrl-D. With `gone`, the terminal hung up or the question was cancelled. */
export type Input = { readonly line: string } | 'interrupt' | 'end' | 'gone';

/** More than a terminal's buffers hold. */
const MAX_TYPED_AHEAD = 1024 * 1024;
const TURN_RECHECK_MS = 25;

/** This process's own terminal, if it has one. */
export function openTerminal(): Terminal | undefined {
  // A listener that was killed here has left it shut.
  setExclusive(0, false);
  try {
    return new Terminal(openSync('/dev/tty', 'r+'), lookOf(process.env));
  } catch {
    return undefined;
  }
}

/** The user's terminal, borrowed from the program between `take` and `giveBack`. It is not read at any other time. */
export class Terminal {
  readonly look: Look;
  readonly #fd: number;
  readonly #text = new StringDecoder();
  #decoder = new KeyDecoder();
  #keys: Keystroke[] = [];
  #stream: ReadStream | undefined;
  #modes: Modes | undefined;
  #endRedraw: (() => void) | undefined;
  #hungUp = false;
  #wake: (() => void) | undefined;

  constructor(fd: number, look: Look) {
    this.#fd = fd;
    this.look = look;
    process.on('exit', () => this.giveBack(true));
  }

  get size(): ReturnType<typeof terminalSize> {
    return terminalSize(this.#fd);
  }

  /** Until this process exits, no other can open the terminal, unless it is root's. */
  keepToItself(): void {
    setExclusive(this.#fd, true);
    process.on('exit', () => setExclusive(this.#fd, false));
  }

  /** Runs `action` once no other run is asking on this terminal. Undefined if it is cancelled before that. */
  async inTurn<T>(cancelled: AbortSignal, action: () => Promise<T>): Promise<T | undefined> {
    while (!cancelled.aborted) {
      const turn = takeTurn(this.#fd);
      if (turn) return action().finally(() => turn.release());
      await new Promise((resolve) => setTimeout(resolve, TURN_RECHECK_MS));
    }
    return undefined;
  }

  /** Drops what was typed ahead and starts a clean line. False if the terminal cannot be used. */
  take(): boolean {
    this.#endRedraw?.();
    this.#modes = this.#hungUp ? undefined : takeModes(this.#fd);
    if (!this.#modes) return false;
    this.#dropTypedAhead();
    this.#stream ??= this.#listen();
    this.#stream.resume();
    this.write(`${screenReset(this.look)}\n`);
    // A full-screen program that has hidden the cursor would not hide it again.
    if (!this.#modes?.wereRaw) this.showCursor();
    return true;
  }

  showCursor(): void {
    if (this.look.escapes) this.write('\x1b[?25h');
  }

  /** With `ending`, the program is not going to run again. Otherwise one of `users` may have a screen to draw again. */
  giveBack(ending: boolean, users: readonly number[] = []): void {
    this.#endRedraw?.();
    const drawer = users.find((pid) => catchesSignal(pid, constants.signals.SIGWINCH));
    this.#endRedraw = !ending && drawer && this.#modes?.wereRaw ? requestRedraw(this.#fd, drawer) : undefined;
    if (ending) this.#modes?.leaveUsable();
    else this.#modes?.restore();
    this.#modes = undefined;
    this.#stream?.pause();
  }

  write(text: string): void {
    try {
      writeAll(this.#fd, text);
    } catch {
      this.#hangUp();
    }
  }

  /** Shows `before` and the prompt in one write, and lets the user edit a line that starts out as `prefill`. */
  async readLine(before: string, prompt: string, cancelled: AbortSignal, prefill = ''): Promise<Input> {
    let output = before;
    let result: Input | undefined;
    const editor = this.#editor(prompt, (text) => {
      output += text;
    });
    editor.on('line', (line) => {
      result = { line };
    });
    editor.on('close', () => {
      result ??= 'end';
    });
    editor.prompt();
    editor.write(prefill);
    while (result === undefined) {
      const key = this.#keys.shift();
      if (cancelled.aborted || this.#hungUp) result = 'gone';
      else if (key === INTERRUPT) result = 'interrupt';
      else if (typeof key === 'string') editor.write(key);
      else if (key) editor.write(undefined, key);
      else {
        this.write(output);
        output = '';
        await this.#nextInput(cancelled);
      }
    }
    editor.close();
    this.write(typeof result === 'string' ? `${output}\n` : output);
    return result;
  }

  #editor(prompt: string, show: (text: string) => void): ReturnType<typeof createInterface> {
    const { escapes } = this.look;
    const output = new Writable({
      write(chunk: Buffer, _encoding, done): void {
        show(escapes ? chunk.toString() : withoutEscapes(chunk.toString()));
        done();
      },
    });
    Object.defineProperty(output, 'columns', { get: () => this.size.columns });
    // The editor gets its keys by `write`, once they have been through our decoder.
    return createInterface({ input: new PassThrough(), output, prompt, terminal: true, historySize: 0 });
  }

  #nextInput(cancelled: AbortSignal): Promise<void> {
    return new Promise((resolve) => {
      const wake = (): void => {
        cancelled.removeEventListener('abort', wake);
        resolve();
      };
      cancelled.addEventListener('abort', wake);
      this.#wake = wake;
      if (this.#hungUp) wake();
    });
  }

  /** Reads rather than flushes, so that the rest of a reply that is half here is still known as one. */
  #dropTypedAhead(): void {
    const buffer = Buffer.alloc(4096);
    this.#decoder = new KeyDecoder();
    try {
      for (let total = 0, count = 1; count > 0 && total < MAX_TYPED_AHEAD; total += count) {
        count = readSync(this.#fd, buffer);
        this.#decoder.decode(this.#text.write(buffer.subarray(0, count)));
      }
    } catch {
      // Nothing more is waiting.
    }
    this.#keys = [];
  }

  #listen(): ReadStream {
    const buffer = Buffer.alloc(4096);
    const callback = (count: number): boolean => {
      this.#keys.push(...this.#decoder.decode(this.#text.write(buffer.subarray(0, count))));
      this.#wake?.();
      return true;
    };
    // Only with `onread` does a paused stream stop reading. Otherwise it would take input that is meant for the program.
    const stream = new ReadStream(this.#fd, { onread: { buffer, callback } } as object);
    return stream.on('error', () => this.#hangUp()).on('end', () => this.#hangUp());
  }

  #hangUp(): void {
    this.#hungUp = true;
    this.#wake?.();
  }
}

function takeTurn(fd: number): Lock | undefined {
  try {
    return tryLock(lockFile(`terminal-${terminalNumber(fd)}`));
  } catch {
    // A disk that is full or read-only is no reason not to ask.
    return { release: () => undefined };
  }
}

/** For a terminal that cannot move its cursor: where the editor would redraw the line, a new one starts. */
function withoutEscapes(text: string): string {
  // biome-ignore lint/suspicious/noControlCharactersInRegex: this is the editor's cursor movement
  return text.replaceAll('\x1b[0J', '\n').replace(/\x1b\[\d*[A-Z]/g, '');
}

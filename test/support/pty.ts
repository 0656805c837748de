import { createRequire } from 'node:module';
import type * as Pty from '@lydell/node-pty';
import type * as Xterm from '@xterm/headless';

const require = createRequire(import.meta.url);

export interface TerminalOptions {
  readonly columns?: number;
  readonly rows?: number;
}

export interface TerminalExit {
  /** 0 after a signal. */
  readonly status: number;
  /** Its number, or 0. */
  readonly signal: number;
}

/** A command on a real pty. Start one with `home.terminal`. */
export class Terminal {
  readonly pid: number;
  readonly done: Promise<TerminalExit>;
  /** Everything that was written to the terminal, escape sequences included. */
  output = '';
  readonly #pty: Pty.IPty;
  readonly #size: { readonly cols: number; readonly rows: number };
  #seen = 0;
  #ended = false;
  #wake = (): void => undefined;

  constructor(command: string, args: readonly string[], options: TerminalOptions & Pty.IPtyForkOptions) {
    const { spawn }: typeof Pty = require('@lydell/node-pty');
    this.#size = { cols: options.columns ?? 120, rows: options.rows ?? 50 };
    this.#pty = spawn(command, [...args], { ...options, ...this.#size });
    this.pid = this.#pty.pid;
    this.#pty.onData((data) => {
      this.output += data;
      this.#wake();
    });
    this.done = new Promise((settle) => {
      this.#pty.onExit(({ exitCode, signal = 0 }) => {
        this.#ended = true;
        this.#wake();
        settle({ status: exitCode, signal });
      });
    });
  }

  /** The output without escape sequences and carriage returns. */
  get text(): string {
    // biome-ignore lint/suspicious/noControlCharactersInRegex: escape sequences are what it removes
    return this.output.replace(/\x1b\[[0-?]*[ -/]*[@-~]|\r/g, '');
  }

  /** Sends keys. Enter is `\r`, Ctrl-C `\x03` and Ctrl-Z `\x1a`. */
  type(keys: string): void {
    this.#pty.write(keys);
  }

  /** Waits for text that comes after what the last `expect` found, and returns all that is new up to its end. */
  async expect(wanted: string | RegExp, timeout = 60_000): Promise<string> {
    for (const deadline = Date.now() + timeout; ; ) {
      const fresh = this.text.slice(this.#seen);
      const end = endOf(wanted, fresh);
      if (end !== undefined) {
        this.#seen += end;
        return fresh.slice(0, end);
      }
      if (this.#ended || Date.now() >= deadline) throw new Error(`The terminal never showed ${wanted}:\n${this.text}`);
      await new Promise<void>((wake) => {
        const timer = setTimeout(wake, deadline - Date.now());
        this.#wake = (): void => {
          clearTimeout(timer);
          wake();
        };
      });
    }
  }

  /** The lines that a person would see, scrolled-off ones included. */
  async screen(): Promise<string[]> {
    const xterm: typeof Xterm = require('@xterm/headless');
    const emulator = new xterm.Terminal({ ...this.#size, allowProposedApi: true });
    await new Promise<void>((written) => emulator.write(this.output, written));
    const { active } = emulator.buffer;
    const lines = Array.from({ length: active.length }, (_, row) => active.getLine(row)?.translateToString(true) ?? '');
    emulator.dispose();
    return lines.join('\n').trimEnd().split('\n');
  }
}

function endOf(wanted: string | RegExp, text: string): number | undefined {
  if (typeof wanted === 'string') return text.includes(wanted) ? text.indexOf(wanted) + wanted.length : undefined;
  const match = wanted.exec(text);
  return match ? match.index + match[0].length : undefined;
}

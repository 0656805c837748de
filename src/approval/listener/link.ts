/** One question's connection between a run's agent and a listener. docs/contributing/agent.md has the protocol. */
import type { Socket } from 'node:net';
import { isObject } from '../../base/store.ts';

export const PROTOCOL = 1;
export const DEFAULT_SECONDS = 120;

/** Lines of JSON, both ways. Either side takes the question back by closing it. */
export class Link {
  readonly #socket: Socket;
  readonly #closing = new AbortController();
  #unread = '';
  #wake: (() => void) | undefined;
  readonly #timer: NodeJS.Timeout;
  /** It closes by itself after this long. */
  readonly seconds: number;
  isLate = false;

  constructor(socket: Socket, seconds: number) {
    this.#socket = socket;
    this.seconds = seconds;
    this.#timer = setTimeout(() => {
      this.isLate = true;
      this.close();
    }, seconds * 1000);
    socket.setEncoding('utf8').on('data', (text: string) => {
      this.#unread += text;
      this.#wake?.();
    });
    // A broken socket also closes, which is all that matters here.
    socket.on('error', () => undefined).on('close', () => this.close());
  }

  get closed(): AbortSignal {
    return this.#closing.signal;
  }

  send(message: object): void {
    if (!this.closed.aborted) this.#socket.write(`${JSON.stringify(message)}\n`);
  }

  /** The next message. Undefined once the link has closed, as it does on a line that makes no sense. */
  async receive(): Promise<Record<string, unknown> | undefined> {
    while (!this.#unread.includes('\n')) {
      if (this.closed.aborted) return undefined;
      await new Promise<void>((resolve) => {
        this.#wake = resolve;
      });
    }
    const end = this.#unread.indexOf('\n');
    const message = parse(this.#unread.slice(0, end));
    this.#unread = message ? this.#unread.slice(end + 1) : '';
    if (!message) this.close();
    return message;
  }

  close(): void {
    clearTimeout(this.#timer);
    this.#socket.destroy();
    this.#closing.abort();
    this.#wake?.();
  }
}

function parse(line: string): Record<string, unknown> | undefined {
  try {
    const value: unknown = JSON.parse(line);
    return isObject(value) ? value : undefined;
  } catch {
    return undefined;
  }
}

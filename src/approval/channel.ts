import { Socket } from 'node:net';
import type { Message } from './messages.ts';

/** The reason of a cancel that comes from the engine's death. */
export const ENGINE_GONE = 'engine-gone';

/** The agent's end of its socket to the engine. */
export class Channel {
  readonly #socket: Socket;
  readonly #inbox: Message[] = [];
  #partial = '';
  #closed = false;
  #wake: (() => void) | undefined;
  #question = new AbortController();

  constructor(fd: number) {
    this.#socket = new Socket({ fd, readable: true, writable: true });
    this.#socket.on('data', (chunk: Buffer) => this.#take(chunk.toString('latin1')));
    // A broken socket also closes, which is all that matters here.
    this.#socket.on('error', () => undefined);
    this.#socket.on('close', () => {
      this.#closed = true;
      this.#question.abort(ENGINE_GONE);
      this.#wake?.();
    });
  }

  /** Aborts when the latest question is no longer wanted. */
  get cancelled(): AbortSignal {
    return this.#question.signal;
  }

  /** The next message, or undefined once the engine has gone. */
  async receive(): Promise<Message | undefined> {
    while (this.#inbox.length === 0 && !this.#closed) {
      await new Promise<void>((resolve) => {
        this.#wake = resolve;
      });
    }
    return this.#inbox.shift();
  }

  send(line: string): void {
    this.#socket.write(`${line}\n`);
  }

  replacePolicy(policy: Buffer): void {
    this.send(`policy ${policy.length}`);
    this.#socket.write(policy);
  }

  /** Has the tree held still. False if the question was cancelled, or needs a terminal that cannot be had. */
  async hold(forTerminal: boolean): Promise<boolean> {
    this.send(forTerminal ? 'hold terminal' : 'hold');
    const reply = await this.receive();
    return reply?.type === 'held' && (reply.terminal || !forTerminal) && !this.cancelled.aborted;
  }

  #take(text: string): void {
    const lines = text.split('\n');
    lines[0] = this.#partial + lines[0];
    this.#partial = lines.pop() ?? '';
    for (const line of lines) {
      const message = JSON.parse(line) as Message;
      // Done on arrival, so that a late cancel cannot reach the question that follows it.
      if (message.type === 'ask' || message.type === 'exit') this.#question = new AbortController();
      if (message.type === 'cancel') this.#question.abort();
      this.#inbox.push(message);
    }
    this.#wake?.();
  }
}

import { constants, openSync } from 'node:fs';
import { errnoOf, messageOf } from '../../base/errors.ts';
import { callLibc } from '../../base/libc.ts';
import { printWarning } from '../../base/report.ts';
import type { Answer, Question } from '../asker.ts';
import { TerminalAsker } from '../terminal/asker.ts';
import { WATCH_KEYS } from '../terminal/choices.ts';
import type { Terminal } from '../terminal/terminal.ts';
import type { Display } from './listen.ts';

const F_OFD_SETLK = 37;
const LISTENERS_BYTE = 0x70746170n;
const PTY_MAJOR = 136;

/** Shows a listener's questions on its terminal. */
export class TerminalDisplay implements Display {
  readonly #terminal: Terminal;

  constructor(terminal: Terminal) {
    this.#terminal = terminal;
    markAsListeners(terminal.device);
  }

  async ask(question: Question, cancelled: AbortSignal): Promise<Answer> {
    // The bell lets a terminal or tmux call the user over.
    this.#terminal.write('\x07');
    const answer = await new TerminalAsker(this.#terminal, WATCH_KEYS).ask(question, cancelled);
    // That was Ctrl-C, or the terminal has hung up.
    if (answer.choice === 'none' && !cancelled.aborted) process.exit(0);
    return answer;
  }

  withdrawn(reason: string): void {
    this.#terminal.write(`The question has gone. ${reason}\n`);
  }
}

/** Sandboxed programs may write to pseudo-terminals, but not to one with this lock. See native/agent/listener.c. */
function markAsListeners(device: number): void {
  if (((device >> 8) & 0xfff) !== PTY_MAJOR) return;
  const number = (device & 0xff) | ((device >>> 12) & 0xfff00);
  // A struct flock, the same on x86-64 and arm64. Its type, 0, is a read lock.
  const lock = Buffer.alloc(32);
  lock.writeBigInt64LE(LISTENERS_BYTE, 8);
  lock.writeBigInt64LE(1n, 16);
  try {
    const fd = openSync(`/dev/pts/${number}`, constants.O_RDONLY | constants.O_NOCTTY);
    callLibc('int fcntl(int, int, void *)', fd, F_OFD_SETLK, lock);
  } catch (error) {
    // After su the device is another user's, and this user's programs cannot open it either.
    if (errnoOf(error) !== 'EACCES') printWarning(`Sandboxed programs can write on this terminal: ${messageOf(error)}`);
  }
}

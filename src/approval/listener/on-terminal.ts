import type { Answer, Question } from '../asker.ts';
import { TerminalAsker } from '../terminal/asker.ts';
import { WATCH_KEYS } from '../terminal/choices.ts';
import type { Terminal } from '../terminal/terminal.ts';
import type { Display } from './listen.ts';

/** Shows a listener's questions on its terminal. */
export class TerminalDisplay implements Display {
  readonly #terminal: Terminal;

  constructor(terminal: Terminal) {
    this.#terminal = terminal;
    // Sandboxed programs may open the user's terminals, and could draw false questions here or take keys.
    terminal.keepToItself();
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

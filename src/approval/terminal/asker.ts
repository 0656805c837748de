import { PtappError } from '../../base/errors.ts';
import { escapeLines } from '../../base/escape.ts';
import { checkPattern } from '../../rules/check.ts';
import type { Effect } from '../../rules/match.ts';
import { allowsAsk } from '../../rules/suggest/allows.ts';
import { type Answer, type Asker, answerWithRules, type Question } from '../asker.ts';
import { ENGINE_GONE } from '../channel.ts';
import { denies } from '../covers.ts';
import { wrap } from '../screen.ts';
import { type Keys, RUN_KEYS } from './choices.ts';
import { ancestryText, keysHint, questionText } from './question-text.ts';
import type { Input, Terminal } from './terminal.ts';

/** Asks the user. A run that shares the terminal must be held, and in the foreground. */
export class TerminalAsker implements Asker {
  readonly #terminal: Terminal;
  readonly #keys: Keys;

  constructor(terminal: Terminal, keys: Keys = RUN_KEYS) {
    this.#terminal = terminal;
    this.#keys = keys;
  }

  async ask(question: Question, cancelled: AbortSignal): Promise<Answer> {
    if (!this.#terminal.take()) return { choice: 'none' };
    const answer = await this.#choose(question, cancelled);
    const users = this.#keys === RUN_KEYS ? question.ancestry.map(({ pid }) => pid) : [];
    this.#terminal.giveBack(answer.choice === 'quit' || cancelled.reason === ENGINE_GONE, users);
    return answer;
  }

  async #choose(question: Question, cancelled: AbortSignal): Promise<Answer> {
    const terminal = this.#terminal;
    const { letters, isLive } = this.#keys;
    const whole = (): string => questionText(question, this.#keys, terminal.look, terminal.size);
    for (let text = whole(); ; ) {
      const input = await terminal.readLine(text, '> ', cancelled);
      if (typeof input === 'string') return this.#withoutALine(input);
      const key = input.line.trim();
      const choice = letters[key]?.choice;
      if (choice) return { choice };
      const [, number, thisRun] = /^(\d) ?(r?)$/.exec(key) ?? [];
      const suggestion = question.suggestions[Number(number) - 1];
      if (suggestion && (isLive || !thisRun)) return answerWithRules('allow', suggestion.patterns, !thisRun);
      if (key === 'p' || key === 'D') {
        const answer = await this.#editRule(question, key === 'p' ? 'allow' : 'deny', cancelled);
        if (answer) return answer;
        text = whole();
      } else {
        text = key === 't' && isLive ? ancestryText(question) : keysHint(question, this.#keys, terminal.size.columns);
      }
    }
  }

  #withoutALine(input: Extract<Input, string>): Answer {
    return { choice: input === 'gone' ? 'none' : this.#keys[input] };
  }

  /** Undefined if the user empties the line, to go back. */
  async #editRule(question: Question, effect: Effect, cancelled: AbortSignal): Promise<Answer | undefined> {
    const say = (text: string): string => `${wrap(text, this.#terminal.size.columns).join('\n')}\n`;
    let text = say('Edit the rule. An empty line goes back.');
    this.#terminal.showCursor();
    let doubted: string | undefined;
    for (let pattern = question.description; ; ) {
      const input: Input = await this.#terminal.readLine(text, `${effect}> `, cancelled, pattern);
      if (typeof input === 'string') return input === 'end' ? undefined : this.#withoutALine(input);
      pattern = input.line.trim();
      if (pattern === '') return undefined;
      try {
        checkPattern(pattern);
        const covers = (effect === 'allow' ? allowsAsk : denies)([pattern], question, question.place);
        if (pattern === doubted || covers) return answerWithRules(effect, [pattern]);
        doubted = pattern;
        text = say('That rule does not cover this operation. Change it, or press Enter to save it all the same.');
      } catch (error) {
        if (!(error instanceof PtappError)) throw error;
        text = `${escapeLines([error.message, error.hint].filter(Boolean).join('\n'))}\n`;
      }
    }
  }
}

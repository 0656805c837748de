import { isObject, isStringArray } from '../../base/store.ts';
import { type Answer, type Asker, CHOICES, type Question } from '../asker.ts';
import { type Link, PROTOCOL } from './link.ts';
import { reachListeners } from './sockets.ts';

/** The run's side of `ptapp rules watch`. One question goes to all the user's listeners, and the first answer counts. */
export class ListenerAsker implements Asker {
  readonly #links: readonly Link[];
  /** For each link, whether the listener has come to this question. */
  readonly #turns: readonly Promise<boolean>[];
  hasAnswered = false;

  /** Undefined if nobody listens. Close it only once the answer is saved, so that the next run in line finds the rule. */
  static async open(cancelled: AbortSignal): Promise<ListenerAsker | undefined> {
    const links = await reachListeners();
    if (links.length === 0) return undefined;
    const asker = new ListenerAsker(links);
    cancelled.addEventListener('abort', () => asker.close());
    if (cancelled.aborted) asker.close();
    return asker;
  }

  private constructor(links: readonly Link[]) {
    this.#links = links;
    this.#turns = links.map(async (link) => (await link.receive())?.protocol === PROTOCOL);
  }

  /** The time limit, if it has run out. */
  get secondsWaited(): number | undefined {
    return this.#links.find(({ isLate }) => isLate)?.seconds;
  }

  /** Waits until a listener is free for this question. False if none is left. */
  async awaitTurn(): Promise<boolean> {
    return (await firstOf(this.#turns)) ?? false;
  }

  async ask(question: Question): Promise<Answer> {
    const answers = this.#links.map(async (link, index) => {
      if (!(await this.#turns[index])) return undefined;
      link.send({ question });
      return answerIn(await link.receive());
    });
    const answer = await firstOf(answers);
    this.hasAnswered = answer !== undefined;
    return answer ?? { choice: 'none' };
  }

  close(): void {
    for (const link of this.#links) link.close();
  }
}

/** The first result that is neither false nor undefined. */
function firstOf<T>(results: readonly Promise<T>[]): Promise<T | undefined> {
  return Promise.any(results.map(async (result) => (await result) || Promise.reject())).catch(() => undefined);
}

function answerIn(message: Record<string, unknown> | undefined): Answer | undefined {
  const choice = CHOICES.find((known) => known === message?.choice && known !== 'none');
  if (!choice || !isObject(message?.rules)) return choice && { choice };
  const { effect, patterns, save } = message.rules;
  const isWhole = (effect === 'allow' || effect === 'deny') && isStringArray(patterns);
  return isWhole ? { choice, rules: { effect, patterns, save: save === true } } : undefined;
}

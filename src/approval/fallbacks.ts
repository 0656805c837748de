import { describe } from '../rules/describe.ts';
import type { Ask } from './messages.ts';

/**
 * A program that is refused often tries the same thing another way at once: the next address of a host, the same
 * program further along PATH, or, in `touch`, the dates of the file that it could not open. That is no new question.
 */
export class Fallbacks {
  #aim: string | undefined;
  #tried = new Set<string>();

  noteRefused(ask: Ask): void {
    const { aim, way } = attemptOf(ask);
    this.#aim = aim;
    this.#tried = new Set([way]);
  }

  /** Whether this is another way to what was refused last. The same way again is a new attempt. */
  includes(ask: Ask): boolean {
    const { aim, way } = attemptOf(ask);
    const isFallback = aim === this.#aim && !this.#tried.has(way) && ask.operation.name !== 'open';
    if (isFallback) this.#tried.add(way);
    else this.#aim = undefined;
    return isFallback;
  }
}

function attemptOf({ pid, operation, real }: Ask): { aim: string; way: string } {
  const { name, words, list } = operation;
  if (name === 'exec') return { aim: JSON.stringify([pid, real ?? words, list]), way: String(words) };
  if (name === 'open' || name === 'utime') return { aim: JSON.stringify([pid, words[0]]), way: name };
  return { aim: `${pid} ${describe(operation)}`, way: real ?? '' };
}

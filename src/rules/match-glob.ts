import type { Part, Wildcard } from './pattern.ts';

const STOPS: Readonly<Partial<Record<Wildcard, RegExp>>> = { name: /\//, host: /[/@]/, number: /[^\d.]/ };

/** Whether `parts` match all of `word`. It tracks every position reached, so no glob can run away. */
export function matchParts(parts: readonly Part[], word: string): boolean {
  let reached = [0];
  for (const part of parts) {
    reached =
      typeof part === 'string'
        ? reached.filter((at) => word.startsWith(part, at)).map((at) => at + part.length)
        : stretch(part.wild, word, new Set(reached));
    if (reached.length === 0) return false;
  }
  return reached.includes(word.length);
}

/** Where a wildcard can end, when it starts at one of `starts`. */
function stretch(wild: Wildcard, word: string, starts: ReadonlySet<number>): number[] {
  const ends: number[] = [];
  let running = false;
  for (let at = 0; at <= word.length; at++) {
    if (starts.has(at) || (running && (wild !== 'folders' || word[at - 1] === '/'))) ends.push(at);
    running ||= starts.has(at) && (wild !== 'below' || word[at] === '/');
    if (STOPS[wild]?.test(word.charAt(at))) running = false;
  }
  return ends;
}

import { toText } from '../../base/bytes.ts';
import { escapeText } from '../../base/escape.ts';
import { localTime } from '../../log/time.ts';
import { type Question, questionOf } from '../asker.ts';
import { visible } from '../plain-words.ts';
import { clip } from '../screen.ts';
import { TerminalAsker } from '../terminal/asker.ts';
import { REVIEW_KEYS } from '../terminal/choices.ts';
import type { Terminal } from '../terminal/terminal.ts';
import { commandsOf, saveForTool } from '../tool-rules.ts';
import { inGroups, type Refused, stillOpen } from './refused.ts';

const MAX_ALIKE = 3;
const MAX_LENGTH = 200;

/** Asks about each group of one tool's refusals, and saves what is chosen. False if the user quits. */
export async function reviewTool(refusals: readonly Refused[], terminal: Terminal): Promise<boolean> {
  const asker = new TerminalAsker(terminal, REVIEW_KEYS);
  for (let groups = inGroups(refusals); ; ) {
    const [[first, ...alike] = [], ...later] = groups;
    if (!first) return true;
    const { choice, rules } = await asker.ask(questionFor(first, alike), new AbortController().signal);
    if (choice === 'quit' || choice === 'none') return false;
    if (choice === 'refuse-rest') return true;
    if (rules) {
      await saveForTool(first.key, { [rules.effect]: rules.patterns });
      terminal.write(`Saved for ${escapeText(commandsOf(first.key).name)}.\n`);
    }
    // A narrow rule leaves some of its own group, and a wide one may settle others.
    groups = rules ? [alike, ...later].map(stillOpen).filter(({ length }) => length > 0) : later;
  }
}

function questionFor({ ask, place, time }: Refused, alike: readonly Refused[]): Question {
  const shown = (text: string): string => clip(visible(text), MAX_LENGTH);
  const where = place.start === '/' ? '' : `, in a run from ${shown(toText(place.start))}`;
  const context = [
    `Refused at ${localTime(time)}${where}`,
    ...(alike.length > 0 ? [`The last rule below also allows ${alike.length} more:`] : []),
    ...alike.slice(0, MAX_ALIKE).map(({ description }) => shown(description)),
    ...(alike.length > MAX_ALIKE ? ['...'] : []),
  ];
  return { ...questionOf(ask, place), context };
}

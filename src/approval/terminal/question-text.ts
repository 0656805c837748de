import { escapeText } from '../../base/escape.ts';
import type { Question } from '../asker.ts';
import { commandLine, sentenceOf, visible } from '../plain-words.ts';
import { clip, fill, type Look, paint, widthOf, wrap } from '../screen.ts';
import { notesOn } from '../wording/notes.ts';
import type { Keys } from './choices.ts';

export interface Size {
  readonly columns: number;
  readonly rows: number;
}

const MAX_RULE = 200;

/** The whole question, up to the prompt. */
export function questionText(question: Question, keys: Keys, look: Look, { columns, rows }: Size): string {
  const sentence = `ptapp: ${sentenceOf(question, keys.isLive ? 'wants to' : 'wanted to')}`;
  const headline = wrap(sentence, columns, '', '  ').map((line) => paint(look, 'bold', line));
  const exact = `  ${visible(question.description)}`;
  const rest = [...notes(question, look, columns), ...choices(question, keys, look, columns)];
  // Nothing is cut from the operation. Where it would push the sentence off the screen, it goes above it.
  const isLong = widthOf(exact) > 4 * columns && widthOf(exact) / columns + headline.length + rest.length >= rows - 1;
  return `${[...(isLong ? [exact, ...headline] : [...headline, exact]), ...rest].join('\n')}\n`;
}

export function keysHint({ suggestions }: Question, keys: Keys, columns: number): string {
  const numbers = suggestions.map((_, index) => `${index + 1}, `).join('');
  const letters = Object.keys(keys.letters)
    .join(', ')
    .replace(/, (\w)$/, ' or $1');
  return `${wrap(`Type one of ${numbers}${letters}, and then Enter.`, columns).join('\n')}\n`;
}

/** From the first process down to the one that is asking. */
export function ancestryText({ ancestry }: Question): string {
  const lines = ancestry
    .toReversed()
    .map(({ pid, argv }, depth) => `${'  '.repeat(Math.min(depth, 8) + 1)}${pid} ${commandLine(argv)}\n`);
  return lines.join('');
}

function notes(question: Question, look: Look, columns: number): string[] {
  return notesOn(question).flatMap(({ text, isWarning }) =>
    wrap(text, columns, '  ').map((line) => (isWarning ? paint(look, 'warning', line) : line)),
  );
}

function choices(question: Question, keys: Keys, look: Look, columns: number): string[] {
  const { suggestions, operation, description, installed } = question;
  const ready = suggestions.flatMap(({ label, patterns }, index) => {
    const rules = patterns.filter((rule) => rule !== description).map((rule) => clip(visible(rule), MAX_RULE));
    const labelLines = wrap(`[${index + 1}] ${escapeText(label)}`, columns, '  ', '      ');
    const oneLine = [...labelLines, ...rules].join('  ');
    return widthOf(oneLine) <= columns ? [oneLine] : [...labelLines, ...fill(rules, columns, '      ', '      ', '  ')];
  });
  const letters = Object.entries(keys.letters).map(
    ([key, { label }]) => `[${key}] ${key === 'a' && operation.name === 'connect' ? 'allow for this run' : label}`,
  );
  const whose = installed && installed.commands > 1 ? ` for each command of ${visible(installed.name)}` : '';
  const offer = keys.isLive
    ? `Allow and save a rule${whose} (or 1r, 2r... for this run only):`
    : `Save a rule${whose}:`;
  const lines = [
    ...(ready.length > 0 ? wrap(offer, columns) : []),
    ...ready,
    ...fill(letters, columns, '  ', '  ', '  '),
  ];
  return lines.map((line) => line.replace(/(?<=^ {2}|[^ ] {2})\[\w\](?= )/g, (key) => paint(look, 'key', key)));
}

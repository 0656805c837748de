import { toText } from '../../base/bytes.ts';
import { escapeText } from '../../base/escape.ts';
import type { Question } from '../asker.ts';
import { commandLine, plainWords, visible } from '../plain-words.ts';
import { clip, fill, type Look, paint, widthOf, wrap } from '../screen.ts';

export interface Size {
  readonly columns: number;
  readonly rows: number;
}

const MAX_COMMAND = 200;

/** The whole question, up to the prompt. */
export function questionText(question: Question, look: Look, { columns, rows }: Size): string {
  const { operation, paths, place, tool } = question;
  const sentence = `ptapp: ${visible(tool)} wants to ${plainWords(operation, paths, place)}`;
  const headline = wrap(sentence, columns, '', '  ').map((line) => paint(look, 'bold', line));
  const exact = `  ${visible(question.description)}`;
  const rest = [...notes(question, look, columns), ...choices(question, look, columns)];
  // Nothing is cut from the operation. Where it would push the sentence off the screen, it goes above it.
  const isLong = widthOf(exact) > 4 * columns && widthOf(exact) / columns + headline.length + rest.length >= rows - 1;
  return `${[...(isLong ? [exact, ...headline] : [...headline, exact]), ...rest].join('\n')}\n`;
}

export function keysHint({ suggestions }: Question, columns: number): string {
  const numbers = suggestions.map((_, index) => `${index + 1}, `).join('');
  return `${wrap(`Type one of ${numbers}a, p, c, d, D, x, t or q, and then Enter.`, columns).join('\n')}\n`;
}

/** From the first process down to the one that is asking. */
export function ancestryText({ ancestry }: Question): string {
  const lines = ancestry
    .toReversed()
    .map(({ pid, argv }, depth) => `${'  '.repeat(Math.min(depth, 8) + 1)}${pid} ${commandLine(argv)}\n`);
  return lines.join('');
}

function notes({ ancestry, operation, paths, real }: Question, look: Look, columns: number): string[] {
  const note = (text: string): string[] => wrap(text, columns, '  ');
  const [caller, parent] = ancestry;
  const lines: string[] = [];
  if (real && real !== operation.words[0]) {
    const what = operation.name === 'exec' ? 'The program is really' : 'The address is';
    lines.push(...note(`${what} ${clip(visible(toText(real)), MAX_COMMAND)}`));
  }
  if (caller && parent) {
    // A child that has not started a program of its own still has the command line of the first process.
    const command = commandLine(caller.argv);
    const child = command === commandLine(ancestry.at(-1)?.argv ?? []) ? 'process' : clip(command, MAX_COMMAND);
    lines.push(...note(`Asked by its child ${child} (pid ${caller.pid})`));
  }
  if (paths.some((path) => path.guarded && !path.allowed)) {
    const warning = note('Careful: this place is guarded. What is written there can run later.');
    lines.push(...warning.map((line) => paint(look, 'warning', line)));
  }
  return lines;
}

function choices({ suggestions, operation, description }: Question, look: Look, columns: number): string[] {
  const ready = suggestions.flatMap(({ label, patterns }, index) => {
    const rules = patterns.filter((rule) => rule !== description).map((rule) => clip(visible(rule), MAX_COMMAND));
    const labelLines = wrap(`[${index + 1}] ${escapeText(label)}`, columns, '  ', '      ');
    const oneLine = [...labelLines, ...rules].join('  ');
    return widthOf(oneLine) <= columns ? [oneLine] : [...labelLines, ...fill(rules, columns, '      ', '      ', '  ')];
  });
  const keys = [
    operation.name === 'connect' ? '[a] allow for this run' : '[a] allow once',
    '[p] edit an allow rule',
    '[c] trust this process',
    '[d] refuse once',
    '[D] edit a deny rule',
    '[x] refuse the rest',
    '[t] ancestry',
    '[q] quit',
  ];
  const heading = ready.length > 0 ? wrap('Allow and save a rule (or 1r, 2r... for this run only):', columns) : [];
  const lines = [...heading, ...ready, ...fill(keys, columns, '  ', '  ', '  ')];
  return lines.map((line) => line.replace(/(?<=^ {2}|[^ ] {2})\[\w\](?= )/g, (key) => paint(look, 'key', key)));
}

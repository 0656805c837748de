import { PtappError } from '../../base/errors.ts';
import { escapeText } from '../../base/escape.ts';

const CONTEXT = 50;

/** An error that points at index `at` of `text`. Its message counts characters from 1. */
export function syntaxError(text: string, at: number, problem: string, what = 'pattern'): PtappError {
  const position = [...text.slice(0, at)].length + 1;
  const before = (at > CONTEXT ? '…' : '') + escapeText(text.slice(Math.max(at - CONTEXT, 0), at));
  const after = escapeText(text.slice(at, at + CONTEXT)) + (text.length > at + CONTEXT ? '…' : '');
  const caret = `${' '.repeat([...before].length)}^`;
  return new PtappError(
    'bad-pattern',
    `Bad ${what} at position ${position}: ${problem}.\n  ${before}${after}\n  ${caret}`,
    '"ptapp rules --help" shows the forms of a pattern.',
  );
}

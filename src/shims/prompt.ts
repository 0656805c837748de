/** Questions of the managing commands. They go through /dev/tty, so that stdin and stdout can be redirected. */
import { closeSync, openSync } from 'node:fs';
import { createInterface } from 'node:readline';
import { ReadStream } from 'node:tty';
import { PtappError } from '../base/errors.ts';
import { escapeLines } from '../base/escape.ts';
import { writeAll } from '../base/report.ts';

/** Shows `text`, then asks until the answer is one of `answers`. Undefined if there is no terminal to ask on. */
export async function askUser(
  text: string,
  question: string,
  answers: readonly string[],
  signal?: AbortSignal,
): Promise<string | undefined> {
  const output = openTerminal('w');
  if (output === undefined) return undefined;
  const input = new ReadStream(openSync('/dev/tty', 'r'));
  const lines = createInterface({ input, terminal: false, signal });
  try {
    writeAll(output, escapeLines(`${text && `${text}\n`}${question} `));
    for await (const line of lines) {
      const answer = line.trim().toLowerCase();
      if (answers.includes(answer)) return answer;
      writeAll(output, escapeLines(`${question} `));
    }
    writeAll(output, '\n');
    throw new PtappError('quit', 'No answer was given.');
  } finally {
    lines.close();
    input.destroy();
    closeSync(output);
  }
}

function openTerminal(flags: string): number | undefined {
  if (process.env.PTAPP_NO_PROMPT || process.env.PTAPP_NO_BLOCK) return undefined;
  try {
    return openSync('/dev/tty', flags);
  } catch {
    return undefined;
  }
}

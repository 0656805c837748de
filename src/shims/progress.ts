import { isatty } from 'node:tty';
import { escapeText } from '../base/escape.ts';
import { writeAll } from '../base/report.ts';

type Action<T> = (progress: (line: string) => void) => Promise<T>;

/** Shows on stderr what `action` is doing: a spinner on a terminal, and plain lines anywhere else. */
export function withProgress<T>(title: string, action: Action<T>): Promise<T> {
  if (isatty(2) && process.env.TERM !== 'dumb') return withSpinner(escapeText(title), action);
  writeAll(2, `${escapeText(title)}\n`);
  return action((line) => writeAll(2, `  ${line}\n`));
}

async function withSpinner<T>(title: string, action: Action<T>): Promise<T> {
  const { Listr, ListrLogger, ProcessOutput } = await import('listr2');
  const logger = new ListrLogger({ processOutput: new ProcessOutput(process.stderr, process.stderr) });
  let result: Promise<T> | undefined;
  const task = (_context: unknown, shown: { output: string }): Promise<unknown> => {
    result = action((line) => {
      shown.output = line;
    });
    // A failure is printed once, by the caller, after the spinner has gone.
    return result.catch(() => undefined);
  };
  await new Listr([{ title, task }], {
    // listr2 would look at stdout, and its own handler for Ctrl-C would skip our clean-up.
    forceTTY: true,
    registerSignalListeners: false,
    rendererOptions: { logger, clearOutput: true },
  }).run();
  if (!result) throw new Error('listr2 did not run the task');
  return result;
}

import { listen, shieldListener } from '../../approval/listener/listen.ts';
import { DesktopDisplay } from '../../approval/listener/on-desktop.ts';
import { TerminalDisplay } from '../../approval/listener/on-terminal.ts';
import { isInBackground } from '../../approval/processes.ts';
import { openTerminal } from '../../approval/terminal/terminal.ts';
import { PtappError } from '../../base/errors.ts';
import { print } from '../../base/report.ts';

export interface WatchOptions {
  readonly desktop?: boolean;
  readonly timeout: number;
}

/** `ptapp rules watch`. It goes on until a signal or Ctrl-C ends the process. */
export async function watch({ desktop, timeout }: WatchOptions): Promise<void> {
  shieldListener();
  const display = desktop ? new DesktopDisplay() : onThisTerminal();
  await listen(display, timeout);
  const how = display instanceof DesktopDisplay ? `, through ${display.name}.` : '. Ctrl-C stops this.';
  print(`Watching for the questions of runs that have no terminal${how}`);
  print(`One that has no answer after ${timeout} second${timeout === 1 ? '' : 's'} is refused.`);
}

function onThisTerminal(): TerminalDisplay {
  if (isInBackground(process.pid)) {
    throw new PtappError(
      'usage',
      'A job in the background cannot ask.',
      'Give it a terminal of its own, or --desktop.',
    );
  }
  const terminal = openTerminal();
  if (terminal) return new TerminalDisplay(terminal);
  throw new PtappError('usage', 'There is no terminal to ask on.', 'Run it in a terminal, or give --desktop.');
}

/** The listener's side of `ptapp rules watch`. It only shows questions: the run's own agent saves what is answered. */
import { once } from 'node:events';
import { url as inspectorUrl } from 'node:inspector';
import { createServer } from 'node:net';
import { setTimeout as pause } from 'node:timers/promises';
import { type Bytes, toText } from '../../base/bytes.ts';
import { PtappError } from '../../base/errors.ts';
import { printError } from '../../base/report.ts';
import { insideSandbox } from '../../engine/inside.ts';
import type { Asker, Question } from '../asker.ts';
import { commandLine, visible } from '../plain-words.ts';
import { clip } from '../screen.ts';
import { Link, PROTOCOL } from './link.ts';
import { becomeListener } from './sockets.ts';

/** Keys that were meant for a question that has just gone must not answer the next. */
const AFTER_WITHDRAWAL_MS = 1000;
/** The run keeps the time limit. This much later, the listener stops waiting for a run that has not. */
const GRACE_SECONDS = 10;
const MAX_NAME = 160;

export interface Display extends Asker {
  /** Says that the question which was up has gone with no answer. */
  withdrawn(reason: string): void;
}

/** Keeps sandboxed programs out of this process. They may send it signals, and SIGUSR1 opens Node's inspector. */
export function shieldListener(): void {
  if (insideSandbox()) {
    const message = 'Questions cannot be answered from inside the sandbox.';
    throw new PtappError('sandbox-unavailable', message, 'Run it in a terminal of your own.');
  }
  process.on('SIGUSR1', () => undefined);
  if (inspectorUrl()) throw new PtappError('failed', "Node's inspector is open in this process.", 'Start it again.');
  // After Ctrl-Z, every run would wait out its time for a listener that cannot answer.
  process.on('SIGTSTP', () => undefined);
  // Exiting, and not dying, removes the socket and gives the terminal back.
  for (const signal of ['SIGTERM', 'SIGINT', 'SIGHUP', 'SIGQUIT']) process.on(signal, () => process.exit(0));
}

/** Starts to show the questions of the user's runs, one at a time. Each run waits for at most `seconds`. */
export async function listen(display: Display, seconds: number): Promise<void> {
  let queue = Promise.resolve();
  const server = createServer((socket) => {
    const link = new Link(socket, seconds + GRACE_SECONDS);
    const deadline = Date.now() + seconds * 1000;
    queue = queue
      .then(() => serve(link, display, deadline))
      .catch((error) => void printError(error))
      .finally(() => link.close());
  });
  await becomeListener(server, seconds);
}

async function serve(link: Link, display: Display, deadline: number): Promise<void> {
  link.send({ protocol: PROTOCOL });
  const question = (await link.receive())?.question as Question | undefined;
  if (!question || link.closed.aborted) return;
  const answer = await display.ask({ ...question, context: contextOf(question, deadline) }, link.closed);
  if (link.closed.aborted) {
    const isLate = Date.now() >= deadline - AFTER_WITHDRAWAL_MS;
    display.withdrawn(isLate ? 'Its time is up, so the call was refused.' : 'Its program is no longer waiting.');
    return pause(AFTER_WITHDRAWAL_MS);
  }
  link.send(answer);
  // The run closes the link once the answer is saved, which may settle the questions that wait.
  await once(link.closed, 'abort');
}

/** The user did not start the run here, and may not know of it. */
function contextOf({ ancestry, place }: Question, deadline: number): string[] {
  const first = ancestry.at(-1);
  const command = first ? `${clip(commandLine(first.argv.map(withoutPrefix)), MAX_NAME)} (pid ${first.pid}), ` : '';
  const seconds = Math.max(1, Math.round((deadline - Date.now()) / 1000));
  return [
    `From ${command}started in ${clip(visible(toText(place.start)), MAX_NAME)}`,
    `With no answer, this is refused in ${seconds} second${seconds === 1 ? '' : 's'}.`,
  ];
}

/** The paths of a tool's interpreter and script would leave no room for its arguments. */
function withoutPrefix(word: Bytes): Bytes {
  return word.replace(/^\/.*\/versions\/[^/]+\/prefix\/.*\//s, '') as Bytes;
}

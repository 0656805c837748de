import { accessSync, constants, mkdirSync, realpathSync, statSync } from 'node:fs';
import { createServer, type Server } from 'node:net';
import { messageOf, PtappError } from '../../base/errors.ts';
import { lockFile } from '../../base/layout.ts';
import { withLock } from '../../base/lock.ts';
import { printWarning } from '../../base/report.ts';
import { isStringArray } from '../../base/store.ts';
import { checkPattern } from '../../rules/check.ts';
import { type Answer, type Asker, answerWithRules, type Question } from '../asker.ts';
import { FD } from '../messages.ts';
import { pidNamespace } from '../processes.ts';
import { listenAt } from '../sockets.ts';
import { type Fields, LIFELINE, reachRun, readEvent, removeFiles, STARTING, writeEvent } from './folder.ts';
import { watchUntil } from './folder-watch.ts';

const CHOICES = new Map<unknown, Answer['choice']>([
  ['approve', 'allow'],
  ['deny', 'refuse'],
  ['trust', 'trust'],
  ['quit', 'quit'],
]);

/** The run's side of the background protocol. */
export class BackgroundAsker implements Asker {
  readonly folder: string;
  readonly #lifeline: Server;
  #seq = 0;

  static claim(path: string): Promise<BackgroundAsker> {
    return withClearedFolder(path, async (folder) => new BackgroundAsker(folder, await listen(folder)));
  }

  private constructor(folder: string, lifeline: Server) {
    this.folder = folder;
    this.#lifeline = lifeline;
  }

  async ask(question: Question, cancelled: AbortSignal): Promise<Answer> {
    const seq = ++this.#seq;
    const { description, key, pid, suggestions } = question;
    const owners = [0, process.getuid?.(), statSync(this.folder).uid];
    const offered = suggestions.map(({ label, patterns }) => ({ label, patterns }));
    writeEvent(this.folder, 'pending.json', { seq, description, app_key: key, pid, suggestions: offered });
    const response = await watchUntil<Fields | 'cancelled'>(this.folder, (again) => {
      cancelled.addEventListener('abort', again);
      if (cancelled.aborted) return 'cancelled';
      accessSync(this.folder);
      // In a folder that others may write to, such as /tmp, their answers do not count.
      const found = readEvent(this.folder, 'response.json', (uid) => owners.includes(uid));
      return found?.seq === seq ? found : undefined;
    });
    removeFiles(this.folder, 'pending.json', 'response.json');
    if (response === 'cancelled') return { choice: 'none' };
    try {
      return answerOf(response, question);
    } catch (error) {
      printWarning(`Question ${seq} is refused, as its answer cannot be used: ${messageOf(error)}`, FD.stderr);
      return { choice: 'refuse' };
    }
  }

  /** Tells the driver how the run ended. Without a status, it died. */
  finish(status: number | undefined): void {
    removeFiles(this.folder, 'pending.json', 'response.json');
    writeEvent(this.folder, 'done.json', status === undefined ? { exit_code: 125, died: true } : { exit_code: status });
    removeFiles(this.folder, LIFELINE);
    this.#lifeline.close();
  }
}

/**
 * Prepares the folder before the engine starts. A waiter can then tell if the sandbox never does, and it finds no old
 * files once the flag has gone from our command line.
 */
export function announceStart(path: string): Promise<void> {
  return withClearedFolder(path, (folder) => writeEvent(folder, STARTING, { pid: process.pid, in: pidNamespace() }));
}

/** Makes the folder if need be, and clears what an earlier run left there. One run uses a folder at a time. */
async function withClearedFolder<T>(path: string, action: (folder: string) => T | Promise<T>): Promise<T> {
  const folder = usableFolder(path);
  return withLock(lockFile('background'), async () => {
    const other = await reachRun(folder);
    if (typeof other !== 'string') {
      other.destroy();
      const message = `The background folder ${folder} is in use by another run.`;
      throw new PtappError('sandbox-unavailable', message, 'Give each run a folder of its own.');
    }
    removeFiles(folder, 'done.json', 'pending.json', 'response.json', LIFELINE, STARTING);
    return action(folder);
  });
}

/** Ends the wait of a driver whose run could not start. It leaves alone a folder that it cannot have. */
export async function reportFailedStart(path: string, status: number): Promise<void> {
  const asker = await BackgroundAsker.claim(path).catch(() => undefined);
  asker?.finish(status);
}

function answerOf({ action, pattern }: Fields, question: Question): Answer {
  const choice = CHOICES.get(action);
  if (choice) return { choice };
  const suggestion = /^\d$/.test(String(action)) ? question.suggestions[Number(action) - 1] : undefined;
  if (suggestion) return answerWithRules('allow', suggestion.patterns);
  if (action !== 'pattern' && action !== 'deny_pattern') throw new Error(`${JSON.stringify(action)} is no action.`);
  const patterns = [pattern || question.description].flat();
  if (!isStringArray(patterns)) throw new Error('its pattern is not text.');
  for (const each of patterns) checkPattern(each);
  return answerWithRules(action === 'pattern' ? 'allow' : 'deny', patterns);
}

function usableFolder(path: string): string {
  try {
    mkdirSync(path, { recursive: true });
    accessSync(path, constants.R_OK | constants.W_OK | constants.X_OK);
    return realpathSync(path);
  } catch (error) {
    const message = `The background folder ${path} cannot be used: ${messageOf(error)}`;
    throw new PtappError('sandbox-unavailable', message, 'Name a folder that you may write to.');
  }
}

/** Nothing is ever sent on the lifeline, and it keeps no process alive. */
async function listen(folder: string): Promise<Server> {
  const server = createServer((waiter) => {
    waiter.on('error', () => undefined);
    waiter.unref().resume();
  });
  await listenAt(server, folder, LIFELINE);
  return server.unref();
}

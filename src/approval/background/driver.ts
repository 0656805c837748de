/** The driver's side of the background protocol. The run may be ours or the original ptrace-approve's. */
import { type Stats, statSync } from 'node:fs';
import type { Socket } from 'node:net';
import { join } from 'node:path';
import { backgroundUsers, isAlive, pidNamespace, startedAfter, tracerOf } from '../processes.ts';
import { type Fields, LIFELINE, reachRun, readEvent, STARTING, writeEvent } from './folder.ts';
import { watchUntil } from './folder-watch.ts';

export type Event = Fields & { readonly status: 'pending' | 'done' | 'died' };

const DIED: Event = { exit_code: 125, status: 'died' };

/** How long a run that is starting may take to clear the files of the one before. */
const START_UP_MS = 10_000;
/** `startedAfter` may be this much too early. */
const CLOCK_SLACK_MS = 40;

export class Driver {
  readonly #folder: string;
  readonly #since = Date.now();
  #lifeline: Socket | undefined;
  /** The process that is running the program, where the run has no lifeline. */
  #tracer: number | undefined;
  #wake: (() => void) | undefined;

  constructor(folder: string) {
    this.#folder = folder;
  }

  /** Waits for a question that has no answer yet, or for the end of the run. */
  next(answered?: number): Promise<Event> {
    return watchUntil(this.#folder, async (again) => {
      this.#wake = again;
      const written = this.#lastWritten();
      const event = await this.#look();
      if (!event || (event.status === 'pending' && event.seq === answered)) return undefined;
      return this.#isLeftOver(written) ? undefined : event;
    });
  }

  respond(seq: number, action: string, patterns: readonly string[]): void {
    writeEvent(this.#folder, 'response.json', { seq, action, pattern: patterns.length > 1 ? patterns : patterns[0] });
  }

  close(): void {
    this.#lifeline?.destroy();
  }

  async #look(): Promise<Event | undefined> {
    // Life is checked before the files are read, since a run writes done.json before it goes.
    const life = await this.#life();
    const pending = readEvent(this.#folder, 'pending.json');
    const done = readEvent(this.#folder, 'done.json');
    // The original leaves the done.json of the run before in place.
    if (done && !(pending && this.#changed('pending.json') > this.#changed('done.json'))) {
      const isOld = life === 'alive' && this.#tracer !== undefined && this.#changed('done.json') < this.#since;
      if (!isOld) return done.died ? DIED : { ...done, status: 'done' };
    }
    if (life === 'dead') return DIED;
    if (!pending || readEvent(this.#folder, 'response.json')?.seq === pending.seq) return undefined;
    if (life === 'unknown' && typeof pending.pid === 'number') {
      if (!isAlive(pending.pid)) return DIED;
      this.#tracer = tracerOf(pending.pid);
    }
    return { ...pending, status: 'pending' };
  }

  async #life(): Promise<'alive' | 'dead' | 'unknown'> {
    if (this.#lifeline) return this.#lifeline.destroyed ? 'dead' : 'alive';
    if (this.#tracer) return isAlive(this.#tracer) ? 'alive' : 'dead';
    const run = await reachRun(this.#folder);
    if (run === 'dead') return run;
    if (run === 'none') {
      const starting = readEvent(this.#folder, STARTING);
      return starting && starting.in === pidNamespace() && !isAlive(Number(starting.pid)) ? 'dead' : 'unknown';
    }
    this.#lifeline = run.on('close', () => this.#wake?.());
    return 'alive';
  }

  /** A driver starts a run and a waiter at once, and the waiter may get to a reused folder first. */
  #isLeftOver(written: number): boolean {
    if (this.#lifeline || written > this.#since || Date.now() - this.#since > START_UP_MS) return false;
    const ours = statOf(this.#folder);
    const isStarting = backgroundUsers().some(({ pid, folder }) => {
      const theirs = statOf(folder);
      return theirs?.ino === ours?.ino && theirs?.dev === ours?.dev && startedAfter(pid) + CLOCK_SLACK_MS > written;
    });
    return isStarting || this.#lastWritten() !== written;
  }

  #lastWritten(): number {
    return Math.max(...['done.json', 'pending.json', LIFELINE, STARTING].map((name) => this.#changed(name)));
  }

  #changed(name: string): number {
    return statOf(join(this.#folder, name))?.ctimeMs ?? 0;
  }
}

function statOf(path: string): Stats | undefined {
  try {
    return statSync(path);
  } catch {
    return undefined;
  }
}

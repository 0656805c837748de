import { resolve } from 'node:path';
import { toText } from '../base/bytes.ts';
import { messageOf } from '../base/errors.ts';
import { printError, printWarning } from '../base/report.ts';
import { Approver } from './approver.ts';
import type { BackgroundAsker } from './background/asker.ts';
import { Channel } from './channel.ts';
import { type Ask, FD, type Hello, type Match, type Message, type Report } from './messages.ts';
import type { Learner } from './reports/learner.ts';
import { Refusals } from './reports/refusals.ts';
import { tracer } from './reports/trace.ts';
import { contextOf, type RunContext } from './run-context.ts';

/** Answers the engine until it closes the socket. */
export async function serve(): Promise<void> {
  const channel = new Channel(FD.engine);
  const hello = await channel.receive();
  if (hello?.type !== 'hello') return;
  const session = new Session(channel, hello);
  try {
    channel.send(await session.open());
    for (let message = await channel.receive(); message; message = await channel.receive()) {
      const reply = await session.replyTo(message);
      if (reply) channel.send(reply);
    }
  } finally {
    session.abandon();
  }
}

class Session {
  readonly #channel: Channel;
  readonly #run: RunContext;
  readonly #refusals: Refusals;
  readonly #brokenRules = new Set<string>();
  #approver: Approver | undefined;
  #background: BackgroundAsker | undefined;
  #learner: Learner | undefined;
  #trace: ((report: Report) => void) | undefined;

  constructor(channel: Channel, hello: Hello) {
    this.#channel = channel;
    this.#run = contextOf(hello);
    this.#refusals = new Refusals(this.#run);
  }

  async open(): Promise<string> {
    const { hello, options, env } = this.#run;
    if (hello.ended) {
      // The caller has gone, and with it the traces and the learning. The background folder may be another run's by now.
      this.#approver = new Approver(this.#channel, this.#run, this.#refusals, undefined);
      return 'ok';
    }
    const folder = options.refusalsFile ? undefined : (options.backgroundDir ?? env.PTAPP_BACKGROUND_DIR);
    try {
      if (folder) {
        const { BackgroundAsker } = await import('./background/asker.ts');
        this.#background = await BackgroundAsker.claim(resolve(toText(hello.start), folder));
        this.#channel.send(`protect ${Buffer.from(this.#background.folder).toString('hex')}`);
      }
      if (options.learn) this.#learner = new (await import('./reports/learner.ts')).Learner(this.#run);
      this.#trace = tracer(options, hello.pid);
      this.#approver = new Approver(this.#channel, this.#run, this.#refusals, this.#background);
      return 'ok';
    } catch (error) {
      printError(error, FD.stderr);
      this.#tellDriver(125);
      return 'exit 125';
    }
  }

  async replyTo(message: Message): Promise<string | undefined> {
    switch (message.type) {
      case 'match':
        return this.#match(message);
      case 'ask':
        // Only a file operation comes with paths.
        return this.#decide({ ...message, paths: message.paths ?? [] });
      case 'report':
        this.#note(message);
        return 'ok';
      case 'exit':
        await this.#end(message.status).catch((error) => printError(error, FD.stderr));
        return `ok ${this.#approver?.carried ?? ''}`;
      default:
        // What is left of a question that was cancelled.
        return undefined;
    }
  }

  /** The engine has gone. If it did not say how the run ended, it died. */
  abandon(): void {
    this.#tellDriver(undefined);
  }

  async #match({ pattern, lookup }: Match): Promise<string> {
    const { confirmMatch } = await import('../policy/confirm.ts');
    try {
      if (this.#brokenRules.has(pattern)) return 'error';
      return confirmMatch(pattern, lookup) ? 'yes' : 'no';
    } catch (error) {
      // A regex that ran away once is not given the time again.
      this.#brokenRules.add(pattern);
      printWarning(`${messageOf(error)}\nThe calls that depend on this rule are refused.`, FD.stderr);
      return 'error';
    }
  }

  async #decide(ask: Ask): Promise<string> {
    try {
      this.#learner?.note(ask);
      return this.#learner ? 'allow' : ((await this.#approver?.decide(ask)) ?? 'refuse');
    } catch (error) {
      this.#run.terminal?.giveBack(true);
      printError(error, FD.stderr);
      return this.#run.hello.ended ? 'refuse' : 'exit 125';
    }
  }

  #note(report: Report): void {
    this.#trace?.(report);
    this.#refusals.addReported(report);
  }

  async #end(status: number): Promise<void> {
    try {
      // The terminal may still have the size that was to make the program draw its screen again.
      this.#run.terminal?.giveBack(true);
      this.#refusals.summarise();
      await this.#learner?.offer(status, this.#channel.cancelled);
    } finally {
      this.#tellDriver(status);
    }
  }

  #tellDriver(status: number | undefined): void {
    const background = this.#background;
    this.#background = undefined;
    background?.finish(status);
  }
}

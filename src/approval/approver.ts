import { type Bytes, toText } from '../base/bytes.ts';
import { writeAll } from '../base/report.ts';
import { prepareLog } from '../log/files.ts';
import type { Rules } from '../profiles/stored.ts';
import { describe } from '../rules/describe.ts';
import { type Answer, type Asker, type Question, questionOf } from './asker.ts';
import type { Channel } from './channel.ts';
import { Fallbacks } from './fallbacks.ts';
import { ListenerAsker } from './listener/asker.ts';
import { type Ask, FD, type Verdict } from './messages.ts';
import { startedAfter } from './processes.ts';
import { carefulLines } from './reports/advice.ts';
import type { Refusals } from './reports/refusals.ts';
import type { RunContext } from './run-context.ts';
import { RunRules, type Unsaved } from './run-rules.ts';
import { TerminalAsker } from './terminal/asker.ts';

const NO_TERMINAL = 'there is no terminal to ask on';

interface Carried {
  readonly unsaved: readonly (readonly [string, Rules])[];
  readonly refuseRest: boolean;
}

/** Settles the operations that no rule decides. */
export class Approver {
  readonly #channel: Channel;
  readonly #run: RunContext;
  readonly #refusals: Refusals;
  readonly #background: Asker | undefined;
  readonly #rules = new Map<Bytes, RunRules>();
  readonly #fallbacks = new Fallbacks();
  readonly #unsaved: Unsaved;
  #refuseRest: boolean;
  /** When a listener last let its time run out, and for how long it is then left alone. */
  #unattended = { until: 0, reason: '' };

  constructor(channel: Channel, run: RunContext, refusals: Refusals, background: Asker | undefined) {
    this.#channel = channel;
    this.#run = run;
    this.#refusals = refusals;
    this.#background = background;
    const { unsaved = [], refuseRest = false }: Partial<Carried> = JSON.parse(toText(run.hello.carried) || '{}');
    this.#unsaved = new Map(unsaved);
    this.#refuseRest = refuseRest;
  }

  /** The answers that last for the run, for the agent that its daemons may get. */
  get carried(): string {
    return JSON.stringify({ unsaved: [...this.#unsaved], refuseRest: this.#refuseRest } satisfies Carried);
  }

  async decide(ask: Ask): Promise<Verdict> {
    const { hello, options, env, terminal } = this.#run;
    if (options.refusalsFile) return this.#refuse(ask, 'questions are off');
    const rules = this.#rulesOf(ask.profile);
    if (rules.isStale) return this.#retry(rules);
    if (this.#fallbacks.includes(ask)) return 'refuse';
    if (this.#refuseRest) return this.#refuse(ask, 'you refused the rest of the run');
    if (options.noPrompt) return this.#refuse(ask, '--no-prompt was given');
    if (env.PTAPP_NO_PROMPT) return this.#refuse(ask, 'PTAPP_NO_PROMPT is set');
    if (this.#background) return (await this.#channel.hold(false)) ? this.#ask(this.#background, ask, rules) : 'refuse';
    if (env.PTAPP_NO_BLOCK)
      return hello.ended ? this.#refuse(ask, 'PTAPP_NO_BLOCK is set') : this.#stopForApproval(ask);
    if (!terminal || !(await this.#channel.hold(true))) return this.#askListeners(ask, rules);
    // The turn lasts until the answer is saved, so that a run that is waiting for this terminal finds the rule.
    const verdict = await terminal.inTurn(this.#channel.cancelled, () =>
      rules.isStale ? this.#retry(rules) : this.#ask(new TerminalAsker(terminal), ask, rules),
    );
    return verdict ?? 'refuse';
  }

  async #askListeners(ask: Ask, rules: RunRules): Promise<Verdict> {
    if (Date.now() < this.#unattended.until) return this.#refuse(ask, this.#unattended.reason);
    const listeners = await ListenerAsker.open(this.#channel.cancelled);
    if (!listeners) return this.#refuse(ask, NO_TERMINAL);
    try {
      const hasTurn = await listeners.awaitTurn();
      if (hasTurn && rules.isStale) return await this.#retry(rules);
      const verdict = hasTurn && (await this.#channel.hold(false)) && (await this.#ask(listeners, ask, rules));
      if (verdict && listeners.hasAnswered) return verdict;
    } finally {
      listeners.close();
    }
    const seconds = listeners.secondsWaited;
    if (seconds === undefined) return this.#refuse(ask, NO_TERMINAL);
    // Otherwise a run with twenty questions would wait twenty times for a user who is away.
    this.#unattended = { until: Date.now() + seconds * 1000, reason: `the listener gave no answer in ${seconds} s` };
    return this.#refuse(ask, this.#unattended.reason);
  }

  async #ask(asker: Asker, ask: Ask, rules: RunRules): Promise<Verdict> {
    const question = questionOf(ask, this.#run.place, this.#run.options.trustChildren);
    const answer = await asker.ask(question, this.#channel.cancelled);
    const { choice } = answer;
    const added = answer.rules ?? hostForTheRun(choice, question);
    if (added) {
      await rules.add(added);
      this.#channel.replacePolicy(await rules.compile());
    }
    if (choice === 'refuse-rest') this.#refuseRest = true;
    if (choice === 'refuse' || choice === 'refuse-rest') this.#fallbacks.noteRefused(ask);
    if (choice === 'quit') return 'exit 130';
    return choice === 'allow' || choice === 'trust' ? choice : 'refuse';
  }

  async #retry(rules: RunRules): Promise<Verdict> {
    this.#channel.replacePolicy(await rules.compile());
    return 'retry';
  }

  #refuse(ask: Ask, reason: string): Verdict {
    this.#fallbacks.noteRefused(ask);
    if (!this.#channel.cancelled.aborted) this.#refusals.addUnanswered(ask, reason);
    return 'refuse';
  }

  #stopForApproval(ask: Ask): Verdict {
    const lines = [
      `ptapp: approval is needed for ${describe(ask.operation)}`,
      ...carefulLines([ask], this.#run.place),
      'PTAPP_NO_BLOCK is set, so the run was ended. To answer from a program, run with --background-dir DIR',
      '(for a shim, PTAPP_BACKGROUND_DIR=DIR); "ptapp --skill" explains how. Or allow it first:',
      ...this.#refusals.commandsFor([ask]),
    ];
    writeAll(FD.stderr, `${lines.join('\n')}\n`);
    return 'exit 3';
  }

  #rulesOf(profile: Bytes): RunRules {
    const { hello, options } = this.#run;
    // The run's flags belong to its own profile, and not to that of a shim that it starts.
    const flags = profile === hello.profile ? options : {};
    // A review needs the log, whose folder may have been removed since a shim was written.
    if (!this.#rules.has(profile)) prepareLog(toText(profile));
    const since = hello.ended ? 0 : startedAfter(hello.pid);
    const rules =
      this.#rules.get(profile) ?? new RunRules(toText(profile), { ...flags, start: hello.start }, this.#unsaved, since);
    this.#rules.set(profile, rules);
    return rules;
  }
}

/** Programs connect to one place again and again, so allowing that once lasts for the run. */
function hostForTheRun(choice: Answer['choice'], { operation, description }: Question): Answer['rules'] {
  const applies = choice === 'allow' && operation.name === 'connect';
  return applies ? { effect: 'allow', patterns: [description], save: false } : undefined;
}

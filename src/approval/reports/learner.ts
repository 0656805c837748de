import { basename } from 'node:path';
import { toText } from '../../base/bytes.ts';
import { escapeText } from '../../base/escape.ts';
import { writeAll } from '../../base/report.ts';
import { describe } from '../../rules/describe.ts';
import { type Ask, FD } from '../messages.ts';
import { isInBackground } from '../processes.ts';
import type { RunContext } from '../run-context.ts';
import { saveForTool } from '../tool-rules.ts';
import { adviceFor } from './advice.ts';
import { rulesLearnt } from './ready-rules.ts';

/** `ptapp rules learn`: notes what would have been asked, and offers rules for it at the end. */
export class Learner {
  readonly #run: RunContext;
  readonly #asks = new Map<string, Ask>();

  constructor(run: RunContext) {
    this.#run = run;
  }

  note(ask: Ask): void {
    const key = `${ask.profile}\0${describe(ask.operation)}`;
    if (!this.#asks.has(key))
      this.#asks.set(key, { ...ask, ancestry: ask.ancestry.map(({ pid }) => ({ pid, argv: [] })) });
  }

  async offer(status: number, cancelled: AbortSignal): Promise<void> {
    const say = (lines: readonly string[]): void => writeAll(FD.stderr, `${lines.join('\n')}\n`);
    const asks = [...this.#asks.values()];
    if (asks.length === 0) return say(['ptapp: nothing to learn: the saved rules cover this run.']);
    const offers = [...new Set(asks.map(({ profile }) => profile))].map((profile) => {
      const own = asks.filter((ask) => ask.profile === profile);
      return { key: toText(profile), groups: rulesLearnt(own, this.#run.place) };
    });
    const listing = offers.flatMap(({ key, groups }) => [
      `ptapp: these rules cover what ${escapeText(basename(key))} did:`,
      ...groups.flat().map((rule) => `  ${rule}`),
    ]);
    if (status !== 0) listing.push(`The command ended with status ${status}, so it may need more.`);
    const answer = this.#run.options.learn === 'save' ? 'unasked' : await this.#confirm(listing, cancelled);
    if (typeof answer === 'string') say(listing);
    if (answer === true || answer === 'unasked') {
      for (const { key, groups } of offers) await saveForTool(key, { allow: groups.flat() });
      say(['Saved.']);
    } else {
      const commands = offers.map(({ key, groups }) => adviceFor(key, groups.flat()));
      say(['Nothing was saved. To save them, use --yes, or run:', ...commands]);
    }
  }

  async #confirm(listing: readonly string[], cancelled: AbortSignal): Promise<boolean | 'no-terminal'> {
    const { terminal, hello, env, options } = this.#run;
    const mayAsk = !options.noPrompt && !env.PTAPP_NO_PROMPT && !env.PTAPP_NO_BLOCK && !isInBackground(hello.pid);
    if (!mayAsk || !terminal?.take()) return 'no-terminal';
    const input = await terminal.readLine(`${listing.join('\n')}\n`, 'Save them? [y/N] ', cancelled);
    terminal.giveBack(false);
    return typeof input === 'object' && /^y(es)?$/i.test(input.line.trim());
  }
}

import { appendFileSync } from 'node:fs';
import { basename } from 'node:path';
import { type Bytes, toText } from '../../base/bytes.ts';
import { escapeText } from '../../base/escape.ts';
import { writeAll } from '../../base/report.ts';
import type { Refusal } from '../../engine/agent-options.ts';
import { describe } from '../../rules/describe.ts';
import { OPERATIONS } from '../../rules/operation.ts';
import { questionOf } from '../asker.ts';
import { type Ask, FD, type Report } from '../messages.ts';
import type { RunContext } from '../run-context.ts';
import { clip } from '../screen.ts';
import { sharedKey, withSaved } from '../tool-rules.ts';
import { adviceFor, carefulLines, reviewCommand } from './advice.ts';
import { rulesFor } from './ready-rules.ts';
import { leaveUntold } from './untold.ts';

const MAX_SHOWN = 3;
const MAX_KEPT = 5000;
const MAX_LENGTH = 1000;
/** A server may run for days, so its first refusals are not kept back until the end. */
const EARLY_SUMMARY_MS = 15_000;

/** Collects the refusals that the user did not choose one by one, and sums them up on stderr. */
export class Refusals {
  readonly #run: RunContext;
  readonly #seen = new Set<string>();
  /** Descriptions that are yet to be shown, by the heading that they go under. */
  readonly #groups = new Map<string, { shown: string[]; count: number; isOpen: boolean }>();
  readonly #unanswered: Ask[] = [];
  #timer: NodeJS.Timeout | undefined;

  constructor(run: RunContext) {
    this.#run = run;
  }

  addUnanswered(ask: Ask, reason: string): void {
    const isNew = this.#add(ask, 'refused', `as no rule allows it and ${reason}`);
    if (!isNew || this.#unanswered.length >= MAX_KEPT) return;
    this.#unanswered.push(ask);
    if (this.#run.hello.ended) this.#leaveNote(ask.profile);
  }

  addReported(report: Report): void {
    const { verdict, rule, operation } = report;
    // The engine itself explains a call that no rule can allow, such as a mount.
    if (!OPERATIONS.includes(operation.name)) return;
    if (verdict === 'protected') this.#add(report, verdict, "as ptapp's own files and folders are protected");
    if (verdict === 'denied')
      this.#add(report, verdict, `by the deny rule ${escapeText(toText(rule ?? ('' as Bytes)))}`);
  }

  /** The commands that would allow these operations: one for each tool. */
  commandsFor(asks: readonly Ask[]): string[] {
    const toolOf = new Map(
      [...new Set(asks.map(({ profile }) => profile))].map((key) => [key, sharedKey(toText(key))]),
    );
    return [...new Set(toolOf.values())].map((key) => {
      const own = asks.filter(({ profile }) => toolOf.get(profile) === key);
      const place = withSaved(this.#run.place, key);
      // Where a program that may start is trusted, a rule for any program would allow everything.
      const isApart = ({ operation }: Ask): boolean => operation.name === 'exec' && !!this.#run.options.trustChildren;
      const programs = own
        .filter(isApart)
        .flatMap((ask) => questionOf(ask, place, true).suggestions.at(-1)?.patterns ?? []);
      return adviceFor(key, [
        ...programs,
        ...rulesFor(
          own.filter((ask) => !isApart(ask)),
          place,
        ).flat(),
      ]);
    });
  }

  /** Prints what has not been printed yet. */
  summarise(): void {
    clearTimeout(this.#timer);
    // Those that a rule would allow come last, next to the commands.
    const groups = [...this.#groups].sort(([, one], [, other]) => Number(one.isOpen) - Number(other.isOpen));
    const lines = groups.flatMap(([heading, { shown, count }]) => [
      heading,
      ...shown.map((description) => `  ${description}`),
      ...(count > shown.length ? [`  and ${count - shown.length} more`] : []),
    ]);
    if (groups.some(([, { isOpen }]) => isOpen)) lines.push(...this.#advice());
    if (lines.length > 0) writeAll(FD.stderr, `${lines.join('\n')}\n`);
    this.#groups.clear();
  }

  /** It is for the whole run so far, so that only the last advice needs to be pasted. */
  #advice(): string[] {
    const [key, ...others] = new Set(
      [...new Set(this.#unanswered.map(({ profile }) => profile))].map(toText).map(sharedKey),
    );
    return [
      ...carefulLines(this.#unanswered, this.#run.place),
      'To allow this, run:',
      ...this.commandsFor(this.#unanswered),
      `Or choose among ready rules, with: ${reviewCommand(others.length > 0 ? undefined : key)}`,
    ];
  }

  #leaveNote(profile: Bytes): void {
    const own = this.#unanswered.filter((ask) => ask.profile === profile);
    if (own.length > MAX_SHOWN + 1) return;
    const key = toText(profile);
    leaveUntold(key, [
      `ptapp: after an earlier run of ${escapeText(basename(key))}, a program that it left running was refused:`,
      ...own.slice(0, MAX_SHOWN).map(({ operation }) => `  ${clip(describe(operation), MAX_LENGTH)}`),
      ...(own.length > MAX_SHOWN ? ['  and more'] : []),
      `Choose rules for it with: ${reviewCommand(key)}`,
      'To be asked at the time, keep "ptapp rules watch" running.',
    ]);
  }

  /** Whether the refusal is one for the summary that it does not have yet. */
  #add({ profile, operation }: Ask | Report, verdict: Refusal['verdict'], why: string): boolean {
    const description = describe(operation);
    if (this.#seen.has(`${profile}\0${description}`)) return false;
    if (this.#seen.size < MAX_KEPT) this.#seen.add(`${profile}\0${description}`);
    const { refusalsFile } = this.#run.options;
    if (refusalsFile) {
      const refusal: Refusal = { operation, description, verdict };
      if (this.#seen.size < MAX_KEPT) appendFileSync(refusalsFile, `${JSON.stringify(refusal)}\n`, { mode: 0o600 });
      return false;
    }
    const heading = `ptapp: ${escapeText(basename(toText(profile)))} was refused, ${why}:`;
    const group = this.#groups.get(heading) ?? { shown: [], count: 0, isOpen: verdict === 'refused' };
    this.#groups.set(heading, group);
    if (++group.count <= MAX_SHOWN) group.shown.push(clip(description, MAX_LENGTH));
    if (verdict === 'refused') this.#timer ??= setTimeout(() => this.summarise(), EARLY_SUMMARY_MS).unref();
    return true;
  }
}

import { adviceFor, carefulLines } from '../../approval/reports/advice.ts';
import { inGroups, type Refused, readRefused, stillOpen } from '../../approval/review/refused.ts';
import { reviewTool } from '../../approval/review/review.ts';
import { clip } from '../../approval/screen.ts';
import { openTerminal } from '../../approval/terminal/terminal.ts';
import { commandsOf, sharedKey } from '../../approval/tool-rules.ts';
import { PtappError } from '../../base/errors.ts';
import { escapeText } from '../../base/escape.ts';
import { logFile } from '../../base/layout.ts';
import { print, printError, printJson } from '../../base/report.ts';
import { insideSandbox } from '../../engine/inside.ts';
import { allLogFiles } from '../../log/files.ts';
import { type Suggestion, suggest } from '../../rules/suggest/suggest.ts';
import { keysOf, type NameOptions } from './keys.ts';

export interface ReviewOptions extends NameOptions {
  readonly days: number;
  readonly json?: boolean;
}

interface Group {
  readonly profile: string;
  readonly operations: readonly string[];
  readonly last: string;
  readonly warnings: readonly string[];
  /** Those of the first operation. The last of them allows the others too. */
  readonly suggestions: readonly Suggestion[];
}

const DAY_MS = 24 * 60 * 60 * 1000;
const MAX_SHOWN = 5;
const MAX_LENGTH = 1000;

/** `ptapp rules review`. */
export async function review(name: string | undefined, options: ReviewOptions): Promise<void> {
  const keys = name === undefined ? undefined : keysOf(name, options).flatMap((key) => commandsOf(key).keys);
  const files = keys ? [...new Set(keys)].map(logFile) : allLogFiles();
  const tools = byTool(readRefused(files, Date.now() - options.days * DAY_MS));
  const groups = (): Group[] => tools.flatMap(inGroups).flatMap(reportOf);
  if (options.json) return printJson({ groups: groups() });
  const period = options.days === 1 ? 'day' : `${options.days} days`;
  if (tools.length === 0) return print(`Nothing that was refused in the last ${period} still needs a rule.`);
  const mayAsk = !process.env.PTAPP_NO_PROMPT && !process.env.PTAPP_NO_BLOCK && !insideSandbox();
  const terminal = mayAsk ? openTerminal() : undefined;
  if (!terminal) return print(groups().map(formatGroup).join('\n\n'));
  for (const refusals of tools) if (!(await reviewTool(refusals, terminal))) return;
  print('There is no more to review.');
}

/** One damaged profile does not hold up the others. */
function byTool(refusals: readonly Refused[]): Refused[][] {
  const tools = new Map<string, Refused[]>();
  for (const key of new Set(refusals.map((refused) => refused.key))) {
    try {
      const open = stillOpen(refusals.filter((refused) => refused.key === key));
      if (open.length > 0) tools.set(sharedKey(key), [...(tools.get(sharedKey(key)) ?? []), ...open]);
    } catch (error) {
      if (!(error instanceof PtappError)) throw error;
      process.exitCode = printError(error);
    }
  }
  return [...tools.values()];
}

function reportOf(group: readonly Refused[]): Group[] {
  return group.slice(0, 1).map(({ ask, key, place }) => ({
    profile: key,
    operations: group.map(({ description }) => description),
    last: new Date(Math.max(...group.map(({ time }) => time))).toISOString(),
    warnings: carefulLines(
      group.map((refused) => refused.ask),
      place,
    ),
    suggestions: suggest(ask, place).map(({ label, patterns }) => ({ label, patterns })),
  }));
}

function formatGroup({ profile, operations, warnings, suggestions }: Group): string {
  return [
    escapeText(`${commandsOf(profile).name} was refused:`),
    ...operations.slice(0, MAX_SHOWN).map((operation) => `  ${clip(operation, MAX_LENGTH)}`),
    ...(operations.length > MAX_SHOWN ? [`  and ${operations.length - MAX_SHOWN} more`] : []),
    ...warnings,
    ...suggestions.flatMap(({ label, patterns }) => [`To allow ${escapeText(label)}:`, adviceFor(profile, patterns)]),
  ].join('\n');
}

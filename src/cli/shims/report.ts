/** Does one thing to each of several tools, and reports it. One failure does not stop the others. */
import { errnoOf, messageOf, PtappError } from '../../base/errors.ts';
import { escapeText } from '../../base/escape.ts';
import { whyNotWritable } from '../../base/files.ts';
import { dataDir, globalHome, isGlobal } from '../../base/layout.ts';
import { print, printError, printJson, printWarning, writeAll } from '../../base/report.ts';
import { insideSandbox } from '../../engine/inside.ts';
import { ensureRuntime } from '../../engine/runtime.ts';
import { redact } from '../../install/redact.ts';
import { describeRefusals } from '../../install/sandbox/refusals.ts';
import { hiddenCommands, pathWarnings } from '../../shims/health/path-warnings.ts';
import type { Outcome } from '../../shims/outcome.ts';
import { findTool } from '../../shims/store/records.ts';
import { type Tidied, tidy } from '../../shims/switch/tidy.ts';

export interface Task {
  /** Stands for the tool in the report of a failure. */
  readonly name: string;
  run(): Promise<Outcome>;
}

/** With `verify`, the runtime's content is checked too, which is too slow for every command. */
export type RuntimeNeed = 'none' | 'whole' | 'verify';

/** What every command that changes a tool does first. */
export async function prepareToChange({ runtime = 'whole' }: { runtime?: RuntimeNeed } = {}): Promise<Tidied> {
  requireMayChange();
  if (runtime !== 'none') await ensureRuntime({ verify: runtime === 'verify' });
  return tidy();
}

export function requireMayChange(): void {
  if (insideSandbox()) {
    throw new PtappError('failed', 'Tools cannot be changed from inside the sandbox.', 'Run this in your own shell.');
  }
  const reason = isGlobal() ? whyNotWritable(dataDir()) : undefined;
  if (reason) {
    const hint = 'Run this as root, or name a folder of your own in PTAPP_GLOBAL_HOME.';
    throw new PtappError('failed', `The tools for all users, in ${globalHome()}, cannot be changed: ${reason}`, hint);
  }
}

/** Sets the exit status to that of the worst failure. */
export async function runTasks(tasks: readonly Task[], { json = false }: { json?: boolean }): Promise<void> {
  const results: object[] = [];
  const warned = new Set<string>();
  for (const { name, run } of tasks) {
    try {
      const outcome = withPathWarnings(await run(), warned);
      results.push(outcome);
      if (!json) printOutcome(outcome);
      printRemarks(outcome);
    } catch (error) {
      if (tasks.length > 1) writeAll(2, `ptapp: ${escapeText(name)} failed.\n`);
      process.exitCode = Math.max(Number(process.exitCode ?? 0), printError(error));
      results.push({ name, action: 'failed', error: redact(messageOf(error)) });
      if (errnoOf(error) === 'quit') break;
    }
  }
  if (json) printJson({ results });
}

/** On stderr: what did not go as the user may have assumed. */
export function printRemarks({ warnings = [], refusals = [], heldBack = [] }: Outcome): void {
  for (const held of heldBack) {
    const release = `${held.name} ${held.version}, published ${held.published.slice(0, 10)}`;
    writeAll(2, `${escapeText(`The cooldown held back ${release}.`)}\n`);
  }
  if (refusals.length > 0) printWarning(describeRefusals(refusals).join('\n'));
  for (const warning of warnings) printWarning(warning);
}

function printOutcome({ summary, notes = [] }: Outcome): void {
  print([summary, ...notes.map((note) => `  ${note}`)].map(escapeText).join('\n'));
}

function withPathWarnings(outcome: Outcome, warned: Set<string>): Outcome {
  const quiet: readonly Outcome['action'][] = ['removed', 'reset', 'pinned', 'unpinned', 'outdated', 'skipped'];
  const record = quiet.includes(outcome.action) ? undefined : findTool(outcome.name)?.record;
  if (!record) return outcome;
  const hidden = outcome.action === 'installed' ? hiddenCommands(record) : [];
  const fresh = pathWarnings([record]).filter((warning) => !warned.has(warning));
  for (const warning of fresh) warned.add(warning);
  return {
    ...outcome,
    notes: [...(outcome.notes ?? []), ...hidden],
    warnings: [...(outcome.warnings ?? []), ...fresh],
  };
}

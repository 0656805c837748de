import { errnoOf, messageOf } from '../../base/errors.ts';
import { escapeText } from '../../base/escape.ts';
import { print, printError, printJson, printWarning, writeAll } from '../../base/report.ts';
import type { Withdrawal } from '../../install/ecosystem.ts';
import { type Entry, type Listing, listTools } from '../../shims/commands/list.ts';
import { offPath } from '../../shims/health/path-warnings.ts';
import { tidy } from '../../shims/switch/tidy.ts';

export async function showList({
  json = false,
  outdated = false,
}: {
  json?: boolean;
  outdated?: boolean;
}): Promise<void> {
  const entries = await listTools((await tidy()).tools);
  if (outdated) return showOutdated(entries, json);
  const tools = entries.map(({ listing }) => listing);
  if (json) printJson({ tools });
  else if (tools.length === 0) print('No tools are installed. Install one with: ptapp-install npm:NAME or pip:NAME');
  else print(table(['NAME', 'VERSION', 'SPEC', 'COMMANDS'], tools, columnsOf));
  if (!json) for (const warning of offPath(entries.flatMap(({ tool }) => tool.record ?? []))) printWarning(warning);
  for (const { tool } of entries) {
    if (!tool.record && tool.error.code === 'newer-format') process.exitCode = printError(tool.error);
  }
}

/** Lists the tools that `upgrade --all` would change, and no others. */
async function showOutdated(entries: readonly Entry[], json: boolean): Promise<void> {
  const [{ runJob }, { previewUpgrade }, { printRemarks }] = await Promise.all([
    import('../../shims/job.ts'),
    import('../../shims/commands/upgrade.ts'),
    import('./report.ts'),
  ]);
  const tools: (Listing & { latest?: string })[] = [];
  const withdrawn: Withdrawal[] = [];
  const failed: { name: string; error: string }[] = [];
  for (const { tool, listing } of entries) {
    try {
      const outcome = await runJob((job) => previewUpgrade(job, tool), json);
      if (outcome.action === 'outdated') tools.push({ ...listing, latest: outcome.version });
      withdrawn.push(...(outcome.withdrawn ?? []));
      if (listing.pinned) writeAll(2, `${escapeText(outcome.summary)}\n`);
      printRemarks(outcome);
    } catch (error) {
      if (errnoOf(error) === 'quit') throw error;
      writeAll(2, `ptapp: ${escapeText(tool.name)} could not be checked.\n`);
      process.exitCode = printError(error);
      failed.push({ name: tool.name, error: messageOf(error) });
    }
  }
  const columns = ({ name, version, latest, spec }: (typeof tools)[number]): string[] => {
    return [name, version ?? '', latest === version ? `${latest}, changed` : (latest ?? ''), spec ?? ''];
  };
  if (json) printJson({ tools, ...(withdrawn.length > 0 && { withdrawn }), ...(failed.length > 0 && { failed }) });
  else if (tools.length > 0) print(table(['NAME', 'VERSION', 'LATEST', 'SPEC'], tools, columns));
  else if (failed.length === 0) print('There is nothing to upgrade.');
}

function columnsOf({ name, version, pinned, spec, shims }: Listing): string[] {
  const commands = shims.map(({ command }) => command).join(', ');
  return [name, `${version ?? '?'}${pinned ? ' (pinned)' : ''}`, spec ?? '?', commands];
}

/** A row for each tool, with its problem below it. */
function table<T extends Listing>(head: string[], tools: readonly T[], columns: (tool: T) => string[]): string {
  const rows = [head, ...tools.map((tool) => columns(tool).map(escapeText))];
  // One long path must not push every other row apart.
  const widths = head.map((_, at) => Math.min(40, Math.max(...rows.map((row) => row[at]?.length ?? 0))));
  const lines = rows.map((row, index) => {
    const problem = tools[index - 1]?.problem;
    const line = row.map((cell, at) => cell.padEnd(widths[at] ?? 0)).join('  ');
    return line.trimEnd() + (problem ? `\n  ! ${escapeText(problem)}` : '');
  });
  return lines.join('\n');
}

import { escapeText, shellWord } from '../../base/escape.ts';
import { readIfPresent } from '../../base/files.ts';
import type { Refusal as Reported } from '../../engine/agent-options.ts';
import { spellPiece, spellWord } from '../../rules/describe.ts';
import { FILE_OPERATIONS } from '../../rules/operation.ts';
import type { Refusal } from '../ecosystem.ts';

const SHOWN = 20;

/** Reads the file in which the agent lists a run's refusals. */
export function readRefusals(file: string): Refusal[] {
  const lines = (readIfPresent(file)?.toString() ?? '').split('\n').slice(0, -1);
  return lines.map((line) => {
    const reported = JSON.parse(line) as Reported;
    const operation = escapeText(reported.description);
    if (reported.verdict !== 'refused') return { operation };
    const flags = patternsFor(reported).map((pattern) => `--allow ${shellWord(pattern)}`);
    return { operation, flag: escapeText(flags.join(' ')) };
  });
}

/** Lines for the user, or none if nothing was refused. */
export function describeRefusals(refusals: readonly Refusal[]): string[] {
  if (refusals.length === 0) return [];
  const lines = refusals
    .slice(0, SHOWN)
    .map(({ operation, flag }) => `  ${operation}\n    ${flag ? `to allow it: ${flag}` : 'no flag allows this'}`);
  const more = refusals.length > SHOWN ? [`  and ${refusals.length - SHOWN} more`] : [];
  return ['The sandbox refused these during the install:', ...lines, ...more];
}

/** A script that makes a file goes on to chmod it, and one that makes a folder to fill it: one flag covers that. */
function patternsFor({ operation: { name, words }, description }: Reported): string[] {
  const [path, , second] = words;
  if (!path || !FILE_OPERATIONS.some((known) => known === name)) return [description];
  if (name === 'mkdir') return [`write(${spellPiece(path)}/**)`];
  const paths = second && (name === 'rename' || name === 'link') ? [path, second] : [path];
  return paths.map((each) => `write(${spellWord(each)})`);
}

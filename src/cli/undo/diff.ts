/** The diff of `ptapp undo --dry-run`: from each file as it is, to what it would become. */
import { constants, readlinkSync } from 'node:fs';
import { isatty } from 'node:tty';
import { structuredPatch } from 'diff';
import { lookOf } from '../../approval/screen.ts';
import { type Bytes, toBytes } from '../../base/bytes.ts';
import { errnoOf } from '../../base/errors.ts';
import { escapeText } from '../../base/escape.ts';
import { print } from '../../base/report.ts';
import { decodeName } from '../../rules/text.ts';
import type { Choice } from '../../undo/choose.ts';
import { withContent } from '../../undo/disk/state.ts';
import { typeOf } from '../../undo/history/tree.ts';
import type { Step } from '../../undo/plan/step.ts';
import { readAt } from '../../undo/store/reader.ts';
import { shownSteps, showPath } from './report.ts';

const LARGEST = 1024 * 1024;
/** The time that a diff takes grows with the square of this. */
const MOST_EDITS = 2000;
const COLOURS: Readonly<Record<string, string>> = { '+': '32', '-': '31', '@': '36', name: '1' };

/** One side of a diff: its text, nothing at all, or why it is not shown. */
type Side = Bytes | undefined | { readonly hidden: string };

export function showDiffs(choice: Choice): void {
  const colour = isatty(1) && lookOf(process.env).colour;
  const paint = (line: string, kind = line.charAt(0)): string =>
    colour && COLOURS[kind] ? `\x1b[${COLOURS[kind]}m${line}\x1b[0m` : line;
  for (const step of shownSteps(choice.plan.steps)) {
    const { left, entry, action, differences } = step;
    const isWhole = action === 'remove' || (action === 'restore' && !step.replaces);
    if (left || entry.file.isFolder || !(isWhole || differences.includes('content'))) continue;
    const [now, then] = [presentSide(step, choice), savedSide(step, choice)];
    const names = [
      `--- ${now === undefined ? '/dev/null' : showPath(step.path)}`,
      `+++ ${then === undefined ? '/dev/null' : showPath(step.to ?? step.path)}`,
    ];
    const lines = linesOf(now, then);
    if (lines.length > 0)
      print(['', ...names.map((name) => paint(name, 'name')), ...lines.map((line) => paint(line))].join('\n'));
  }
}

function presentSide({ action, seen, replaces, path }: Step, { disk }: Choice): Side {
  const there = action === 'restore' ? replaces : seen;
  const type = typeOf(there?.mode ?? 0);
  if (!there || (type !== constants.S_IFREG && type !== constants.S_IFLNK)) return undefined;
  try {
    if (type === constants.S_IFLNK) return linkSide(readlinkSync(disk.at(path), 'latin1'));
    const read = (): Buffer =>
      disk.pin(path, (file) => withContent(file, constants.O_RDONLY, (fd) => readAt(fd, 0, there.size)));
    return contentSide(there.size, read);
  } catch (error) {
    if (!errnoOf(error)) throw error;
    return { hidden: 'It cannot be read.' };
  }
}

function savedSide({ action, entry: { file } }: Step, { contents }: Choice): Side {
  const [text, content] = [file.attributes?.text, file.body?.content];
  if (action === 'remove') return undefined;
  return text === undefined ? content && contentSide(content.size, () => contents.read(content)) : linkSide(text);
}

function linkSide(text: string): Side {
  return `symlink to ${text}\n` as Bytes;
}

function contentSide(size: number, read: () => Buffer): Side {
  if (size > LARGEST) return { hidden: 'It is too large to show.' };
  const bytes = read();
  return bytes.includes(0) ? { hidden: 'It is not text.' } : toBytes(bytes);
}

function linesOf(now: Side = '' as Bytes, then: Side = '' as Bytes): string[] {
  if (typeof now !== 'string') return [now.hidden];
  if (typeof then !== 'string') return [then.hidden];
  const patch =
    now && then ? structuredPatch('', '', now, then, '', '', { context: 3, maxEditLength: MOST_EDITS }) : undefined;
  const [old, next] = patch ? [[], []] : [now, then].map((text) => (text ? text.replace(/\n$/, '').split('\n') : []));
  const lines = [...(old ?? []).map((line) => `-${line}`), ...(next ?? []).map((line) => `+${line}`)];
  const hunks =
    patch?.hunks ??
    (lines.length > 0 ? [{ oldStart: 1, oldLines: old?.length, newStart: 1, newLines: next?.length, lines }] : []);
  const range = (start: number, count = 0): string => `${count === 0 ? start - 1 : start},${count}`;
  return hunks.flatMap((hunk) => [
    `@@ -${range(hunk.oldStart, hunk.oldLines)} +${range(hunk.newStart, hunk.newLines)} @@`,
    ...hunk.lines.map((line) =>
      decodeName(line as Bytes)
        .split('\t')
        .map(escapeText)
        .join('\t'),
    ),
  ]);
}

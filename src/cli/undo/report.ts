/** What `ptapp undo` says, as text and as JSON. */
import { constants } from 'node:fs';
import type { Bytes } from '../../base/bytes.ts';
import { escapeText } from '../../base/escape.ts';
import { workingFolder } from '../../policy/place.ts';
import { isWithin, stem } from '../../rules/paths.ts';
import { decodeName } from '../../rules/text.ts';
import type { Choice } from '../../undo/choose.ts';
import { FORCIBLE, type Step } from '../../undo/plan/step.ts';
import type { Direction } from '../../undo/store/records.ts';

export interface Result {
  readonly direction: Direction;
  readonly dryRun: boolean;
  readonly choice: Choice | undefined;
  steps: readonly Step[];
  readonly inexact: Bytes[];
}

const TYPES: Readonly<Record<number, string>> = {
  [constants.S_IFREG]: 'file',
  [constants.S_IFDIR]: 'folder',
  [constants.S_IFLNK]: 'symlink',
};

let here: Bytes | undefined;

/** From the working folder if it lies there, and safe to print. */
export function showPath(path: Bytes): string {
  here ??= workingFolder();
  const isBelow = here !== '/' && path !== here && isWithin(path, here);
  return escapeText(decodeName(isBelow ? (path.slice(stem(here).length + 1) as Bytes) : path));
}

export function shownSteps(steps: readonly Step[]): Step[] {
  const shown = steps.filter(({ entry, left }) => left || !entry.temporary);
  return shown.sort((one, other) => (one.path < other.path ? -1 : one.path > other.path ? 1 : 0));
}

export function leavesAnything(result: Result): boolean {
  return result.steps.some(({ left }) => left) || result.inexact.length > 0 || isCut(result);
}

export function describePlan(result: Result): string {
  const { choice, direction, steps } = result;
  if (!choice) return `There is nothing to ${direction}.`;
  if (steps.length === 0 && !isCut(result)) return `Run ${choice.run.id} has nothing to ${direction}.`;
  const { id, header } = choice.run;
  const about = header ? `: ${escapeText(decodeName(header.profile))}, ${ago(header.time)}` : '';
  const shown = shownSteps(steps);
  const willAct = shown.some(({ left }) => !left);
  return [
    `${direction === 'undo' ? 'Undo' : 'Redo'} of run ${id}${about}`,
    ...shown.filter(({ left }) => !left).map(describeStep),
    ...shown.filter(({ left }) => left).map(describeStep),
    ...notesOf(result),
    ...(willAct && !result.dryRun ? [] : adviceOf(result)),
  ].join('\n');
}

export function describeResult(result: Result): string {
  const shown = shownSteps(result.steps);
  const left = shown.filter((step) => step.left);
  const count = shown.length - left.length;
  const [verb, back] = result.direction === 'undo' ? ['Undid', ' --redo'] : ['Redid', ''];
  const command = `ptapp undo${back}${back ? '' : ` --run ${result.choice?.run.id}`}`;
  return [
    `${verb} ${count} change${count === 1 ? '' : 's'}${left.length > 0 ? `, and left ${left.length}:` : '.'}`,
    ...left.map(describeStep),
    ...result.inexact.map(
      (path) => `${showPath(path)} is back, but you may not give it its owner or all its attributes.`,
    ),
    ...adviceOf(result),
    ...(count > 0 ? [`To take this back: ${command}`] : []),
  ].join('\n');
}

export function reportOf(result: Result): object {
  const { direction, dryRun, choice, inexact } = result;
  const header = choice?.run.header;
  const run = choice && {
    id: choice.run.id,
    profile: header ? decodeName(header.profile) : null,
    pid: header?.pid ?? null,
    started: header ? new Date(header.time / 1000).toISOString() : null,
    folder: header ? decodeName(header.start) : null,
    running: choice.run.goingOn,
    complete: !choice.run.cut,
  };
  const entryOf = ({ action, entry, path, to, differences }: Step): object => ({
    action,
    type: TYPES[entry.file.type] ?? 'other',
    path: decodeName(path),
    ...(to ? { to: decodeName(to) } : {}),
    differences,
  });
  const shown = shownSteps(result.steps);
  return {
    direction,
    dryRun,
    run: run ?? null,
    changes: shown.filter(({ left }) => !left).map(entryOf),
    left: shown.filter(({ left }) => left).map((step) => ({ ...entryOf(step), ...step.left })),
    inexact: inexact.map(decodeName),
  };
}

function describeStep({ action, entry, path, to, differences, replaces, forced, left }: Step): string {
  const name = (of: Bytes): string => `${showPath(of)}${entry.file.isFolder ? '/' : ''}`;
  if (left) return `  leave    ${name(path)}: ${escapeText(left.message)}`;
  const verb = action === 'restore' && replaces ? 'revert' : action;
  const isPlain = differences.length === 1 && differences[0] === 'content';
  const details = [...(isPlain ? [] : differences), ...(forced ? ['forced'] : [])].join(', ');
  return `  ${verb.padEnd(7)}  ${name(path)}${to ? ` -> ${name(to)}` : ''}${details && ` (${details})`}`;
}

function isCut({ choice, direction }: Result): boolean {
  return direction === 'undo' && choice?.run.cut === true;
}

function notesOf(result: Result): string[] {
  if (!isCut(result)) return [];
  const what = result.choice?.run.header ? 'What it changed after that was' : 'What it changed was';
  return [
    `The store's disk was full during this run, or the store at its limit. ${what} not saved, and is left alone.`,
  ];
}

function adviceOf({ steps, direction }: Result): string[] {
  const reasons = new Set(steps.map(({ left }) => left?.reason));
  const back = direction === 'undo' ? '--redo' : 'another undo';
  return [
    ...(FORCIBLE.some((reason) => reasons.has(reason))
      ? [`--force goes ahead all the same, and ${back} then brings back what is there now.`]
      : []),
    ...(steps.every(({ left }) => left)
      ? ['To get past this run, give --run another of the ids that "ptapp log" shows.']
      : []),
    ...(reasons.has('failed') ? ['Once the cause is mended, run this again to do the rest.'] : []),
  ];
}

function ago(time: number): string {
  const seconds = Math.max((Date.now() - time / 1000) / 1000, 0);
  const units = [
    ['day', 86_400],
    ['hour', 3600],
    ['minute', 60],
    ['second', 1],
  ] as const;
  const [unit, size] = units.find(([, length]) => seconds >= length) ?? units[3];
  const count = Math.floor(seconds / size);
  return `${count} ${unit}${count === 1 ? '' : 's'} ago`;
}

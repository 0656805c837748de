import type { Bytes } from '../base/bytes.ts';
import { errnoOf } from '../base/errors.ts';
import { readIfPresent } from '../base/files.ts';
import { printWarning } from '../base/report.ts';
import { isObject, isStringArray, newerFormat } from '../base/store.ts';
import { describe } from '../rules/describe.ts';
import type { Operation } from '../rules/operation.ts';
import { decodeName } from '../rules/text.ts';

const VERSION = 1;
/** A run with no id is known by its first pid, and pids come round again. */
const SAME_RUN_MS = 60 * 60 * 1000;

export interface Decision {
  readonly time: string;
  readonly pid: number;
  readonly verdict: string;
  /** Whether the call went through. */
  readonly allowed: boolean;
  /** As a description, which is also a pattern for it. */
  readonly operation: string;
  readonly rule: string | null;
}

export interface Run {
  /** What `ptapp undo --run` takes. Null in a log from before runs had one. */
  readonly id: string | null;
  readonly profile: string;
  readonly pid: number;
  /** The times of its first and last entries. */
  readonly started: string;
  ended: string;
  readonly decisions: Decision[];
  /** Calls that came too fast to be logged, and were only counted. */
  omitted: number;
}

/** One line of the log. docs/contributing/agent.md lists its fields. */
export type Entry = Record<string, unknown> & { readonly time: number; readonly run: number; readonly profile: string };

/** The lines of some log files and of their older halves, oldest first. */
export function readEntries(files: readonly string[]): Entry[] {
  const entries = files.flatMap((file) => [`${file}.1`, file]).flatMap(entriesIn);
  return entries.sort((one, other) => one.time - other.time);
}

/** The runs in those lines, oldest first. */
export function readRuns(files: readonly string[]): Run[] {
  const runs: Run[] = [];
  const latest = new Map<string, Run>();
  for (const entry of readEntries(files)) {
    const id = typeof entry.id === 'string' ? entry.id : null;
    const name = `${id} ${entry.run} ${entry.profile}`;
    const time = new Date(entry.time).toISOString();
    let run = latest.get(name);
    if (!run || (id === null && entry.time - Date.parse(run.ended) > SAME_RUN_MS)) {
      const profile = decodeName(entry.profile as Bytes);
      run = { id, profile, pid: entry.run, started: time, ended: time, decisions: [], omitted: 0 };
      latest.set(name, run);
      runs.push(run);
    }
    run.ended = time;
    if (typeof entry.omitted === 'number') run.omitted += entry.omitted;
    run.decisions.push(...decisionOf(entry, time));
  }
  return runs;
}

function entriesIn(file: string): Entry[] {
  return linesOf(file).flatMap((line) => {
    const entry = parseLine(line);
    if (typeof entry.v === 'number' && entry.v > VERSION) throw newerFormat(file, entry.v, VERSION);
    const { time, run, profile } = entry;
    const isWhole = typeof time === 'number' && typeof run === 'number' && typeof profile === 'string';
    return isWhole && !Number.isNaN(new Date(time).getTime()) ? [{ ...entry, time, run, profile }] : [];
  });
}

function linesOf(file: string): string[] {
  try {
    return readIfPresent(file)?.toString().split('\n') ?? [];
  } catch (error) {
    if (errnoOf(error) !== 'EACCES') throw error;
    printWarning(`${file} is left out, as you may not read it.`);
    return [];
  }
}

/** A full disk or a kill can cut a line short. The other lines are still good. */
function parseLine(line: string): Record<string, unknown> {
  try {
    const value: unknown = JSON.parse(line);
    return isObject(value) ? value : {};
  } catch {
    return {};
  }
}

/** Undefined for a line that holds no decision. */
export function operationOf({ operation }: Entry): Operation | undefined {
  if (!isObject(operation)) return undefined;
  const { name, words, list } = operation;
  if (typeof name !== 'string' || !isStringArray(words)) return undefined;
  return {
    name: name as Operation['name'],
    words: words as Bytes[],
    ...(isStringArray(list) ? { list: list as Bytes[] } : {}),
  };
}

function decisionOf(entry: Entry, time: string): Decision[] {
  const { pid, verdict, rule } = entry;
  const operation = operationOf(entry);
  if (typeof verdict !== 'string' || !operation) return [];
  return [
    {
      time,
      pid: Number(pid),
      verdict,
      allowed: ['allowed', 'approved', 'trusted'].includes(verdict),
      operation: describe(operation),
      rule: typeof rule === 'string' && rule !== '' ? decodeName(rule as Bytes) : null,
    },
  ];
}

import type { Bytes } from '../base/bytes.ts';
import { readIfPresent } from '../base/files.ts';
import { isObject, isStringArray, newerFormat } from '../base/store.ts';
import { describe } from '../rules/describe.ts';
import { decodeName } from '../rules/text.ts';

const VERSION = 1;
/** A run is known by its first pid, and pids come round again. */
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
  readonly profile: string;
  readonly pid: number;
  /** The times of its first and last entries. */
  readonly started: string;
  ended: string;
  readonly decisions: Decision[];
  /** Calls that came too fast to be logged, and were only counted. */
  omitted: number;
}

type Entry = Record<string, unknown> & { readonly time: number; readonly run: number; readonly profile: string };

/** The runs in some log files and in their older halves, oldest first. */
export function readRuns(files: readonly string[]): Run[] {
  const entries = files.flatMap((file) => [`${file}.1`, file]).flatMap(readEntries);
  const runs: Run[] = [];
  const latest = new Map<string, Run>();
  for (const entry of entries.sort((one, other) => one.time - other.time)) {
    const id = `${entry.run} ${entry.profile}`;
    const time = new Date(entry.time).toISOString();
    let run = latest.get(id);
    if (!run || entry.time - Date.parse(run.ended) > SAME_RUN_MS) {
      const profile = decodeName(entry.profile as Bytes);
      run = { profile, pid: entry.run, started: time, ended: time, decisions: [], omitted: 0 };
      latest.set(id, run);
      runs.push(run);
    }
    run.ended = time;
    if (typeof entry.omitted === 'number') run.omitted += entry.omitted;
    run.decisions.push(...decisionOf(entry, time));
  }
  return runs;
}

function readEntries(file: string): Entry[] {
  return (readIfPresent(file)?.toString().split('\n') ?? []).flatMap((line) => {
    const entry = parseLine(line);
    if (typeof entry.v === 'number' && entry.v > VERSION) throw newerFormat(file, entry.v, VERSION);
    const { time, run, profile } = entry;
    const isWhole = typeof time === 'number' && typeof run === 'number' && typeof profile === 'string';
    return isWhole && !Number.isNaN(new Date(time).getTime()) ? [{ ...entry, time, run, profile }] : [];
  });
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

function decisionOf({ pid, verdict, rule, operation }: Entry, time: string): Decision[] {
  if (typeof verdict !== 'string' || !isObject(operation)) return [];
  const { name, words, list } = operation;
  if (typeof name !== 'string' || !isStringArray(words)) return [];
  const lookup = { name, words: words as Bytes[], list: isStringArray(list) ? (list as Bytes[]) : undefined };
  return [
    {
      time,
      pid: Number(pid),
      verdict,
      allowed: ['allowed', 'approved', 'trusted'].includes(verdict),
      operation: describe(lookup),
      rule: typeof rule === 'string' && rule !== '' ? decodeName(rule as Bytes) : null,
    },
  ];
}

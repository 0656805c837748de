/** The records of a journal, as docs/contributing/undo.md lays them out. All times are in microseconds. */
import type { Bytes } from '../../base/bytes.ts';
import { isObject, isStringArray } from '../../base/store.ts';

export type Direction = 'undo' | 'redo';
export type Part = 'run' | 'data' | 'undo';

/** A file as it was seen. Its id is `DEVICE:INODE`. */
export type Status = readonly [id: string, mode: number, links: number, ctime: number];

/** Saved bytes, in one of a run's files. */
export interface Content {
  readonly part: Part;
  readonly offset: number;
  readonly size: number;
}

export interface Header {
  readonly pid: number;
  readonly time: number;
  readonly start: Bytes;
  readonly profile: Bytes;
}

export type Xattrs = readonly (readonly [name: Bytes, value: Bytes])[];

/** The state of a file, saved before a change. */
export interface Keep {
  readonly op: 'keep';
  readonly file: Status;
  readonly uid: number;
  readonly gid: number;
  readonly size: number;
  readonly mtime: readonly [seconds: number, nanoseconds: number];
  /** Missing if they could not be read. */
  readonly xattrs?: Xattrs | undefined;
  readonly text?: Bytes | undefined;
  readonly device?: number | undefined;
  readonly inline?: boolean;
  readonly offset?: number;
  readonly unsaved?: string;
  /** It takes the place of any earlier state of this file. */
  readonly fresh?: boolean | undefined;
  /** Not stored: the reader works it out from `inline` or `offset`. */
  content?: Content;
}

/** What is about to be done. */
export type Action =
  | { readonly op: 'make'; readonly path: Bytes; readonly other?: Status; readonly linked?: boolean }
  | { readonly op: 'remove'; readonly path: Bytes; readonly file: Status }
  | {
      readonly op: 'link' | 'move' | 'exchange';
      readonly from: Bytes;
      readonly path: Bytes;
      readonly file: Status;
      readonly other?: Status | undefined;
    }
  | { readonly op: 'change'; readonly path?: Bytes; readonly file: Status; readonly times?: boolean };

/** What only `ptapp undo` says of its own actions. */
export interface Purpose {
  /** It makes a file that is no use to anyone until it has been moved. */
  readonly temporary?: boolean;
  /** It finishes bringing back an old state. */
  readonly restores?: boolean;
  /** It writes the second content over the first. */
  readonly writes?: readonly [Content, Content] | undefined;
}

export type Transfer = Extract<Action, { readonly from: Bytes }>;

export type Intent = Action & Purpose & { readonly n: number; readonly time: number; readonly profile?: Bytes };

export interface Done {
  readonly op: 'done';
  readonly n: number;
  /** From the engine, which does not know yet when the program will be done with the file. */
  readonly epoch?: number;
  /** From `ptapp undo`: the latest ctime that this can have given the file. */
  readonly until?: number;
  /** The file that was made, or the folder that was changed. */
  readonly file?: Status | undefined;
  readonly uid?: number | undefined;
  readonly gid?: number | undefined;
  /** It was cut short. */
  readonly partly?: boolean;
}

export type Outcome = Done | { readonly op: 'failed'; readonly n: number };

/** The file that is `now` at `path` holds just what the one that `was` did. */
export interface Same {
  readonly op: 'same';
  readonly path: Bytes;
  readonly now: Status;
  readonly was: Status;
}

export type Rewrite = Pick<Same, 'now' | 'was'>;

export type JournalRecord =
  | Keep
  | Intent
  | Outcome
  | Same
  | { readonly op: 'mark'; readonly epoch: number; readonly time: number; readonly open: readonly string[] }
  | { readonly op: 'alive' | 'first-end' | 'end'; readonly time: number }
  | { readonly op: 'session'; readonly direction: Direction; readonly after: number }
  | { readonly op: 'finished' };

type Check = (value: unknown) => boolean;

const number: Check = (value) => Number.isSafeInteger(value);
const count: Check = (value) => number(value) && Number(value) >= 0;
const text: Check = (value) => typeof value === 'string';
const path: Check = (value) =>
  typeof value === 'string' && value.startsWith('/') && !/\0|\/\.{0,2}\/|\/\.\.?$/.test(value);
const tuple =
  (...checks: readonly Check[]): Check =>
  (value) =>
    Array.isArray(value) && value.length === checks.length && checks.every((check, index) => check(value[index]));
const maybe =
  (check: Check): Check =>
  (value) =>
    value === undefined || check(value);
const status = tuple(text, count, count, Number.isFinite);
const pair = tuple(text, text);
const content: Check = (value) =>
  isObject(value) && ['run', 'data', 'undo'].includes(String(value.part)) && count(value.offset) && count(value.size);

const INTENT = { n: number, time: number, profile: maybe(text) };
const TRANSFER = { ...INTENT, from: path, path, file: status, other: maybe(status) };
const FIELDS: Readonly<Record<JournalRecord['op'], Readonly<Record<string, Check>>>> = {
  keep: {
    file: status,
    uid: count,
    gid: count,
    size: count,
    mtime: tuple(Number.isFinite, count),
    xattrs: maybe((value) => Array.isArray(value) && value.every(pair)),
    text: maybe(text),
    device: maybe(count),
    offset: maybe(count),
  },
  make: { ...INTENT, path, other: maybe(status) },
  remove: { ...INTENT, path, file: status },
  link: TRANSFER,
  move: TRANSFER,
  exchange: TRANSFER,
  change: { ...INTENT, path: maybe(path), file: status, writes: maybe(tuple(content, content)) },
  done: { n: number, epoch: maybe(count), until: maybe(Number.isFinite), file: maybe(status) },
  failed: { n: number },
  same: { path, now: status, was: status },
  mark: { epoch: count, time: number, open: isStringArray },
  alive: { time: number },
  'first-end': { time: number },
  end: { time: number },
  session: { direction: (value) => value === 'undo' || value === 'redo', after: count },
  finished: {},
};

export function isRecord(value: unknown): value is JournalRecord {
  if (!isObject(value) || typeof value.op !== 'string' || !Object.hasOwn(FIELDS, value.op)) return false;
  const fields = FIELDS[value.op as JournalRecord['op']];
  for (const key in fields) if (!fields[key]?.(value[key])) return false;
  return true;
}

export function isHeader(value: unknown): value is Header {
  return isObject(value) && count(value.pid) && count(value.time) && text(value.start) && text(value.profile);
}

import { closeSync, fstatSync, openSync, readSync } from 'node:fs';
import { errnoOf, PtappError } from '../../base/errors.ts';
import { undoFile } from '../../base/layout.ts';
import { isObject, newerFormat } from '../../base/store.ts';
import { type Content, type Header, isHeader, isRecord, type JournalRecord, type Part } from './records.ts';

export const VERSION = 1;
export const BLOCK_SIZE = 256 * 1024;

/** Reads a journal from its start, and skips the content that lies between the records. A missing one is empty. */
export class JournalReader {
  /** The end of the last whole record. What a kill or a full disk has cut short counts as not written. */
  offset = 0;
  readonly header: Header | undefined;
  readonly #path: string;
  readonly #part: Part;
  readonly #fd: number | undefined;
  readonly #size: number;
  #block = '';
  #blockStart = 0;

  constructor(run: string, part: 'run' | 'undo') {
    this.#path = undoFile(run, part);
    this.#part = part;
    this.#fd = openIfPresent(this.#path);
    this.#size = this.#fd === undefined ? 0 : fstatSync(this.#fd).size;
    const line = this.#line();
    if (line === undefined) return;
    const header = parse(line);
    const version = isObject(header) ? header['ptapp-undo'] : undefined;
    if (typeof version === 'number' && version > VERSION) throw newerFormat(this.#path, version, VERSION);
    if (version !== VERSION || !isHeader(header)) throw this.#damaged();
    this.header = header;
    this.offset = line.length + 1;
  }

  /** The records from where the last call stopped, up to an offset. */
  *records(limit = Number.POSITIVE_INFINITY): Generator<JournalRecord> {
    for (let line = this.#line(); line !== undefined && this.offset < limit; line = this.#line()) {
      const record = parse(line);
      if (!isRecord(record)) throw this.#damaged();
      let end = this.offset + line.length + 1;
      if (record.op === 'keep' && record.inline) {
        record.content = { part: this.#part, offset: end, size: record.size };
        end += record.size;
      } else if (record.op === 'keep' && record.offset !== undefined) {
        record.content = { part: 'data', offset: record.offset, size: record.size };
      }
      if (end > this.#size) return;
      this.offset = end;
      yield record;
    }
  }

  close(): void {
    if (this.#fd !== undefined) closeSync(this.#fd);
  }

  #line(): string | undefined {
    for (let size = 16 * 1024; this.#fd !== undefined; size *= 4) {
      const start = this.offset - this.#blockStart;
      const end = this.#block.indexOf('\n', start);
      if (end >= 0) return this.#block.slice(start, end);
      const length = Math.min(size, this.#size - this.offset);
      if (start === 0 && this.#block.length >= this.#size - this.offset) break;
      const bytes = Buffer.allocUnsafe(length);
      const count = readSync(this.#fd, bytes, 0, length, this.offset);
      if (count < length) break;
      this.#block = bytes.toString('latin1');
      this.#blockStart = this.offset;
    }
    return undefined;
  }

  #damaged(): PtappError {
    const hint = 'Nothing was changed. Remove that file to drop its run, or run: ptapp undo --forget';
    return new PtappError('damaged', `${this.#path} is damaged at byte ${this.offset}.`, hint);
  }
}

/** The saved content of one run. */
export class Contents {
  readonly #run: string;
  readonly #fds = new Map<Part, number | undefined>();

  constructor(run: string) {
    this.#run = run;
  }

  /** Whether all of it is there. */
  has({ part, offset, size }: Content): boolean {
    if (part !== 'data') return true;
    const fd = this.#fd(part);
    return fd !== undefined && fstatSync(fd).size >= offset + size;
  }

  /** Up to `length` bytes, from `start` on. */
  read({ part, offset, size }: Content, start = 0, length = size): Buffer {
    const fd = this.#fd(part);
    const wanted = Math.max(Math.min(length, size - start), 0);
    const bytes = fd === undefined ? Buffer.alloc(0) : readAt(fd, offset + start, wanted);
    if (bytes.length === wanted) return bytes;
    throw new PtappError('damaged', `${undoFile(this.#run, part)} is shorter than its journal says.`);
  }

  close(): void {
    for (const fd of this.#fds.values()) if (fd !== undefined) closeSync(fd);
    this.#fds.clear();
  }

  #fd(part: Part): number | undefined {
    if (this.#fds.get(part) === undefined) this.#fds.set(part, openIfPresent(undoFile(this.#run, part)));
    return this.#fds.get(part);
  }
}

/** Fewer bytes come back only at the end of the file. */
export function readAt(fd: number, position: number, length: number): Buffer {
  const bytes = Buffer.allocUnsafe(length);
  let done = 0;
  for (let count = 1; done < length && count > 0; done += count) {
    count = readSync(fd, bytes, done, length - done, position + done);
  }
  return bytes.subarray(0, done);
}

function openIfPresent(path: string): number | undefined {
  try {
    return openSync(path, 'r');
  } catch (error) {
    if (errnoOf(error) === 'ENOENT') return undefined;
    throw error;
  }
}

function parse(line: string): unknown {
  try {
    return JSON.parse(line);
  } catch {
    return undefined;
  }
}

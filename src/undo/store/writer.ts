import { closeSync, constants, fchmodSync, fstatSync, ftruncateSync, openSync, statfsSync, writeSync } from 'node:fs';
import { PtappError } from '../../base/errors.ts';
import { undoDir, undoFile } from '../../base/layout.ts';
import { type Lock, tryLock } from '../../base/lock.ts';
import { BLOCK_SIZE, readAt, VERSION } from './reader.ts';
import type { Content, Header, JournalRecord, Keep } from './records.ts';

const MIB = 1024 * 1024;
const LARGEST_RESERVE = 256 * MIB;

/** There is no room in the store for a file's present content, so that file may not be touched. */
export class NoRoom extends Error {}

/** Appends to the journal in which `ptapp undo` notes its own changes. Only one process at a time has it. */
export class JournalWriter {
  readonly #lock: Lock;
  readonly #fd: number;
  readonly #limit = storeLimit();
  #allowance = 0;
  offset: number;

  /** `size` is that of the file when it was read, and `offset` the end of its last whole record. */
  constructor(run: string, header: Header, { size, offset }: { size: number; offset: number }) {
    const lock = tryLock(undoFile(run, 'undo'));
    const fd = lock && openSync(undoFile(run, 'undo'), constants.O_WRONLY | constants.O_NOFOLLOW);
    if (!lock || fd === undefined || fstatSync(fd).size !== size) {
      throw new PtappError('conflict', `Another "ptapp undo" has been at work on run ${run}.`, 'Try again.');
    }
    this.#lock = lock;
    this.#fd = fd;
    this.offset = offset;
    fchmodSync(fd, 0o600);
    if (size > offset) ftruncateSync(fd, offset);
    if (offset === 0) this.#append(() => this.#write(lineOf({ 'ptapp-undo': VERSION, ...header })));
  }

  add(record: JournalRecord): void {
    this.#append(() => this.#write(lineOf(record)));
  }

  /** Adds the record with the content of the open file `source`, and returns where that went. */
  addContent(record: Keep, source: number): Content {
    const { size } = record;
    this.#claim(size);
    const line = lineOf({ ...record, inline: true });
    const content: Content = { part: 'undo', offset: this.offset + line.length, size };
    this.#append(() => {
      let head = line;
      for (let done = 0; done < size || head.length > 0; head = Buffer.alloc(0)) {
        const block = readAt(source, done, Math.min(BLOCK_SIZE, size - done));
        if (block.length === 0 && size > 0) throw new PtappError('conflict', 'it became shorter while it was read');
        this.#write(Buffer.concat([head, block]));
        done += block.length;
      }
    });
    return content;
  }

  close(): void {
    closeSync(this.#fd);
    this.#lock.release();
  }

  #claim(size: number): void {
    if (size > 0 && this.offset + size > this.#limit) throw new NoRoom('PTAPP_UNDO_STORE_MB leaves no room');
    if (size > this.#allowance) {
      const { bavail, blocks, bsize } = statfsSync(undoDir());
      const spare = blocks === 0 ? size : bavail * bsize - Math.min((blocks * bsize) / 20, LARGEST_RESERVE);
      if (spare < size) throw new NoRoom("the store's disk is too full");
      this.#allowance = size + (spare - size < 32 * MIB ? 0 : 4 * MIB);
    }
    this.#allowance -= size;
  }

  /** A record is written whole or not at all. */
  #append(write: () => void): void {
    const start = this.offset;
    try {
      write();
    } catch (error) {
      this.offset = start;
      ftruncateSync(this.#fd, start);
      throw error;
    }
  }

  #write(bytes: Buffer): void {
    writeAt(this.#fd, this.offset, bytes);
    this.offset += bytes.length;
  }
}

export function writeAt(fd: number, position: number, bytes: Buffer): void {
  for (let done = 0; done < bytes.length; ) done += writeSync(fd, bytes, done, bytes.length - done, position + done);
}

/** The limits that the engine reads too. It takes the default for a value that is no number, and so does this. */
export const LIMIT_VARIABLES = ['PTAPP_UNDO_FILE_MB', 'PTAPP_UNDO_STORE_MB', 'PTAPP_UNDO_DAYS'] as const;

export function isLimit(value: string): boolean {
  return /^(?:\d{1,9}\.?\d*|\.\d+)$/.test(value) && Number(value) < 1e9;
}

function storeLimit(): number {
  const value = process.env.PTAPP_UNDO_STORE_MB ?? '';
  return (isLimit(value) ? Number(value) : 1024) * MIB;
}

function lineOf(value: object): Buffer {
  return Buffer.from(`${JSON.stringify(value)}\n`, 'latin1');
}

/** Versioned JSON files. conf writes them, under a lock; reads are plain, since conf is slow to load. */
import { readFileSync, rmSync, statSync } from 'node:fs';
import { constants } from 'node:os';
import { basename, dirname } from 'node:path';
import type Conf from 'conf';
import { decodeText } from './decode.ts';
import { errnoOf, messageOf, PtappError } from './errors.ts';
import { leaveToOwner } from './files.ts';
import { fileMode, storeLockFile } from './layout.ts';
import { withLock } from './lock.ts';

const MAX_BYTES = 32 * 1024 * 1024;

let conf: Promise<typeof Conf> | undefined;

export interface StoreFormat<T extends object> {
  /** What the file is, for messages: `profile`. */
  readonly name: string;
  /** Stored as `formatVersion`, beside the value's own fields. */
  readonly version: number;
  /** Checks the stored fields. A plain Error says what is wrong with them; a PtappError passes through. */
  parse(fields: Record<string, unknown>, path: string): T;
}

/** The stored value, or undefined if there is no file. Throws if the file is damaged, or is of a newer format. */
export function readStore<T extends object>(path: string, format: StoreFormat<T>): T | undefined {
  let data: Buffer;
  try {
    const stats = statSync(path);
    if (!stats.isFile()) throw new Error('it is not a regular file');
    if (stats.size > MAX_BYTES) throw new Error(`it is larger than ${MAX_BYTES / 1024 / 1024} MiB`);
    data = readFileSync(path);
  } catch (error) {
    if (errnoOf(error) === 'ENOENT') return undefined;
    throw damaged(path, format.name, messageOf(error));
  }
  return parseStore(data, path, format);
}

/** As `readStore`, for content that is already in memory. */
export function parseStore<T extends object>(data: Buffer, path: string, format: StoreFormat<T>): T {
  try {
    const stored: unknown = JSON.parse(decodeText(data, path));
    if (!isObject(stored)) throw new Error('it is not a JSON object');
    const { formatVersion, ...fields } = stored;
    if (formatVersion === undefined) throw new Error('it has no formatVersion');
    if (typeof formatVersion !== 'number' || !Number.isInteger(formatVersion) || formatVersion < 1) {
      const found = JSON.stringify(formatVersion).slice(0, 40);
      throw new Error(`its formatVersion is ${found}, and must be a whole number without quotes, such as 1`);
    }
    if (formatVersion > format.version) throw newerFormat(path, formatVersion, format.version);
    return format.parse(fields, path);
  } catch (error) {
    throw error instanceof PtappError ? error : damaged(path, format.name, messageOf(error));
  }
}

/**
 * Reads, changes and writes under the file's lock. `change` returns the new value, or undefined to remove the file.
 * `after` runs while the lock is still held. A damaged or newer file throws, and is left as it is.
 */
export async function updateStore<T extends object, Next extends T | undefined>(
  path: string,
  format: StoreFormat<T>,
  change: (current: T | undefined) => Next | Promise<Next>,
  after?: (next: Next) => void | Promise<void>,
): Promise<Next> {
  const Store = await preloadStore();
  return withLock(storeLockFile(path), async () => {
    const next = await change(readStore(path, format));
    if (next === undefined) {
      rmSync(path, { force: true });
    } else {
      const store = new Store<Record<string, unknown>>({
        cwd: dirname(path),
        configName: basename(path),
        fileExtension: '',
        configFileMode: fileMode(),
        accessPropertiesByDotNotation: false,
        // The file has been read above, in encodings that conf would throw on.
        deserialize: () => ({}),
        serialize: (value) => `${JSON.stringify(value, undefined, 2)}\n`,
      });
      withoutSnap(() => {
        store.store = { formatVersion: format.version, ...next };
      });
      leaveToOwner(path);
    }
    await after?.(next);
    return next;
  });
}

/** Loads conf ahead of a write, for a caller that has to wait for something else anyway. */
export function preloadStore(): Promise<typeof Conf> {
  conf ??= loadConf();
  return conf;
}

export function isObject(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

export function isStringArray(value: unknown): value is string[] {
  return Array.isArray(value) && value.every((item) => typeof item === 'string');
}

export function newerFormat(path: string, found: number, known: number): PtappError {
  return new PtappError(
    'newer-format',
    `${path} was written by a newer ptapp: its format is version ${found}, and this one reads up to ${known}.`,
    'Upgrade ptapp. The file was left untouched.',
  );
}

function damaged(path: string, name: string, reason: string): PtappError {
  return new PtappError(
    'damaged',
    `The ${name} ${path} is damaged: ${reason}.`,
    'Mend the file or remove it. It was left untouched.',
  );
}

/** With SNAP set, as it is in some editors' terminals, conf writes in place and not by a rename. */
function withoutSnap(write: () => void): void {
  const { SNAP } = process.env;
  delete process.env.SNAP;
  try {
    write();
  } finally {
    if (SNAP !== undefined) process.env.SNAP = SNAP;
  }
}

/** Loading conf adds handlers that end the process on a dozen signals, ahead of our own clean-up. They are taken off. */
async function loadConf(): Promise<typeof Conf> {
  const signals = Object.keys(constants.signals) as NodeJS.Signals[];
  const before = new Set(signals.flatMap((signal) => process.listeners(signal)));
  const loaded = await import('conf');
  for (const signal of signals) {
    for (const listener of process.listeners(signal)) if (!before.has(listener)) process.off(signal, listener);
  }
  return loaded.default;
}

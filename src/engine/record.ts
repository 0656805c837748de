import { PtappError } from '../base/errors.ts';
import { newerFormat } from '../base/store.ts';

const VERSION = 1;

export type RecordKind = 'launch' | 'runtime' | 'snapshot' | 'shim';

/** A key with its value. A list repeats the key, true is written as 1, and false and undefined are left out. */
export type Fields = Readonly<Record<string, Value | readonly Value[] | boolean | undefined>>;
type Value = string | number | Buffer;

export interface DecodedRecord {
  /** Every value of a key, as bytes. */
  all(key: string): Buffer[];
  /** The first value of a key, as text. */
  text(key: string): string | undefined;
}

/** A record as the engine reads it: `key=value` fields, each ended by a NUL, after one for the kind and version. */
export function encodeRecord(kind: RecordKind, fields: Fields): Buffer {
  const parts = [field(`ptapp-${kind}`, VERSION)];
  for (const [key, value] of Object.entries(fields)) {
    if (value === undefined || value === false) continue;
    for (const item of [value === true ? 1 : value].flat()) parts.push(field(key, item));
  }
  return Buffer.concat(parts);
}

/** `source` names the record in messages. */
export function decodeRecord(kind: RecordKind, data: Buffer, source: string): DecodedRecord {
  const values = new Map<string, Buffer[]>();
  const fields = data.toString('latin1').split('\0');
  const version = new RegExp(`^ptapp-${kind}=([1-9]\\d*)$`).exec(fields[0] ?? '')?.[1];
  if (Number(version) > VERSION) throw newerFormat(source, Number(version), VERSION);
  if (version === undefined || fields.pop() !== '') {
    throw new PtappError('damaged', `${source} is not a whole ${kind} record.`, 'Run: ptapp shims repair --all');
  }
  for (const text of fields) {
    const split = text.indexOf('=');
    const key = text.slice(0, Math.max(split, 0));
    const list = values.get(key) ?? [];
    list.push(Buffer.from(text.slice(split + 1), 'latin1'));
    values.set(key, list);
  }
  return { all: (key) => values.get(key) ?? [], text: (key) => values.get(key)?.[0]?.toString() };
}

function field(key: string, value: Value): Buffer {
  const bytes = Buffer.isBuffer(value) ? value : Buffer.from(String(value));
  // A NUL would end the field, and what follows it would be read as another.
  if (bytes.includes(0)) throw new PtappError('usage', `A NUL byte cannot be part of "${key}": ${bytes.toString()}`);
  return Buffer.concat([Buffer.from(`${key}=`), bytes, Buffer.alloc(1)]);
}

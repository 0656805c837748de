/** The policy file, as docs/contributing/policy-file.md lays it out. */
import type { Bytes } from '../base/bytes.ts';
import { encodeName } from '../rules/text.ts';
import type { Tables } from './automaton.ts';

const VERSION = 2;
const HEADER_SIZE = 56;
const RULE_SIZE = 32;
const STAMP_SIZE = 48;

export const RULE_CLASSES = ['allow', 'deny', 'protect', 'exempt', 'guard', 'quiet', 'secret', 'free', 'fact'] as const;
export const RULE_FLAGS = { regex: 1, repository: 2, shims: 4, project: 8, named: 16, programs: 32 } as const;
export const POLICY_FLAGS = { reads: 1, network: 2, environment: 4 } as const;
export const ALL_GUARDS = 2n ** 64n - 1n;

export interface Rule {
  readonly class: (typeof RULE_CLASSES)[number];
  readonly text: string;
  readonly flags?: number;
  readonly masks?: readonly bigint[];
}

export type Stamp = { readonly path: Bytes } & (
  | { readonly kind: 'absent' | 'local' | 'project' }
  | { readonly kind: 'file'; readonly inode: bigint; readonly size: bigint; readonly ctime: bigint }
  | { readonly kind: 'link'; readonly text: Bytes }
);

export interface PolicyContent {
  readonly flags: number;
  readonly home: Bytes;
  readonly rules: readonly Rule[];
  readonly stamps: readonly Stamp[];
  readonly tables: Tables;
}

export function encodePolicy({ flags, home, rules, stamps, tables }: PolicyContent): Buffer {
  const strings: Bytes[] = [];
  let stringsSize = 0;
  const putString = (buffer: Buffer, at: number, text: Bytes): void => {
    buffer.writeUInt32LE(stringsSize, at);
    buffer.writeUInt32LE(text.length, at + 4);
    strings.push(text);
    stringsSize += text.length;
  };

  const head = Buffer.alloc(HEADER_SIZE + rules.length * RULE_SIZE + stamps.length * STAMP_SIZE);
  head.write('ptpolicy');
  head.writeUInt32LE(VERSION, 8);
  const { states, edges, accepts } = tables;
  const counts = [states.length / 2 - 1, edges.length / 2, accepts.length, rules.length, stamps.length];
  for (const [index, value] of [flags, ...counts].entries()) head.writeUInt32LE(value, 24 + index * 4);
  putString(head, 48, home);

  let at = HEADER_SIZE;
  for (const rule of rules) {
    head.writeUInt8(RULE_CLASSES.indexOf(rule.class), at);
    head.writeUInt8(rule.flags ?? 0, at + 1);
    putString(head, at + 4, encodeName(rule.text));
    head.writeBigUInt64LE(rule.masks?.[0] ?? 0n, at + 16);
    head.writeBigUInt64LE(rule.masks?.[1] ?? 0n, at + 24);
    at += RULE_SIZE;
  }
  for (const stamp of stamps) {
    head.writeUInt32LE(['absent', 'file', 'link', 'local', 'project'].indexOf(stamp.kind), at);
    putString(head, at + 4, stamp.path);
    if (stamp.kind === 'link') putString(head, at + 12, stamp.text);
    const numbers = stamp.kind === 'file' ? [stamp.inode, stamp.size, stamp.ctime] : [];
    for (const [index, value] of numbers.entries())
      head.writeBigUInt64LE(BigInt.asUintN(64, value), at + 24 + index * 8);
    at += STAMP_SIZE;
  }

  // Both architectures are little-endian, so the tables are already in the file's form.
  const sections = [states, edges, accepts].map((table) =>
    Buffer.from(table.buffer, table.byteOffset, table.byteLength),
  );
  const pieces = [head, ...sections, Buffer.from(strings.join(''), 'latin1')];
  const size = pieces.reduce((sum, piece) => sum + piece.length, 0);
  return seal(Buffer.concat(pieces, Math.ceil(size / 8) * 8));
}

function seal(file: Buffer): Buffer {
  const words = new DataView(file.buffer, file.byteOffset, file.length);
  let [a, b] = [0, 0];
  for (let at = 24; at < file.length; at += 4) {
    a = (a + words.getInt32(at, true)) | 0;
    b = (b + a) | 0;
  }
  file.writeUInt32LE(file.length, 12);
  file.writeInt32LE(a, 16);
  file.writeInt32LE(b, 20);
  return file;
}

import { accessSync, constants, realpathSync, statSync } from 'node:fs';
import { normalize } from 'node:path';
import { type Bytes, toBuffer, toBytes, toText } from '../base/bytes.ts';
import { PtappError } from '../base/errors.ts';
import { escapeText, shellWord } from '../base/escape.ts';
import { rawEnvironment } from '../engine/snapshot.ts';

export interface Program {
  /** Absolute, with symlinks not followed. */
  readonly path: Buffer;
  /** The same as text, which is the key of its profile. */
  readonly key: string;
}

/** Finds a command as a shell does. Unlike `which`, it keeps every byte, and says why there is none. */
export function findProgram(command: Buffer): Program {
  const name = toBytes(command);
  const candidates = name.includes('/') ? [name] : searchPath().map((folder) => `${folder || '.'}/${name}` as Bytes);
  const present = name === '' ? [] : candidates.filter((path) => kindOf(path) !== 'absent');
  const found = present.find((path) => kindOf(path) === 'program');
  if (found) return programAt(found);
  const blocked = present.find((path) => name.includes('/') || kindOf(path) === 'file');
  const shown = escapeText(shellWord(toText(blocked ?? name)));
  if (!blocked) throw new PtappError('command-not-found', `${shown}: command not found`, 'Check its name, and PATH.');
  if (kindOf(blocked) === 'folder') throw new PtappError('not-executable', `${shown} is a folder, not a program.`);
  throw new PtappError('not-executable', `${shown}: permission denied`, `If it is a program, run: chmod +x ${shown}`);
}

function programAt(found: Bytes): Program {
  const path = found.startsWith('/') ? found : `${realpathSync.native('.', 'latin1')}/${found}`;
  // Only the key loses its `..`: after a symlink, the kernel reads that differently.
  const key = normalize(path) as Bytes;
  const isText = toBytes(toText(key)) === key;
  return {
    path: toBuffer(path.includes('/../') ? (path as Bytes) : key),
    key: isText ? toText(key) : key.replace(/[\x80-\xff]/g, (byte) => `\\x${byte.charCodeAt(0).toString(16)}`),
  };
}

function searchPath(): string[] {
  const entry = rawEnvironment()
    .map(toBytes)
    .find((variable) => variable.startsWith('PATH='));
  return (entry?.slice('PATH='.length) ?? '/usr/local/bin:/usr/bin:/bin').split(':');
}

function kindOf(path: Bytes): 'absent' | 'folder' | 'file' | 'program' {
  let kind: 'absent' | 'file' = 'absent';
  try {
    const stats = statSync(toBuffer(path), { throwIfNoEntry: false });
    if (!stats || stats.isDirectory()) return stats ? 'folder' : 'absent';
    kind = 'file';
    accessSync(toBuffer(path), constants.X_OK);
    return stats.isFile() ? 'program' : 'file';
  } catch {
    return kind;
  }
}

/** Leads each way into a prefix through the engine. Every step can be done twice. */
import { copyFileSync, existsSync, linkSync, readFileSync, rmSync, statSync } from 'node:fs';
import { dirname } from 'node:path';
import { readLinkIfPresent, symlinkAtomic, writeAtomic } from '../../base/files.ts';
import { entriesFile, entryLauncherFile, entryLaunchFile, prefixDir } from '../../base/layout.ts';
import { readStore } from '../../base/store.ts';
import { isExecutable } from '../../base/which.ts';
import { readShim, shimBytes } from '../../engine/shim-file.ts';
import { fileWithin, realWithin } from '../../install/sources/folder.ts';
import type { ToolRecord } from '../store/record-format.ts';
import { ENTRIES, type Entry, isScript, movedFile } from './entry.ts';
import { findEntries, headerOf } from './find-entries.ts';

/** The list is stored before any file is changed, since the changes hide what it is worked out from. */
export function entriesOf(version: string, record: ToolRecord): readonly Entry[] {
  const stored = readStore(entriesFile(version), ENTRIES);
  if (stored || !existsSync(prefixDir(version))) return stored?.entries ?? [];
  const entries = findEntries(version, record);
  writeAtomic(entriesFile(version), JSON.stringify({ formatVersion: ENTRIES.version, entries }, undefined, 2));
  return entries;
}

export function launcherOf(entry: Entry, version: string): string {
  return isScript(entry) ? entryLauncherFile(version, entry.names[0]) : entry.file;
}

/** Gives a file that is to be replaced its second name, so that launch records can name it before that happens. */
export function keepOriginal({ kind, file, program }: Entry, version: string): void {
  if (kind !== 'moved' || !fileWithin(prefixDir(version), file) || readShim(file)) return;
  const moved = movedFile(file);
  // A launcher that had not reached the disk when the power went is left empty.
  if (existsSync(moved) && statSync(file).size === 0) return;
  rmSync(moved, { force: true, recursive: true });
  try {
    linkSync(file, moved);
  } catch {
    copyFileSync(file, moved);
  }
  if (program !== moved && readLinkIfPresent(program) !== moved) symlinkAtomic(moved, program);
}

export function guardEntry(entry: Entry, version: string): void {
  const { file, names } = entry;
  const prefix = prefixDir(version);
  // A tool that may write in its prefix may have put a link in the way.
  if (!(entry.kind === 'python' ? realWithin(prefix, dirname(file)) : fileWithin(prefix, file))) return;
  const launcher = launcherOf(entry, version);
  if (!isGuarded(launcher, version)) {
    writeAtomic(launcher, shimBytes(entryLaunchFile(version, names[0])), { mode: 0o755, durable: false });
  }
  if (isScript(entry)) replaceFirstLine(file, Buffer.from(headerOf(entry, version)));
}

function isGuarded(file: string, version: string): boolean {
  return (
    readLinkIfPresent(file) === undefined &&
    readShim(file)?.launch.startsWith(`${version}/`) === true &&
    isExecutable(file)
  );
}

function replaceFirstLine(file: string, header: Buffer): void {
  const content = readFileSync(file);
  if (content.subarray(0, header.length).equals(header)) return;
  const [line = ''] = /^(?:\xef\xbb\xbf)?#![^\n]*\n?/.exec(content.toString('latin1', 0, 16384)) ?? [];
  const mode = statSync(file).mode & 0o777;
  writeAtomic(file, Buffer.concat([header, content.subarray(line.length)]), { mode, durable: false });
}

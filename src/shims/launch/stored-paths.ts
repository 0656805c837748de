/** Looks through the guarded files that a run has written for paths into a prefix, which are started later. */
import { closeSync, constants, existsSync, openSync, readSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { shellWord } from '../../base/escape.ts';
import { readLinkIfPresent } from '../../base/files.ts';
import * as layout from '../../base/layout.ts';
import { readStore } from '../../base/store.ts';
import { isExecutable } from '../../base/which.ts';
import { samePlace } from '../store/owner.ts';
import { markAsStored } from '../store/prune.ts';
import { RECORD, type ToolRecord } from '../store/record-format.ts';
import { ENTRIES, movedFile } from './entry.ts';
import { mainShim } from './launches.ts';

const LARGEST_FILE = 1024 * 1024;
/** Only the end of a path is matched, so that `~`, `$HOME` and any quoting of the home folder make no difference. */
const INTO_PREFIX = /\/(tools|try)\/([^/\s]+)\/versions\/(\w+)\/((?:prefix|entries)\/[^\s"'`\\:;,)<>|&\]]*)/g;
/** An interpreter and its flags, at the end of a text: in a command line, or in the lists of JSON, YAML or TOML. */
const INTERPRETER =
  /(\/prefix\/bin\/)?(?<![\w.-])(?:node(?:js)?|bun|deno|python[\d.]*|(?:ba|da|z)?sh|perl|ruby)(?:["']?,\s*|["']?[ \t]+|["']?\s+(?=args))(?:(?:-[\w=-]+|args)["':=]*[\s,]*|["'[]\s*)*$/;

/** Returns a warning for each file that holds a path which would run outside the sandbox. */
export function checkStoredPaths(files: readonly string[]): string[] {
  return files.flatMap((file) => {
    const text = readText(file);
    const warnings = [...text.matchAll(INTO_PREFIX)].flatMap(
      ({ 1: kind, 2: folder = '', 3: id = '', 4: rest = '', index }) => {
        const version = findVersion(kind === 'try', folder, id);
        const record = version && readStore(layout.recordFile(version), RECORD);
        if (!version || !record) return [];
        markAsStored(version);
        const path = join(version, rest);
        const before = textBefore(text, index, version);
        return runsOutside(path, version, before) ? [describe(file, path, record, kind === 'try')] : [];
      },
    );
    return warnings.slice(0, 1);
  });
}

function findVersion(isTrial: boolean, folder: string, id: string): string | undefined {
  const places = isTrial
    ? [join(layout.trialVersionsDir(join(layout.trialsDir(), folder)), id)]
    : [layout.versionDir(folder, id), layout.globalVersionDir(folder, id)];
  return places.find(existsSync);
}

/** What leads up to the path whose folder of tools ends at `index`. */
function textBefore(text: string, index: number, version: string): string {
  const start = version.replace(/(\/[^/]+){4}$/, '');
  const before = text.slice(Math.max(0, index - start.length - 120), index);
  return before.endsWith(start) ? before.slice(0, -start.length) : before.replace(/[^\s"'=]*$/, '');
}

function runsOutside(path: string, version: string, before: string): boolean {
  const entries = readStore(layout.entriesFile(version), ENTRIES)?.entries ?? [];
  const interpreter = INTERPRETER.exec(before);
  // The venv's own Python is an entry, and so what it is given runs in the sandbox.
  if (interpreter) return !interpreter[1] && isCode(path);
  if (entries.some(({ file }) => samePlace(file, path))) return false;
  // A script in a venv's bin that is no entry starts that venv's Python.
  const isVenvScript = dirname(path) === join(layout.prefixDir(version), 'bin') && !/\/\.[^/]*$/.test(path);
  return isCode(path) && !(isVenvScript && entries.some(({ kind }) => kind === 'python'));
}

function isCode(path: string): boolean {
  return isExecutable(path) || /\.([cm]?[jt]s|py|pyz|(ba|z)?sh|fish|node|so)$/.test(path);
}

function describe(file: string, path: string, record: ToolRecord, isTrial: boolean): string {
  const isOwn = (own: string): boolean => samePlace(own, path) || samePlace(movedFile(own), path);
  const shim = record.shims.find((own) => isOwn(own.file)) ?? mainShim(record);
  const cure = isTrial
    ? `Install the tool with "ptapp-install ${shellWord(record.request.spec)}", and name its shim there.`
    : `Name the shim there instead: ${shim?.path}`;
  return `${file} now names ${path}, which runs outside the sandbox when it is started that way.\n${cure}`;
}

/** The text of a link, or the start of a file. */
function readText(file: string): string {
  try {
    const target = readLinkIfPresent(file);
    if (target !== undefined) return target;
    const fd = openSync(file, constants.O_RDONLY | constants.O_NONBLOCK | constants.O_NOFOLLOW);
    try {
      const buffer = Buffer.allocUnsafe(LARGEST_FILE);
      return buffer.toString('utf8', 0, readSync(fd, buffer));
    } finally {
      closeSync(fd);
    }
  } catch {
    return '';
  }
}

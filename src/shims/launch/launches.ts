/** A version's launch records: what the engine reads when one of its shims or entries starts. */
import { existsSync, realpathSync } from 'node:fs';
import { basename } from 'node:path';
import { errnoOf } from '../../base/errors.ts';
import { readIfPresent, writeAtomic } from '../../base/files.ts';
import * as layout from '../../base/layout.ts';
import { encodeLaunch, type Launch, needOf, readLaunch } from '../../engine/launch.ts';
import { toolName } from '../../install/sources/spec.ts';
import { ownerOf, samePlace } from '../store/owner.ts';
import type { ToolRecord, ToolShim } from '../store/record-format.ts';
import { repairHint, type Tool } from '../store/records.ts';
import { interpreterTrouble } from '../store/refresh.ts';
import { asideKey, hasProfile } from '../switch/profiles.ts';
import { type Entry, isScript, movedFile } from './entry.ts';
import { entriesOf, guardEntry, keepOriginal, launcherOf } from './guard-entries.ts';

type Start = Pick<ToolShim, 'program' | 'args'>;

interface Version {
  readonly path: string;
  readonly record: ToolRecord;
  /** The version whose entries run when one of this version's is started from outside. */
  readonly current: string;
  profileOf(shim: ToolShim): string;
}

/** Writes the records that are missing or differ, and leads the prefix's entries through them. */
export function writeLaunches({ name, folder, id, record }: Tool): void {
  const profileOf = ({ path }: ToolShim): string => {
    const owner = ownerOf(path);
    const isLost = hasProfile(asideKey(path, name)) || (owner.kind === 'tool' && owner.folder !== folder);
    return isLost ? asideKey(path, name) : path;
  };
  const version = { path: layout.versionDir(folder, id), record, current: layout.currentLink(folder), profileOf };
  guardPrefix(version, (entries) => {
    for (const shim of record.shims) {
      const launch = { ...pastEntries(shim, entries), profile: shim.path, shim: shim.path };
      write(version, layout.launchFile(version.path, shim.command), launch, shim.interpreted);
    }
  });
}

/** The same for a version that `try` keeps, which has no shims. Returns how to start one of its commands. */
export function guardTrial(path: string, record: ToolRecord, shim: ToolShim): Start {
  const version = { path, record, current: path, profileOf: (own: ToolShim) => own.path };
  return pastEntries(shim, guardPrefix(version));
}

/** The command that has the package's name, or else the first. An entry that is no command runs under its profile. */
export function mainShim({ name, shims, request }: ToolRecord): ToolShim | undefined {
  return shims.find(({ command }) => toolName(request.ecosystem, command) === basename(name)) ?? shims[0];
}

/** `beforeChange` runs when the originals have their second names, and before any is replaced. */
function guardPrefix(version: Version, beforeChange?: (entries: readonly Entry[]) => void): readonly Entry[] {
  const entries = entriesOf(version.path, version.record);
  for (const entry of entries) keepOriginal(entry, version.path);
  beforeChange?.(entries);
  for (const entry of entries) {
    for (const name of entry.names) writeEntryLaunch(version, entry, name, entries);
    guardEntry(entry, version.path);
  }
  return entries;
}

function writeEntryLaunch(version: Version, entry: Entry, name: string, entries: readonly Entry[]): void {
  const { path, record } = version;
  const { program, args, file, kind } = entry;
  const shim = record.shims.find((own) => own.command === name + record.suffix && samePlace(own.file, file));
  const subject = shim ?? mainShim(record);
  if (!subject) return;
  const launch = {
    ...(shim ? pastEntries(shim, entries) : { program, args: isScript(entry) ? [...args, file] : args }),
    profile: version.profileOf(subject),
    shim: launcherOf(entry, path),
    entry: {
      folder: layout.entryLaunchDir(version.current),
      names: entry.names,
      inside: [program, ...args],
      script: isScript(entry),
      python: kind === 'python' ? resolved(program) : undefined,
      stored: layout.storedMarkFile(path),
    },
  };
  write(version, layout.entryLaunchFile(path, name), launch, shim?.interpreted ?? program === record.interpreter.path);
}

/** A run that is in the sandbox already goes straight to the real file, which saves it two execs. */
function pastEntries({ program, args }: Start, entries: readonly Entry[]): Start {
  const python = entries.find(({ kind, file }) => kind === 'python' && file === program);
  const moved = entries.filter(({ kind }) => kind === 'moved');
  const at = (path: string): Entry | undefined => moved.find(({ file }) => path[0] === '/' && samePlace(file, path));
  const rest = args.slice(1).map((word) => {
    const entry = at(word);
    return entry ? movedFile(entry.file) : word;
  });
  if (python) return { program: python.program, args: [...python.args, ...rest] };
  return { program: at(program)?.program ?? program, args: [...args.slice(0, 1), ...rest] };
}

function write(
  { path, record }: Version,
  file: string,
  own: Start & Pick<Launch, 'profile' | 'shim' | 'entry'>,
  interpreted: boolean,
): void {
  const launch = encodeLaunch({
    ...own,
    runtime: layout.runtimeDir(),
    policy: layout.policyFile(own.profile),
    log: layout.logFile(own.profile),
    shared: layout.isGlobal() ? layout.globalHome() : undefined,
    hold: layout.holdFile(path),
    needs: interpreted ? [neededInterpreter(record)] : [],
    broken: `${interpreterGone(record)} ${repairHint(record.name)}`,
  });
  if (readIfPresent(file)?.equals(launch)) return;
  refuseIfNewer(file);
  writeAtomic(file, launch, { durable: !own.entry });
}

function resolved(path: string): string {
  return existsSync(path) ? realpathSync(path) : path;
}

function interpreterGone({ name, interpreter }: ToolRecord): string {
  const kind = interpreter.kind === 'node' ? 'Node' : 'Python';
  return `The ${kind} ${interpreter.version} that ${name} was installed with is gone: ${interpreter.path}.`;
}

/** A later patch release than the record has is noted here, so that no run has to check it. */
function neededInterpreter(record: ToolRecord): string {
  return interpreterTrouble(record) ? record.interpreter.need : needOf(record.interpreter.path);
}

function refuseIfNewer(file: string): void {
  try {
    readLaunch(file);
  } catch (error) {
    if (errnoOf(error) === 'newer-format') throw error;
  }
}

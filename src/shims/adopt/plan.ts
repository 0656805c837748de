/** Finds the other installers' tools, and says what would become of each. Nothing is changed here. */
import { accessSync, constants } from 'node:fs';
import { dirname, join } from 'node:path';
import { PtappError } from '../../base/errors.ts';
import { escapeText } from '../../base/escape.ts';
import { binDir } from '../../base/layout.ts';
import { withoutCredentials } from '../../install/redact.ts';
import { toolName } from '../../install/sources/spec.ts';
import { Work } from '../../install/work.ts';
import { isOnPath } from '../health/problems.ts';
import type { Job } from '../job.ts';
import { isSuffix } from '../request.ts';
import { samePlace } from '../store/owner.ts';
import { isSameTool, type ToolRecord } from '../store/record-format.ts';
import { folderOfName, readTool } from '../store/records.ts';
import { rivalAt } from '../switch/taken.ts';
import { startsOldCopy } from './handover.ts';
import { findNpmTools } from './installers/npm.ts';
import { findPipxTools } from './installers/pipx.ts';
import { findUvTools } from './installers/uv.ts';
import { type Found, findInstaller, type LeftAlone, type OldCopy } from './old-copy.ts';

export interface Adoption {
  readonly old: OldCopy;
  /** The commands that get a shim, without the suffix. */
  readonly commands: readonly string[];
  /** The version that ptapp has already, as after `--keep` or an adoption that was cut short. */
  readonly installed: string | undefined;
  readonly keeps: boolean;
  readonly notes: readonly string[];
}

/** With no names, every tool. A name is that of a tool or of a command, and may start with `pipx:`, `uv:` or `npm:`. */
export async function planAdoptions(
  job: Job,
  names: readonly string[],
  keep: boolean,
): Promise<{ adoptions: Adoption[]; left: LeftAlone[] }> {
  const ofNpm = await job.step(undefined, (context) => findNpmTools(new Work(context)));
  const all = [...findPipxTools(), ...findUvTools(), ...ofNpm];
  const chosen = names.length === 0 ? all : [...new Set(names.flatMap((name) => named(all, name)))];
  const planned: (Adoption | LeftAlone)[] = [];
  for (const found of chosen) {
    const taken = planned.flatMap((each) => ('old' in each ? each : []));
    planned.push('reason' in found ? found : planOne(found, keep, taken));
  }
  return { adoptions: planned.filter((each) => 'old' in each), left: planned.filter((each) => 'reason' in each) };
}

/** `earlier` are the adoptions that come before this one. */
export function planOne(old: OldCopy, keeps: boolean, earlier: readonly Adoption[] = []): Adoption | LeftAlone {
  const { installer, name, suffix } = old;
  const leave = (reason: string): LeftAlone => ({ installer, name, reason });
  if (suffix && !isSuffix(suffix)) return leave(`ptapp cannot give a command the suffix ${suffix}.`);
  const twin = earlier.find((each) => each.old.name === name);
  if (twin) return leave(`The tool of that name from ${twin.old.installer} is taken in its place.`);
  const installed = readTool(folderOfName(name));
  if (installed && !hasSame(old, installed.record)) {
    return leave(`ptapp has another ${name} already. To take this one, first run: ptapp shims clear ${name}`);
  }
  if (!installed && old.commands.length === 0) return leave('It has no commands.');

  const rivalFor = (command: string): string | undefined => {
    const path = join(binDir(), command + suffix);
    const first = earlier.find((each) => each.commands.some((own) => own + each.old.suffix === command + suffix));
    if (first) return `the tool ${first.old.name}`;
    return startsOldCopy(old, path) ? undefined : rivalAt(path, folderOfName(name));
  };
  const lost = old.commands.filter((command) => rivalFor(command.name));
  const says = (command: string): string => `The command ${command + suffix} is taken by ${rivalFor(command)}.`;
  // A command that the old copy had lost to another file is no reason to leave the rest.
  const blocking = lost.find(({ link }) => startsOldCopy(old, link) || lost.length === old.commands.length);
  if (blocking) return leave(says(blocking.name));
  const problem = keeps ? undefined : whyNotRemovable(old, installed?.record?.binDir ?? binDir());
  if (problem) return leave(`${problem} With --keep it is taken, and the old copy stays.`);
  const commands = old.commands.filter((command) => !lost.includes(command)).map((command) => command.name);
  const notes = [...old.notes, ...lost.map((command) => says(command.name))];
  return { old, commands, installed: installed?.record?.version, keeps, notes };
}

/** What a yes agrees to, as data. */
export function summaryOf({ old, commands, keeps, notes }: Adoption): object {
  const { name, installer, folder, spec, release, plugins, editable, pinned, python } = old;
  const index = old.index && withoutCredentials(old.index);
  const shown = { name, installer, folder, ...release, spec, plugins, editable, pinned, python, index };
  return { ...shown, commands: commands.map((command) => command + old.suffix), removesOldCopy: !keeps, notes };
}

/** The same as text, safe for a terminal. */
export function describeAdoption({ old, commands, installed, keeps, notes }: Adoption): string {
  const choices = [old.editable && 'editable', old.pinned && 'pinned'].filter(Boolean).map((word) => `, ${word}`);
  const details = [
    `as ${old.spec}${choices.join('')}`,
    ...old.plugins.map((plugin) => `with ${plugin}`),
    ...(old.python ? [`using the Python ${old.python}`] : []),
    ...(old.index ? [`from the index ${withoutCredentials(old.index)}`] : []),
    `commands: ${commands.map((command) => command + old.suffix).join(', ')}`,
    ...notes,
  ];
  const lines = [
    ...(installed ? [`ptapp has it already, in version ${installed}.`] : details),
    keeps ? `The old copy stays in ${old.folder}` : `${old.installer} then removes ${old.folder}`,
  ];
  const title = `${old.name} ${old.release.version}, from ${old.installer}`;
  return [title, ...lines.map((line) => `  ${line}`)].map(escapeText).join('\n');
}

function named(all: readonly Found[], typed: string): Found[] {
  const [, installer, name = typed] = /^(pipx|uv|npm):(.*)$/.exec(typed) ?? [];
  const candidates = all.filter((each) => each.installer === (installer ?? each.installer));
  const byName = candidates.filter((each) => each.name === name || each.name === toolName(ecosystemOf(each), name));
  const hasCommand = (each: Found): boolean =>
    'commands' in each && each.commands.some((command) => command.name + each.suffix === name);
  const found = byName.length > 0 ? byName : candidates.filter(hasCommand);
  if (found.length > 0) return found;
  const who = installer ? `${installer} has no` : 'None of pipx, uv and npm has a';
  throw new PtappError(
    'not-found',
    escapeText(`${who} tool or command named ${name}.`),
    'To see what they have, run: ptapp shims adopt --all --dry-run',
  );
}

const ecosystemOf = ({ installer }: Found): 'npm' | 'pip' => (installer === 'npm' ? 'npm' : 'pip');

/** Whether removing the old copy would lose nothing. */
function hasSame(old: OldCopy, record: ToolRecord | undefined): boolean {
  if (!record || !isSameTool(record, { suffix: old.suffix, request: { ecosystem: ecosystemOf(old) } })) return false;
  const hasShim = (name: string): boolean => record.shims.some(({ command }) => command === name + old.suffix);
  return (
    record.request.spec === old.spec &&
    old.plugins.every((plugin) => record.request.plugins.includes(plugin)) &&
    old.commands.every(({ name, link }) => hasShim(name) || !startsOldCopy(old, link))
  );
}

function whyNotRemovable(old: OldCopy, shims: string): string | undefined {
  if (!findInstaller(old.installer)) return `${old.installer} is not on PATH, so it cannot remove the old copy.`;
  const folders = old.commands.filter(({ link }) => startsOldCopy(old, link)).map(({ link }) => dirname(link));
  const closed = [dirname(old.folder), ...folders].find((folder) => !isWritable(folder));
  if (closed) return `You may not change ${closed}, so the old copy cannot be removed.`;
  if (isOnPath(shims) || folders.every((folder) => samePlace(folder, shims) || !isOnPath(folder))) return undefined;
  return `Its commands would leave PATH, which lacks ${shims}. Run ptapp ensurepath, and start a new shell.`;
}

function isWritable(folder: string): boolean {
  try {
    accessSync(folder, constants.W_OK);
    return true;
  } catch {
    return false;
  }
}

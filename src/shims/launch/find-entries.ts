/** Works out the ways into a prefix that is as its package manager left it. Package code may have made any of it. */
import { existsSync, readFileSync, realpathSync } from 'node:fs';
import { basename, join, relative } from 'node:path';
import { shellWord } from '../../base/escape.ts';
import { listFolder, readLinkIfPresent } from '../../base/files.ts';
import { entryLauncherFile, entryProgramLink, prefixDir } from '../../base/layout.ts';
import { isExecutable } from '../../base/which.ts';
import { readHead } from '../../install/commands.ts';
import { fileWithin, realWithin } from '../../install/sources/folder.ts';
import { samePlace } from '../store/owner.ts';
import type { ToolRecord } from '../store/record-format.ts';
import { type Entry, movedFile } from './entry.ts';

const COMMAND_FOLDERS = ['bin', 'node_modules/.bin'];
/** The kernel reads this much of a `#!` line. */
const LONGEST_LINE = 255;
/** These take the `#!` line for a comment. Perl and Ruby would obey it, and start the launcher again. */
const IGNORES_FIRST_LINE = /^(node(js)?|(python|pypy)[\d.]*|(ba|da|k|z)?sh)$/;

export function findEntries(version: string, record: ToolRecord): Entry[] {
  const prefix = prefixDir(version);
  const pythons = findPythons(prefix, record);
  const scripts = [...findCommands(prefix, pythons)].map(([file, names]) =>
    entryOf({ version, record, pythons }, file, names),
  );
  return [...pythons, ...scripts.flatMap((entry) => entry ?? [])];
}

/** The lines that take the place of a script's first. To Node or Python, the second is a comment. */
export function headerOf({ kind, names }: Pick<Entry, 'kind' | 'names'>, version: string): string {
  const launcher = entryLauncherFile(version, names[0]);
  if (kind === 'script') return `#!${launcher}\n`;
  return `#!/bin/sh\n${kind === 'module' ? '//dev/null' : '\f#/'} 2>/dev/null; exec ${shellWord(launcher)} "$0" "$@"\n`;
}

/** Each file in the prefix that a folder of commands leads to, with the names that it has there. */
function findCommands(prefix: string, pythons: readonly Entry[]): Map<string, [string, ...string[]]> {
  const found = new Map<string, [string, ...string[]]>();
  const taken = new Set(pythons.flatMap(({ names }) => names));
  for (const folder of COMMAND_FOLDERS.map((name) => join(prefix, name))) {
    for (const command of realWithin(prefix, folder) ? listFolder(folder) : []) {
      const real = fileWithin(prefix, join(folder, command));
      if (!real || !isExecutable(real)) continue;
      const file = join(prefix, relative(realpathSync(prefix), real));
      const names = found.get(file);
      if (names?.includes(command)) continue;
      let name = command;
      while (taken.has(name)) name += '+';
      taken.add(name);
      found.set(file, names ? [...names, name] : [name]);
    }
  }
  return found;
}

function findPythons(prefix: string, { interpreter }: ToolRecord): Entry[] {
  const bin = join(prefix, 'bin');
  if (interpreter.kind !== 'python' || !realWithin(prefix, bin)) return [];
  const names = listFolder(bin).filter((name) => {
    const path = join(bin, name);
    if (readLinkIfPresent(path) === undefined) return false;
    return existsSync(path) ? samePlace(path, interpreter.path) : /^(python|pypy)[\d.]*$/.test(name);
  });
  const settings = fileWithin(prefix, join(prefix, 'pyvenv.cfg'));
  const home = /^home *= *(.*)$/m.exec(settings ? readFileSync(settings, 'utf8') : '')?.[1] ?? '';
  // With no link to follow, Python takes the file of its own name in `home` for its base, or failing that python3.
  const findsBase = (name: string): boolean => {
    const fallsBack = !existsSync(join(home, name)) && interpreter.version !== '3.11.0';
    return samePlace(join(home, fallsBack ? 'python3' : name), interpreter.path);
  };
  return names.map((name) => ({
    kind: 'python',
    names: [name],
    file: join(bin, name),
    program: interpreter.path,
    args: [join(bin, [name, ...names].find(findsBase) ?? name)],
  }));
}

interface Prefix {
  readonly version: string;
  readonly record: ToolRecord;
  readonly pythons: readonly Entry[];
}

/** Undefined for a script that leads through the venv's Python already, and needs no profile of its own. */
function entryOf({ version, record, pythons }: Prefix, file: string, names: Entry['names']): Entry | undefined {
  const head = readHead(file);
  const moved = { kind: 'moved', names, file, program: movedFile(file), args: [] } as const;
  // The kernel names a process after the path that was executed.
  if (head.startsWith('\x7fELF')) return { ...moved, program: entryProgramLink(version, names[0]) };

  const shim = record.shims.find((own) => samePlace(own.file, file));
  // pip writes the path of the venv's Python there even if it has a space in it, or is too long for the kernel.
  const python = pythons.find((entry) => [' ', '\t', '\n'].some((end) => head.startsWith(`#!${entry.file}${end}`)));
  const line = (python ? head.replace(python.file, 'python') : head).split('\n', 1)[0] ?? '';
  const [, named, argument] = /^#![ \t]*([^ \t\n]+)[ \t]*(.*?)[ \t]*$/m.exec(line) ?? [];
  const program = named ?? (shim?.interpreted ? shim.program : '/bin/sh');
  const rest = argument ? [argument] : [];
  const start = python
    ? { program: python.program, args: [...python.args, ...rest] }
    : { program, args: [program, ...rest] };
  const script = { kind: 'script', names, file, ...start } as const;
  const fits = canStart(entryLauncherFile(version, names[0]));
  if (isTrampoline(head, pythons) || (python && canStart(python.file) && !(shim && fits))) return undefined;
  if (!named && !shim?.interpreted && head.includes('\0')) return moved;

  const words = [program, ...(argument?.split(/\s+/) ?? [])].map((word) => basename(word));
  const language = words.find((word) => word !== 'env' && !/^-|=/.test(word)) ?? '';
  if (fits && (shim?.interpreted || IGNORES_FIRST_LINE.test(language))) return script;
  if (/[\n\r\u2028\u2029]/.test(version + names[0])) return moved;
  if (python || (shim?.interpreted && record.interpreter.kind === 'python'))
    return { ...script, kind: 'python-module' };
  return /^node(js)?$/.test(language) || shim?.interpreted ? { ...script, kind: 'module' } : moved;
}

/** Whether a `#!` line can name this interpreter. Where it cannot, a shell may run the file as a script of its own. */
function canStart(interpreter: string): boolean {
  return !/\s/.test(interpreter) && Buffer.byteLength(`#!${interpreter}\n`) <= LONGEST_LINE;
}

/** What pip and uv write where a `#!` line cannot hold the path of the venv's Python. */
function isTrampoline(head: string, pythons: readonly Entry[]): boolean {
  const spellings = pythons.flatMap(({ file }) => [file, `"${file}"`, `'${file}'`, shellWord(file)]);
  return spellings.some((python) => head.startsWith(`#!/bin/sh\n'''exec' ${python} "$0" "$@"\n`));
}

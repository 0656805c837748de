/** What is installed. Reading takes no lock: a version is whole before the one rename that makes it current. */
import { existsSync } from 'node:fs';
import { basename } from 'node:path';
import { errnoOf, PtappError } from '../../base/errors.ts';
import { shellWord } from '../../base/escape.ts';
import { listFolder, readLinkIfPresent } from '../../base/files.ts';
import {
  clearingFile,
  currentLink,
  globalToolDir,
  isGlobal,
  packageLockFile,
  recordFile,
  toolsDir,
  versionDir,
} from '../../base/layout.ts';
import { readStore, updateStore } from '../../base/store.ts';
import type { Lock } from '../../install/ecosystem.ts';
import { toolName } from '../../install/sources/spec.ts';
import { ownsShim } from './owner.ts';
import { PACKAGE_LOCK, RECORD, type ToolRecord } from './record-format.ts';

/** One version of a tool. */
export interface Tool {
  readonly name: string;
  /** The name of its folder. */
  readonly folder: string;
  readonly id: string;
  readonly record: ToolRecord;
}

/** A tool whose record is damaged, or of a newer format. */
export interface UnreadableTool {
  readonly name: string;
  readonly folder: string;
  readonly record?: undefined;
  readonly error: PtappError;
}

export type Installed = Tool | UnreadableTool;

export function readTools(): Installed[] {
  return toolFolders().flatMap((folder) => readTool(folder) ?? []);
}

/** Also those of tools that are not whole. */
export function toolFolders(): string[] {
  return listFolder(toolsDir()).filter((name) => !name.startsWith('.'));
}

export function readTool(folder: string): Installed | undefined {
  const id = currentId(folder);
  if (id === undefined || existsSync(clearingFile(folder))) return undefined;
  const tool = readVersion(folder, id);
  // The version that the link named may have been replaced and removed since.
  return tool.record || currentId(folder) === id ? tool : readTool(folder);
}

export function readVersion(folder: string, id: string): Installed {
  const path = recordFile(versionDir(folder, id));
  const name = nameOfFolder(folder);
  try {
    const record = readStore(path, RECORD);
    if (!record) throw new PtappError('damaged', `The install record ${path} is missing.`);
    return { name, folder, id, record };
  } catch (error) {
    if (!(error instanceof PtappError)) throw error;
    if (error.code !== 'damaged') return { name, folder, error };
    const hint = `Install the tool again with --force, which keeps its rules, or remove it with: ${shimsCommand('clear')}`;
    return { name, folder, error: new PtappError('damaged', error.message, `${hint} ${name}`) };
  }
}

/** The tool that has this name or this command. Only names are compared, so no path is ever followed. */
export function findTool(typed: string, tools: readonly Installed[] = readTools()): Installed | undefined {
  const [, ecosystem, name = typed] = /^(npm|pip):(.*)$/s.exec(typed) ?? [];
  const among = tools.filter(({ record }) => !ecosystem || record?.request.ecosystem === ecosystem);
  const folded = toolName('pip', name);
  const offering = among.filter(({ record }) => record?.shims.some(({ command }) => command === name));
  return (
    among.find((tool) => tool.name === name) ??
    offering.find(({ folder, record }) => record?.shims.some((s) => s.command === name && ownsShim(folder, s.path))) ??
    offering[0] ??
    among.find((tool) => tool.record?.request.ecosystem === 'pip' && toolName('pip', tool.name) === folded)
  );
}

export function requireTool(typed: string, tools?: readonly Installed[]): Installed {
  const tool = findTool(typed, tools);
  if (!tool) throw notInstalled(typed);
  return tool;
}

export function notInstalled(name: string): PtappError {
  const isShared = !isGlobal() && existsSync(globalToolDir(folderOfName(name)));
  const hint = isShared
    ? 'It is installed for all users: add --global.'
    : `See what is installed with: ${shimsCommand('list')}`;
  return new PtappError('not-found', `Tool "${name}" not found.`, hint);
}

export function repairHint(name: string, ...flags: string[]): string {
  return `Run: ${[shimsCommand('repair'), ...flags, shellWord(name)].join(' ')}`;
}

/** A subcommand, as advice should spell it for the tools that are being managed. */
export function shimsCommand(name: string): string {
  return `ptapp shims ${name}${isGlobal() ? ' --global' : ''}`;
}

export function readable(tool: Installed): Tool {
  if (!tool.record) throw tool.error;
  return tool;
}

export function currentId(folder: string): string | undefined {
  try {
    const target = readLinkIfPresent(currentLink(folder));
    return target && basename(target);
  } catch (error) {
    if (errnoOf(error) === 'ENAMETOOLONG') return undefined;
    throw error;
  }
}

export async function writeRecord(version: string, record: ToolRecord): Promise<void> {
  await updateStore(recordFile(version), RECORD, () => record);
}

/** The lock is large, so it stands apart from the record, which every command reads. */
export function readPackageLock({ name, folder, id }: Tool): Lock {
  const path = packageLockFile(versionDir(folder, id));
  const stored = readStore(path, PACKAGE_LOCK);
  if (stored) return stored.lock;
  throw new PtappError('damaged', `${path} is missing.`, `Install ${name} again with --force.`);
}

export async function writePackageLock(version: string, lock: Lock): Promise<void> {
  await updateStore(packageLockFile(version), PACKAGE_LOCK, () => ({ lock }));
}

/** One file name for a tool, whatever its package calls itself. `@scope/x` becomes `@scope+x`. */
export function folderOfName(name: string): string {
  const spell = (character: string): string => Buffer.from(character).toString('hex').replace(/../g, '%$&');
  return name.replace(/^\.|[^\w.@~=/-]/gu, spell).replaceAll('/', '+');
}

export function nameOfFolder(folder: string): string {
  if (!/[+%]/.test(folder)) return folder;
  const unspell = (spelled: string): string => Buffer.from(spelled.replaceAll('%', ''), 'hex').toString();
  return folder.replaceAll('+', '/').replace(/(%[\da-f]{2})+/g, unspell);
}

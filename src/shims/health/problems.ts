/** What can be wrong with an installed tool. Each problem is a sentence, followed by the command that mends it. */
import { existsSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { dataDir, launchFile, trialsDir, versionDir } from '../../base/layout.ts';
import { isExecutable, pathFolders } from '../../base/which.ts';
import { ownsShim, samePlace } from '../store/owner.ts';
import type { ToolRecord, ToolShim } from '../store/record-format.ts';
import { repairHint, type Tool } from '../store/records.ts';
import { interpreterTrouble } from '../store/refresh.ts';
import { rivalAt } from '../switch/taken.ts';

/** A fault that only a new prefix mends. */
export function buildProblem({ record }: Pick<Tool, 'record'>): string | undefined {
  const { editableFolder, shims } = record;
  const former = formerDataDir(record);
  if (former) return `It was installed in ${former}, which has since been copied or moved here.`;
  const interpreter = shims.some(({ interpreted }) => interpreted) ? interpreterTrouble(record) : undefined;
  if (interpreter) return interpreter;
  if (editableFolder && !existsSync(editableFolder)) return `The folder with its code is gone: ${editableFolder}.`;
  const files = shims.flatMap(({ file, program }) => (program === record.interpreter.path ? file : [file, program]));
  const lost = files.find((path) => !existsSync(path));
  if (lost) return `A file of its own is gone: ${lost}.`;
  const lame = shims.find(({ program }) => !isExecutable(program));
  return lame && `A file of its own can no longer be run: ${lame.program}.`;
}

/** The data folder that a tool was installed in, if that is not the one in which it is now. */
export function formerDataDir({ shims }: ToolRecord): string | undefined {
  const file = shims[0]?.file ?? '';
  if (file.startsWith(`${dataDir()}/`) || file.startsWith(`${trialsDir()}/`)) return undefined;
  const former = /^(.*?)\/tools\/[^/]+\/versions\/\w+\/prefix\//s.exec(file)?.[1];
  return former && !samePlace(former, dataDir()) ? former : undefined;
}

export function needsBuild(tool: Tool): boolean {
  return buildProblem(tool) !== undefined;
}

export function shimProblem({ name, folder, id, record }: Tool): string | undefined {
  for (const { command, path } of record.shims) {
    if (!ownsShim(folder, path)) {
      const rival = rivalAt(path, folder);
      if (rival) return `The command ${command} is taken by ${rival}: ${path}. ${repairHint(name, '--force')}`;
      return `The shim ${path} is missing. ${repairHint(name)}`;
    }
    if (!isExecutable(path) || !existsSync(launchFile(versionDir(folder, id), command))) {
      return `The shim ${path} is broken. ${repairHint(name)}`;
    }
  }
  return undefined;
}

export function problemOf(tool: Tool): string | undefined {
  const broken = buildProblem(tool);
  if (broken) return `${broken} ${repairHint(tool.name)}`;
  return (
    shimProblem(tool) ?? (isOnPath(tool.record.binDir) ? tool.record.shims.map(shadowOf).find(Boolean) : undefined)
  );
}

/** Names the copy that a shell would run in place of the shim. */
export function shadowOf({ command, path }: Pick<ToolShim, 'command' | 'path'>): string | undefined {
  for (const folder of searchPath()) {
    if (folder === dirname(path)) return undefined;
    const copy = join(folder, command);
    if (!isExecutable(copy)) continue;
    if (samePlace(copy, path)) return undefined;
    return `The command ${command} is shadowed: ${copy} comes first on PATH, and runs in place of the sandboxed one.`;
  }
  return undefined;
}

const onPath = new Map<string, boolean>();

export function isOnPath(binDir: string): boolean {
  if (!onPath.has(binDir)) {
    onPath.set(
      binDir,
      searchPath().some((folder) => samePlace(folder, binDir)),
    );
  }
  return onPath.get(binDir) === true;
}

let folders: string[] | undefined;

function searchPath(): string[] {
  folders ??= pathFolders();
  return folders;
}

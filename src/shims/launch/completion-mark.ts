import { join } from 'node:path';
import { listFolder } from '../../base/files.ts';
import { ARGCOMPLETE_MARK } from '../../engine/shim-file.ts';
import { readHead } from '../../install/commands.ts';
import { fileWithin } from '../../install/sources/folder.ts';
import type { ToolRecord, ToolShim } from '../store/record-format.ts';

/** Whether argcomplete's global hook would complete for this command: its script, or that script's module, says so. */
export function usesArgcomplete({ request, editableFolder }: ToolRecord, { file }: ToolShim, prefix: string): boolean {
  if (request.ecosystem !== 'pip' || !fileWithin(prefix, file)) return false;
  const isMarked = (head: string): boolean => head.slice(0, 1024).includes(ARGCOMPLETE_MARK);
  const script = readHead(file);
  const module = /^from (?!__future__)([\w.]+) import /m.exec(script)?.[1]?.replaceAll('.', '/');
  if (isMarked(script) || !module) return isMarked(script);
  const sites = listFolder(join(prefix, 'lib')).map((name) => join(prefix, 'lib', name, 'site-packages'));
  const sources = editableFolder ? [editableFolder, join(editableFolder, 'src')] : [];
  return [...sites, ...sources].some((folder) =>
    [`${module}.py`, `${module}/__init__.py`].some((name) => {
      const source = fileWithin(folder, join(folder, name));
      return source !== undefined && isMarked(readHead(source));
    }),
  );
}

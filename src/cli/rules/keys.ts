import { PtappError } from '../../base/errors.ts';
import { resolveProfileKeys } from '../../profiles/keys.ts';
import { findTool } from '../../shims/store/records.ts';

export interface NameOptions {
  /** NAME is a profile's key, as `--profile` gives it to a run. */
  readonly profile?: boolean;
}

/** The profiles that NAME stands for on the command line. */
export function keysOf(name: string, { profile }: NameOptions = {}): string[] {
  if (name === '') throw new PtappError('usage', 'The name is empty.', 'Give a tool, a command or a program.');
  if (profile) return [name];
  try {
    return resolveProfileKeys(name);
  } catch (error) {
    // A Python tool has many spellings.
    const tool = findTool(name);
    if (!tool) throw error;
    return resolveProfileKeys(tool.name);
  }
}

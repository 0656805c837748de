import { PtappError } from '../../base/errors.ts';
import { resolveProfileKeys } from '../../profiles/keys.ts';
import { ALL_TOOLS } from '../../profiles/profile.ts';
import { findTool } from '../../shims/store/records.ts';

export interface NameOptions {
  /** NAME is a profile's key, as `--profile` gives it to a run. */
  readonly profile?: boolean;
  /** There is no NAME: the rules for every profile are meant. */
  readonly allTools?: boolean;
}

/** The profiles that NAME stands for on the command line. */
export function keysOf(name: string | undefined, { profile, allTools }: NameOptions = {}): string[] {
  if ((name === undefined) !== (allTools === true)) throw new PtappError('usage', 'Give either a name or --all-tools.');
  if (name === undefined) return [ALL_TOOLS];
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

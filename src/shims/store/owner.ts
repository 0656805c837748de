/** Whose file stands at a command's name. The shim itself says, so there is no index to fall out of step. */
import { lstatSync, realpathSync } from 'node:fs';
import { toolsDir } from '../../base/layout.ts';
import { readShim } from '../../engine/shim-file.ts';

export type Owner =
  | { readonly kind: 'nobody' }
  | { readonly kind: 'tool'; readonly folder: string }
  /** A shim whose tool lives in the data folder of another PTAPP_HOME. */
  | { readonly kind: 'other-home'; readonly tools: string }
  | { readonly kind: 'user' };

export function ownerOf(path: string): Owner {
  let stats: ReturnType<typeof lstatSync>;
  try {
    stats = lstatSync(path, { throwIfNoEntry: false });
  } catch {
    return { kind: 'nobody' };
  }
  if (!stats) return { kind: 'nobody' };
  // A link to a shim is the user's own.
  const launch = stats.isFile() ? readShim(path)?.launch : undefined;
  const [, tools, folder] = /^(.*)\/([^/]+)\/current\/launch\/[^/]+$/s.exec(launch ?? '') ?? [];
  if (!tools || !folder) return { kind: 'user' };
  return samePlace(tools, toolsDir()) ? { kind: 'tool', folder } : { kind: 'other-home', tools };
}

export function ownsShim(folder: string, path: string): boolean {
  const owner = ownerOf(path);
  return owner.kind === 'tool' && owner.folder === folder;
}

/** Whether two paths lead to one file or folder. */
export function samePlace(first: string, second: string): boolean {
  try {
    return first === second || realpathSync.native(first) === realpathSync.native(second);
  } catch {
    return false;
  }
}

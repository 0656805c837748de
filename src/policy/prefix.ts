/** The literal start of a path argument, which is where symlinks can be resolved ahead of a run. */
import type { Bytes } from '../base/bytes.ts';
import { parentOf, stem } from '../rules/paths.ts';
import type { Argument, Part } from '../rules/pattern.ts';

export interface Prefix {
  /** The longest path that the argument spells out. */
  readonly path: Bytes;
  /** The argument is that path and nothing more. */
  readonly whole: boolean;
  /** The same argument, starting with another path. */
  replace(path: Bytes): Argument;
}

/** Without the folder that it hangs from, a relative path has no prefix. */
export function prefixOf(arg: Argument | undefined, home: Bytes, start?: Bytes, project?: Bytes): Prefix | undefined {
  if (arg?.kind === 'regex') {
    return split([arg.regex.prefix, { wild: 'any' }], ([prefix]) => ({
      ...arg,
      regex: { ...arg.regex, prefix: prefix as Bytes },
    }));
  }
  if (arg?.kind !== 'glob') return undefined;
  const { anchor, parts } = arg.glob;
  const folder = { home, start, project }[anchor?.folder ?? 'home'];
  if (folder === undefined) return undefined;
  const base = anchor ? stem(parentOf(folder, anchor.up)) : '';
  const [first = '', ...rest] = typeof parts[0] === 'string' ? parts : ['' as Bytes, ...parts];
  return split([`${base}${first}` as Bytes, ...rest], (changed) => ({ ...arg, glob: { parts: changed } }));
}

/** How much of the first part is a whole path: all of it, or all up to its last slash. */
export function literalFolder([first, next]: readonly Part[]): Bytes {
  if (typeof first !== 'string') return '' as Bytes;
  const isWhole = next === undefined || (typeof next !== 'string' && next.wild === 'below');
  return (isWhole ? first : first.slice(0, Math.max(first.lastIndexOf('/'), 0))) as Bytes;
}

function split(parts: readonly Part[], rebuild: (parts: Part[]) => Argument): Prefix | undefined {
  const path = literalFolder(parts);
  if (!path.startsWith('/')) return undefined;
  const tail = String(parts[0]).slice(path.length);
  const replace = (other: Bytes): Argument =>
    rebuild([(parts.length === 1 ? other : stem(other) + tail) as Bytes, ...parts.slice(1)]);
  return { path, whole: parts.length === 1, replace };
}

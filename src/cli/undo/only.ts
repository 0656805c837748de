import { posix } from 'node:path';
import { type Bytes, toBytes } from '../../base/bytes.ts';
import { PtappError } from '../../base/errors.ts';
import { rawArguments } from '../../engine/snapshot.ts';
import { Links } from '../../policy/links.ts';
import { workingFolder } from '../../policy/place.ts';
import { childOf, nameOf, parentOf } from '../../rules/paths.ts';

/** The paths that the values of `--only` stand for. A symlink stands both for itself and for what it leads to. */
export function pathsOf(values: readonly string[], args: readonly string[]): Bytes[] {
  const links = new Links('/' as Bytes);
  // A name need not be UTF-8, and the parser has seen only its decoded form.
  const given = rawArguments(args).map((raw) => (raw.toString().startsWith('--only=') ? raw.subarray(7) : raw));
  return values.flatMap((value) => {
    if (value === '') throw new PtappError('usage', 'The path after --only is empty.', 'Give a file or a folder.');
    const path = posix.resolve(
      workingFolder(),
      toBytes(given.find((raw) => raw.toString() === value) ?? value),
    ) as Bytes;
    return [path, childOf(links.follow(parentOf(path)).real, nameOf(path)), links.follow(path).real];
  });
}

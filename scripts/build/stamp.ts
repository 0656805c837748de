import { readdirSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { digest } from '../../src/base/digest.ts';
import { writeAtomic } from '../../src/base/files.ts';
import { buildIdFile } from '../../src/base/layout.ts';

/** Marks a build as whole, with the digest by which a runtime tells that it is out of date. */
export function stampBuild(build: string): void {
  const id = digestOf(build, [
    ...readdirSync(build)
      .filter((name) => /\.c?js$/.test(name))
      .sort(),
    'vendor',
    'x64',
    'arm64',
  ]);
  writeAtomic(buildIdFile(build), id, { mode: 0o644, durable: false });
}

/** A digest of the named files and folders under `root`, as far as they exist. */
export function digestOf(root: string, names: readonly string[]): string {
  const parts = names.flatMap((name) => {
    const path = join(root, name);
    const stats = statSync(path, { throwIfNoEntry: false });
    if (!stats) return [];
    return [name, stats.isDirectory() ? digestOf(path, readdirSync(path).sort()) : readFileSync(path)];
  });
  return digest(...parts);
}

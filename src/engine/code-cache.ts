/** Parsing a bundle takes half as long as Node's own start, so V8's bytecode for it is kept. */
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { Script } from 'node:vm';
import { readIfPresent, writeAtomic } from '../base/files.ts';
import { bundleFile } from '../base/layout.ts';

export const BUNDLES = ['main', 'agent'] as const;

/** Compiles a bundle of `build`, with the bytecode from the first of `folders` that has it for this Node. */
export function loadBundle(build: string, name: string, folders: readonly string[]): Script {
  const { source, cacheName } = readBundle(build, name);
  let cachedData: Buffer | undefined;
  for (const folder of folders) cachedData ??= readCache(join(folder, cacheName));
  return new Script(source, { filename: bundleFile(build, name), cachedData });
}

/** Puts the bytecode for a bundle of `build` in `folder`, and returns its name. */
export function storeCache(build: string, name: string, folder: string): string {
  const { source, cacheName } = readBundle(build, name);
  const path = join(folder, cacheName);
  if (!readCache(path)) writeAtomic(path, readCache(join(build, cacheName)) ?? compileAll(source), { mode: 0o644 });
  return cacheName;
}

/** V8 checks only the length of the source, so a cache is named for the digest on the bundle's first line. */
function readBundle(build: string, name: string): { source: string; cacheName: string } {
  const source = readFileSync(bundleFile(build, name), 'utf8');
  const digest = source.slice('// '.length, source.indexOf('\n'));
  return { source, cacheName: `${name}-${digest}-${process.version}-${process.arch}.bytecode` };
}

function readCache(path: string): Buffer | undefined {
  try {
    return readIfPresent(path);
  } catch {
    return undefined;
  }
}

/** Left to itself, V8 compiles a function only when it is called. */
function compileAll(source: string): Buffer {
  const { setFlagsFromString } = process.getBuiltinModule('node:v8');
  setFlagsFromString('--no-lazy');
  let script: Script;
  try {
    script = new Script(source, { filename: 'ptapp' });
  } finally {
    setFlagsFromString('--lazy');
  }
  return script.createCachedData();
}

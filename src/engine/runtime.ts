/** Shims must outlive a move or upgrade of ptapp, so all that they need is copied to the data folder. */
import { existsSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { readIfPresent } from '../base/files.ts';
import {
  buildDir,
  buildIdFile,
  bundleFile,
  engineFile,
  layoutEnvironment,
  packageRoot,
  runtimeDir,
} from '../base/layout.ts';

/** The files without which no shim runs or asks. */
const ESSENTIALS = ['runtime', 'agent.cjs', 'base.bpf', 'reads.bpf', 'overlay.bpf'];

/** Brings the runtime up to date, and returns its path, which never changes. With `verify`, its content is checked. */
export async function ensureRuntime({ verify = false } = {}): Promise<string> {
  // The agent runs from a runtime, and has no package to copy from.
  if (existsSync(join(buildDir(), 'runtime'))) return runtimeDir();
  const source = describeSource();
  if (verify || !isWhole(runtimeDir(), source)) {
    const { insideSandbox } = await import('./inside.ts');
    if (!insideSandbox()) {
      const { installRuntime } = await import('./runtime-install.ts');
      await installRuntime(source, isWhole, verify);
    }
  }
  return runtimeDir();
}

/** All that a runtime is made from. A change in any of it calls for a new one. */
function describeSource(): string {
  const build = readFileSync(buildIdFile(buildDir()), 'utf8');
  return JSON.stringify({
    build,
    package: packageRoot(),
    node: [process.execPath, process.version],
    env: layoutEnvironment(),
  });
}

function isWhole(folder: string, source: string): boolean {
  const files = [engineFile(folder), bundleFile(folder, 'agent'), ...ESSENTIALS.map((name) => join(folder, name))];
  // A file that had not reached the disk when the power went is left empty.
  const hasContent = (path: string): boolean => Boolean(statSync(path, { throwIfNoEntry: false })?.size);
  return readIfPresent(join(folder, 'source.json'))?.toString() === source && files.every(hasContent);
}

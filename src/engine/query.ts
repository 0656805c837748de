import { spawnSync } from 'node:child_process';
import { PtappError } from '../base/errors.ts';
import { engineFile, nativeDir } from '../base/layout.ts';

/** Runs one of the engine's commands that print JSON. */
export function queryEngine(command: 'table' | 'probe'): unknown {
  const engine = engineFile(nativeDir());
  const { stdout, stderr, error, signal } = spawnSync(engine, [command], { encoding: 'utf8', env: {} });
  try {
    return JSON.parse(stdout) ?? fail();
  } catch {
    return fail();
  }

  function fail(): never {
    const cause = error?.message ?? signal ?? stderr.trim();
    throw new PtappError('sandbox-unavailable', `${engine} ${command} failed: ${cause}`, 'Install ptapp again.');
  }
}

import { existsSync } from 'node:fs';
import type { Environment } from '../run.ts';
import { type Fetched, type FetchJob, runFetching } from '../sandbox/fetch.ts';
import { helperFile, type Work } from '../work.ts';

type Helper = 'archive' | 'bytecode' | 'fetch' | 'probe' | 'run_pip';

export const helperPath = (name: Helper): string => helperFile(`python/helpers/${name}.py`);

/** Runs Python on a helper that runs no code of a package, and so may do without the engine where there is none. */
export function runHelper(
  work: Work,
  program: string,
  flags: readonly string[],
  name: Helper,
  given: readonly string[],
  options: Partial<Pick<FetchJob, 'cwd' | 'env' | 'writable'>> = {},
): Promise<Fetched> {
  const args = [...flags, helperPath(name), ...given];
  return runFetching(work, { program, args, plainArgs: args, writable: [], ...options });
}

/** For a pip that builds nothing. It starts rustc only to name it to servers, and rustup may then fetch a toolchain. */
export function withoutRustup(): Environment {
  const has = (folder: string, name: string): boolean => existsSync(`${folder}/${name}`);
  const isNeeded = (folder: string): boolean => !has(folder, 'rustup') || has(folder, 'git') || has(folder, 'keyring');
  return { ...process.env, PATH: process.env.PATH?.split(':').filter(isNeeded).join(':') };
}

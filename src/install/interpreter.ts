import { resolve } from 'node:path';
import { escapeText } from '../base/escape.ts';
import { isExecutable } from '../base/which.ts';
import type { Interpreter } from './ecosystem.ts';
import type { Work } from './work.ts';

const TITLES = { node: 'Node', python: 'Python' } as const;

/** The form of `--node` to store: a path becomes absolute, and a name or version stays. */
export function recordNode(typed: string): string {
  return typed.includes('/') ? resolve(typed) : typed;
}

/** The path of the interpreter that the tool is to keep. If that has gone, this warns, and another must be found. */
export function keptInterpreter(work: Work, kind: Interpreter['kind']): string | undefined {
  const { interpreter } = work.context;
  if (interpreter?.kind !== kind) return undefined;
  const problem = interpreterProblem(interpreter);
  if (problem) work.warn(`${problem} Another is used in its place.`);
  return problem ? undefined : interpreter.path;
}

/** Why a prefix no longer runs on its recorded interpreter, if it does not. This starts the interpreter. */
export function interpreterProblem({ kind, path, version }: Interpreter): string | undefined {
  const title = TITLES[kind];
  const what = escapeText(`${title} ${version} (${path}), which it was installed with,`);
  if (!isExecutable(path)) return `${what} is gone.`;
  const { spawnSync } = process.getBuiltinModule('node:child_process');
  const env = { LD_LIBRARY_PATH: process.env.LD_LIBRARY_PATH, PATH: '/usr/bin:/bin' };
  const { status, stdout, stderr } = spawnSync(path, ['--version'], { env, encoding: 'utf8', timeout: 20_000 });
  const now = status === 0 ? /\d+\.\d+\.\d+/.exec(stdout + stderr)?.[0] : undefined;
  if (now === undefined) return `${what} no longer starts.`;
  const series = (text: string): string => text.split('.', 2).join('.');
  return series(now) === series(version) ? undefined : `${what} has become ${title} ${now}.`;
}

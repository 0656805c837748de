import { escapeText } from '../base/escape.ts';
import { isExecutable } from '../base/which.ts';
import type { Interpreter } from './ecosystem.ts';

const TITLES = { node: 'Node', python: 'Python' } as const;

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

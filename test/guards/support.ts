import type { Test } from 'tap';
import { type Home, makeHome, type Outcome, type RunOptions } from '../support/home.ts';

const GIT = { GIT_AUTHOR_NAME: 'A', GIT_AUTHOR_EMAIL: 'a@example.invalid' };

/** An ordinary user's home, in which git can commit. */
export function userHome(t: Test): Home {
  const env = { ...GIT, GIT_COMMITTER_NAME: GIT.GIT_AUTHOR_NAME, GIT_COMMITTER_EMAIL: GIT.GIT_AUTHOR_EMAIL };
  return makeHome(t, { user: true, env });
}

export function bare(home: Home, script: string, options: RunOptions = {}): Promise<string> {
  return home.must('sh', ['-ec', script], options);
}

export function boxed(
  home: Home,
  flags: readonly string[],
  script: string,
  options: RunOptions = {},
): Promise<Outcome> {
  return home.run('ptapp', ['-P', '-q', '--allow', 'exec(**, ...)', ...flags, '--', 'sh', '-c', script], options);
}

export const allow = (...rules: string[]): string[] => rules.flatMap((rule) => ['--allow', rule]);

/** Tries each command in one run, and returns those that succeeded. */
export async function passing(
  home: Home,
  flags: readonly string[],
  commands: readonly string[],
  options: RunOptions = {},
): Promise<string[]> {
  const script = commands.map((command, index) => `if (${command}) >/dev/null 2>&1; then echo ${index}; fi`).join('\n');
  const { status, stdout, stderr } = await boxed(home, flags, script, options);
  if (status !== 0) throw new Error(`The run ended with ${status}: ${stderr}`);
  return commands.filter((_, index) => stdout.split('\n').includes(String(index)));
}

export const appending = (...paths: string[]): string[] => paths.map((path) => `echo '#' >>${path}`);

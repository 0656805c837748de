/** What the tests of questions share. */
import { readdirSync, readFileSync } from 'node:fs';
import { type Home, until } from '../support/home.ts';
import type { Terminal } from '../support/pty.ts';

/** The end of a question, up to where the answer is typed. */
export const PROMPT = /\[q\] quit\n> /;

export const ANY_EXEC = ['--allow', 'exec(...)'];

/** Runs a shell script under ptapp on a terminal. It may start any program. */
export function onTerminal(home: Home, script: string, ...flags: string[]): Terminal {
  return home.terminal('ptapp', ['-q', ...ANY_EXEC, ...flags, '--', 'sh', '-c', script]);
}

/** Waits for the next question, types each line, and returns the question. */
export async function answer(terminal: Terminal, ...lines: string[]): Promise<string> {
  const question = await terminal.expect(PROMPT);
  terminal.type(lines.map((line) => `${line}\r`).join(''));
  return question;
}

export function questionsOn(terminal: Terminal): number {
  return terminal.text.match(/^ptapp: \S+ wants to /gm)?.length ?? 0;
}

export async function savedRules(home: Home, name: string): Promise<{ allow: string[]; deny: string[] }> {
  const { allow, deny } = JSON.parse(await home.must('ptapp', ['rules', 'show', '--json', name])).profiles[0];
  return { allow, deny };
}

/** The supervisor and the agent of the run in this home whose program has `word` among its arguments. */
export function processesOf(home: Home, word: string): Promise<{ supervisor: number; agent: number }> {
  const read = (pid: string, name: string): string => {
    try {
      return readFileSync(`/proc/${pid}/${name}`, 'latin1');
    } catch {
      return '';
    }
  };
  const field = (pid: string, name: string): number =>
    Number(new RegExp(`^${name}:\\s*(\\d+)`, 'm').exec(read(pid, 'status'))?.[1]);
  return until(() => {
    const pids = readdirSync('/proc').filter((name) => /^\d+$/.test(name));
    const supervisor = pids
      .filter((pid) => read(pid, 'environ').includes(`HOME=${home.path}\0`) && read(pid, 'cmdline').includes(word))
      .map((pid) => field(pid, 'TracerPid'))
      .find(Boolean);
    const agent = pids.find((pid) => field(pid, 'PPid') === supervisor && read(pid, 'cmdline').endsWith('\0serve\0'));
    return agent && supervisor ? { supervisor, agent: Number(agent) } : undefined;
  });
}

import { spawn } from 'node:child_process';
import { mkdtempSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { PtappError } from '../../src/base/errors.ts';
import { readIfPresent, writeAtomic } from '../../src/base/files.ts';
import type { Suggestion } from '../../src/rules/suggest/suggest.ts';
import type { Step } from './jobs.ts';

const PATIENCE_MS = 180_000;

export interface Setting {
  readonly cwd: string;
  readonly env: NodeJS.ProcessEnv;
  /** Where background folders are made. */
  readonly scratch: string;
  readonly choose: (suggestions: readonly Suggestion[]) => Suggestion | undefined;
}

export interface Asked {
  readonly description: string;
  readonly taken: readonly string[];
}

interface Pending {
  readonly seq: number;
  readonly description: string;
  readonly suggestions: readonly Suggestion[];
}

/** Runs a command through its shim, and answers each question by the background protocol. Throws if it fails. */
export async function drive({ command, until }: Step, setting: Setting): Promise<{ asked: Asked[]; output: string }> {
  const folder = mkdtempSync(join(setting.scratch, 'background-'));
  const env = { ...setting.env, PTAPP_BACKGROUND_DIR: folder };
  const child = spawn('sh', ['-c', until === undefined ? command : `exec ${command}`], {
    cwd: setting.cwd,
    env,
    stdio: ['ignore', 'pipe', 'pipe'],
  });
  let output = '';
  for (const stream of [child.stdout, child.stderr]) stream.on('data', (chunk: Buffer) => (output += chunk));
  let isOver = false;
  child.on('error', (error) => (output += error.message));
  child.on('close', () => (isOver = true));

  const asked: Asked[] = [];
  for (const deadline = Date.now() + PATIENCE_MS; !isOver; await setTimeout(20)) {
    const pending: Pending | null = JSON.parse(readIfPresent(join(folder, 'pending.json'))?.toString() ?? 'null');
    if (pending && pending.seq > asked.length) {
      const taken = setting.choose(pending.suggestions)?.patterns ?? [];
      asked.push({ description: pending.description, taken });
      writeAtomic(
        join(folder, 'response.json'),
        JSON.stringify({ seq: pending.seq, action: 'pattern', pattern: taken }),
      );
    }
    if (until !== undefined && output.includes(until) && !child.killed) child.kill('SIGINT');
    if (Date.now() > deadline) {
      child.kill('SIGKILL');
      throw new PtappError('failed', `${command} did not end:\n${output}${listOf(asked)}`);
    }
  }
  if (child.exitCode !== 0 && !child.killed)
    throw new PtappError('failed', `${command} failed:\n${output}${listOf(asked)}`);
  return { asked, output };
}

export function listOf(asked: readonly Asked[]): string {
  return asked.map(({ description, taken }) => `    ${description}\n      took ${taken.join(' ')}\n`).join('');
}

import { execFileSync } from 'node:child_process';
import { mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { PtappError } from '../../src/base/errors.ts';
import { readIfPresent, writeAtomic } from '../../src/base/files.ts';
import type { Run } from '../../src/log/read.ts';
import { type Asked, drive, type Setting } from './drive.ts';
import type { Job } from './jobs.ts';

export interface Result {
  readonly spec: string;
  readonly version: string;
  /** The questions of the first run, of the second, and of a run in a second project. */
  readonly runs: readonly (readonly Asked[])[];
  /** What was refused with no question, as when a daemon acts after its command has ended. */
  readonly refused: readonly string[];
}

/** Does a job three times, in a home folder where its tool has just been installed. */
export async function measure(job: Job, url: string, setting: Setting): Promise<Result> {
  const runs: Asked[][] = [];
  for (const project of ['one', 'one', 'two']) {
    runs.push(await doJob(job, url, { ...setting, cwd: join(setting.cwd, project) }));
  }
  const report = (...args: string[]): string =>
    execFileSync('ptapp', [...args, '--json'], { env: setting.env }).toString();
  const logged: Run[] = JSON.parse(report('log', '--refused', '--all')).runs;
  const refused = logged.flatMap(({ decisions }) => decisions.map(({ operation }) => operation));
  return { spec: job.spec, version: JSON.parse(report('shims', 'list')).tools[0].version, runs, refused };
}

async function doJob({ files = {}, repository, steps, proof }: Job, url: string, setting: Setting): Promise<Asked[]> {
  const { cwd, env } = setting;
  mkdirSync(cwd, { recursive: true });
  for (const [name, content] of Object.entries(files)) writeAtomic(join(cwd, name), content, { mode: 0o644 });
  if (repository) execFileSync('sh', ['-c', 'git init -q && git add -A'], { cwd, env });
  const asked: Asked[] = [];
  let output = '';
  for (const given of steps) {
    const step = typeof given === 'string' ? { command: given } : given;
    const outcome = await drive({ ...step, command: step.command.replace('URL', url) }, setting);
    asked.push(...outcome.asked);
    output += outcome.output;
  }
  const evidence = proof.file ? readIfPresent(join(cwd, proof.file))?.toString() : output;
  if (!evidence?.includes(proof.text)) throw new PtappError('failed', `The job was not done:\n${output}`);
  return asked;
}

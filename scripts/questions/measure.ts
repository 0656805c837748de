import { execFileSync } from 'node:child_process';
import { mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { PtappError } from '../../src/base/errors.ts';
import { readIfPresent, writeAtomic } from '../../src/base/files.ts';
import type { Run } from '../../src/log/read.ts';
import { type Asked, drive, type Setting } from './drive.ts';
import type { Job } from './jobs.ts';

/** The runs of a job, with the project and the folder in it where each starts. */
export const RUNS = [
  { title: 'First run', project: 'one', folder: '.' },
  { title: 'Second run', project: 'one', folder: '.' },
  { title: 'Subfolder', project: 'one', folder: 'packages/sub' },
  { title: 'Second project', project: 'two', folder: '.' },
] as const;

/** What most repositories have, and `project` leaves out. A formatter has work to do in both. */
const SETTINGS = { '.github/workflows/ci.yml': 'on:   push\n', '.vscode/settings.json': '{"a":1}' };

export interface Result {
  readonly spec: string;
  readonly version: string;
  /** The questions of each of RUNS. */
  readonly runs: readonly (readonly Asked[])[];
  /** What was refused with no question, as when a daemon acts after its command has ended. */
  readonly refused: readonly string[];
}

/** Does a job once for each of RUNS, in a home folder where its tool has just been installed. */
export async function measure(job: Job, url: string, setting: Setting): Promise<Result> {
  const runs: Asked[][] = [];
  for (const [index, { project, folder }] of RUNS.entries()) {
    const top = join(setting.cwd, project);
    writeFiles(top, SETTINGS);
    writeFiles(join(top, folder), job.files ?? {});
    execFileSync('sh', ['-c', 'git init -q && git add -A'], { cwd: top, env: setting.env, stdio: 'pipe' });
    const env = { ...setting.env, ...job.env, URL: url, RUN: String(index + 1) };
    runs.push(await doJob(job, { ...setting, cwd: join(top, folder), env }));
  }
  const report = (...args: string[]): string =>
    execFileSync('ptapp', [...args, '--json'], { env: setting.env }).toString();
  const logged: Run[] = JSON.parse(report('log', '--refused', '--all')).runs;
  const refused = logged.flatMap(({ decisions }) => decisions.map(({ operation }) => operation));
  return { spec: job.spec, version: JSON.parse(report('shims', 'list')).tools[0].version, runs, refused };
}

function writeFiles(folder: string, files: Readonly<Record<string, string>>): void {
  mkdirSync(folder, { recursive: true });
  for (const [name, content] of Object.entries(files)) writeAtomic(join(folder, name), content, { mode: 0o644 });
}

async function doJob({ prepare, steps, proof }: Job, setting: Setting): Promise<Asked[]> {
  const { cwd, env } = setting;
  if (prepare) execFileSync('sh', ['-c', prepare], { cwd, env });
  const asked: Asked[] = [];
  let output = '';
  for (const given of steps) {
    const outcome = await drive(typeof given === 'string' ? { command: given } : given, setting);
    asked.push(...outcome.asked);
    output += outcome.output;
  }
  const evidence = proof.file ? readIfPresent(join(cwd, proof.file))?.toString() : output;
  if (!evidence?.includes(proof.text)) throw new PtappError('failed', `The job was not done:\n${output}`);
  return asked;
}

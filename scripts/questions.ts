/** `npm run questions`: counts the questions that real tools cause. It installs them from the registries. */
import { execFileSync, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, mkdtempSync, realpathSync, rmSync } from 'node:fs';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { homedir, tmpdir } from 'node:os';
import { dirname, join, resolve } from 'node:path';
import { Option } from 'commander';
import { messageOf } from '../src/base/errors.ts';
import { print, printError, writeAll } from '../src/base/report.ts';
import { createProgram, runCommand } from '../src/cli/program.ts';
import { JOBS, type Job } from './questions/jobs.ts';
import { measure, type Result } from './questions/measure.ts';

interface Options {
  readonly take: 'widest' | 'narrowest';
  readonly verbose?: boolean;
  /** The folder of a tool that is installed already. Only the script itself gives this. */
  readonly measure?: string;
}

const program = createProgram('npm run questions --', 'Count the questions that real tools cause.')
  .argument('[tool...]', 'only the tools whose specs hold one of these words')
  .addOption(new Option('--take <which>', 'the suggestion to take').choices(['widest', 'narrowest']).default('widest'))
  .option('--verbose', 'show each question, and the rules that were taken')
  .addOption(new Option('--measure <folder>').hideHelp())
  .action((words: string[], options: Options) => (options.measure ? measureHere : measureAll)(words, options));

function measureAll(words: readonly string[], options: Options): void {
  const jobs = JOBS.filter(({ spec }) => words.length === 0 || words.some((word) => spec.includes(word)));
  print('| Tool | Version | First run | Second run | Second project |\n| --- | --- | --: | --: | --: |');
  const results = jobs.flatMap((job) => {
    try {
      const result = installAndMeasure(job, options);
      print(`| ${job.spec} | ${result.version} | ${result.runs.map((asked) => asked.length).join(' | ')} |`);
      writeAll(2, details(result, options));
      return [result];
    } catch (error) {
      writeAll(2, `${job.spec}: ${messageOf(error)}\n`);
      return [];
    }
  });
  const first = results.map(({ runs }) => runs[0]?.length ?? 0).sort((one, other) => one - other);
  const [median = 0, most = 0] = [first[Math.floor(first.length / 2)], first.at(-1)];
  const later = results.flatMap(({ runs }) => runs.slice(1).flat()).length;
  print(`\nFirst run: median ${median}, most ${most}. Later runs: ${later} in all.`);
  const isMet = results.length === jobs.length && median <= 2 && most <= 5 && later === 0;
  process.exitCode = isMet ? 0 : 1;
}

/** Tools check for updates on their own, so each job runs in a network namespace that has only loopback. */
function installAndMeasure(job: Job, { take }: Options): Result {
  const folder = realpathSync(mkdtempSync(join(tmpdir(), 'ptapp-questions-')));
  try {
    for (const name of ['home', 'tmp']) mkdirSync(join(folder, name));
    const env = environment(folder);
    const userConfig = { npm_config_userconfig: process.env.npm_config_userconfig ?? join(homedir(), '.npmrc') };
    const options = { cwd: folder, env: { ...env, ...userConfig }, stdio: 'pipe' } as const;
    execFileSync('ptapp-install', [...(job.installFlags ?? []), job.spec], options);
    // The namespace of pids ends any daemon that a failed job leaves. The shell stays, to reap orphans.
    const spaces = ['--net', '--pid', '--fork', '--mount-proc', ...(process.getuid?.() ? ['--map-root-user'] : [])];
    const self = [process.execPath, ...process.execArgv, import.meta.filename, job.spec, '--take', take];
    const inside = ['sh', '-c', 'ip link set lo up && "$@"; exit', 'sh', ...self, '--measure', folder];
    const { status, stdout, stderr } = spawnSync('unshare', [...spaces, ...inside], { encoding: 'utf8' });
    if (status !== 0) throw new Error(stderr);
    return JSON.parse(stdout);
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}

async function measureHere([spec]: readonly string[], { take, measure: folder = '' }: Options): Promise<void> {
  const server = createServer((_, response) => {
    response
      .writeHead(200, { 'content-length': 5, etag: '"1"', 'last-modified': new Date(0).toUTCString() })
      .end('hello');
  });
  await once(server.listen(0, '127.0.0.1').unref(), 'listening');
  const url = `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
  for (const job of JOBS.filter((one) => one.spec === spec)) {
    const result = await measure(job, url, {
      cwd: join(folder, 'home/projects'),
      env: environment(folder),
      scratch: folder,
      choose: (suggestions) => suggestions.at(take === 'widest' ? -1 : 0),
    });
    print(JSON.stringify(result));
  }
}

function environment(folder: string): NodeJS.ProcessEnv {
  const home = join(folder, 'home');
  const kept = Object.entries(process.env).filter(([name]) => !/^(?:XDG_|PTAPP_|npm_(?!config_)|CI$)/.test(name));
  // The system's Python comes before a version manager's, which needs the real home folder.
  const path = [
    join(home, '.local/bin'),
    resolve(import.meta.dirname, '../shims'),
    dirname(process.execPath),
    '/usr/bin',
  ];
  const PATH = [...path, process.env.PATH].join(':');
  return {
    ...Object.fromEntries(kept),
    HOME: home,
    TMPDIR: join(folder, 'tmp'),
    PATH,
    AWS_EC2_METADATA_DISABLED: 'true',
  };
}

function details({ runs, refused }: Result, { verbose }: Options): string {
  const questions = runs.flatMap((asked, run) =>
    asked.map(({ description, taken }) => `  run ${run + 1}: ${description}\n    took ${taken.join(' ')}\n`),
  );
  const refusals = [...new Set(refused)].map((operation) => `  refused with no question: ${operation}\n`);
  return [...(verbose ? questions : []), ...refusals].join('');
}

process.exitCode = await runCommand(program, process.argv.slice(2)).catch(printError);

/** `npm run questions`: counts the questions that real tools cause. It installs them from the registries. */
import { execFileSync, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, mkdirSync, mkdtempSync, realpathSync, renameSync, rmSync } from 'node:fs';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { homedir } from 'node:os';
import { dirname, join, resolve } from 'node:path';
import { Option } from 'commander';
import { messageOf } from '../src/base/errors.ts';
import { print, printError, writeAll } from '../src/base/report.ts';
import { createProgram, runCommand } from '../src/cli/program.ts';
import { listOf } from './questions/drive.ts';
import { JOBS, type Job } from './questions/jobs.ts';
import { measure, type Result, RUNS } from './questions/measure.ts';

interface Options {
  readonly take: 'widest' | 'narrowest';
  readonly verbose?: boolean;
  readonly private?: boolean;
  readonly keep?: string;
  /** The folder of a tool that is installed already. Only the script itself gives this. */
  readonly measure?: string;
}

const program = createProgram('npm run questions --', 'Count the questions that real tools cause.')
  .argument('[tool...]', 'only the tools whose specs hold one of these words')
  .addOption(new Option('--take <which>', 'the suggestion to take').choices(['widest', 'narrowest']).default('widest'))
  .option('--verbose', 'show each question, and the rules that were taken')
  .option('--private', 'do each job in private mode too, and count the questions that this adds')
  .option('--keep <folder>', 'keep the installed tools here, and use those that are there already')
  .addOption(new Option('--measure <folder>').hideHelp())
  .action((words: string[], options: Options) => (options.measure ? measureHere : measureAll)(words, options));

function measureAll(words: readonly string[], options: Options): void {
  const jobs = JOBS.filter(({ spec }) => words.length === 0 || words.some((word) => spec.includes(word)));
  const titles = [...RUNS.map(({ title }) => title), ...(options.private ? ['Private: added', 'Private: later'] : [])];
  print(`| Tool | Version | ${titles.join(' | ')} |\n| --- | --- |${' --: |'.repeat(titles.length)}`);
  const rows = jobs.flatMap((job) => {
    try {
      const [plain, ...others] = installAndMeasure(job, options);
      const counts = plain.runs.map((asked) => asked.length);
      for (const {
        runs: [first = [], ...later],
      } of others)
        counts.push(first.length - (counts[0] ?? 0), later.flat().length);
      print(`| ${job.spec} | ${plain.version} | ${counts.join(' | ')} |`);
      for (const result of [plain, ...others]) writeAll(2, details(result, result !== plain, options));
      return [counts];
    } catch (error) {
      writeAll(2, `${job.spec}: ${messageOf(error)}\n`);
      return [];
    }
  });
  print('');
  const verdicts = [
    rows.length === jobs.length,
    summarize(
      'First run',
      rows.map((row) => row.slice(0, RUNS.length)),
      1,
      4,
    ),
  ];
  if (options.private)
    verdicts.push(
      summarize(
        'Added by private mode',
        rows.map((row) => row.slice(RUNS.length)),
        0,
        2,
      ),
    );
  process.exitCode = verdicts.every(Boolean) ? 0 : 1;
}

/** Each row has a first run's count, and then those of later runs. Returns whether they keep within the limits. */
function summarize(title: string, rows: readonly number[][], medianLimit: number, limit: number): boolean {
  const first = rows.map(([count = 0]) => count).sort((one, other) => one - other);
  const [median = 0, most = 0] = [first[Math.floor(first.length / 2)], first.at(-1)];
  const later = rows.flatMap((row) => row.slice(1)).reduce((sum, count) => sum + count, 0);
  print(`${title}: median ${median}, most ${most}. Later runs: ${later} in all.`);
  return median <= medianLimit && most <= limit && later === 0;
}

/** The second result, if any, is that of private mode. */
function installAndMeasure(job: Job, { take, keep, private: isPrivate }: Options): [Result, ...Result[]] {
  const kept = keep && join(keep, job.spec.replace(/\W+/g, '-'));
  if (kept) mkdirSync(kept, { recursive: true });
  const top = realpathSync(kept ?? mkdtempSync('/var/tmp/ptapp-questions-'));
  const [folder, installed] = [join(top, 'live'), join(top, 'installed')];
  const measureFresh = (state: 'on' | 'off'): Result => {
    rmSync(folder, { recursive: true, force: true });
    // Links will do, as ptapp replaces its files, and no job changes those of its tool.
    execFileSync('cp', ['-al', installed, folder]);
    const ptapp = (...args: string[]): string => execFileSync('ptapp', args, { env: environment(folder) }).toString();
    ptapp('rules', 'private', JSON.parse(ptapp('shims', 'list', '--json')).tools[0].name, state);
    return measureApart(job, folder, take);
  };
  try {
    if (!existsSync(installed)) {
      install(job, folder);
      renameSync(folder, installed);
    }
    return [measureFresh('off'), ...(isPrivate ? [measureFresh('on')] : [])];
  } finally {
    if (!kept) rmSync(top, { recursive: true, force: true });
  }
}

function install({ spec, installFlags = [] }: Job, folder: string): void {
  rmSync(folder, { recursive: true, force: true });
  for (const name of ['home', 'tmp']) mkdirSync(join(folder, name), { recursive: true });
  // Only the install gets the caller's settings, which say where the registries are.
  const settings = Object.entries(process.env).filter(([name]) => !/^(?:XDG_|PTAPP_|npm_(?!config_)|CI$)/.test(name));
  const env = {
    npm_config_userconfig: join(homedir(), '.npmrc'),
    ...Object.fromEntries(settings),
    ...environment(folder),
  };
  execFileSync('ptapp-install', [...installFlags, spec], { cwd: folder, env, stdio: 'pipe' });
}

/** Tools check for updates on their own, so each job runs in a network namespace that has only loopback. */
function measureApart(job: Job, folder: string, take: string): Result {
  // The namespace of pids ends any daemon that a failed job leaves. The shell stays, to reap orphans.
  const spaces = ['--net', '--pid', '--fork', '--mount-proc', ...(process.getuid?.() ? ['--map-root-user'] : [])];
  const self = [process.execPath, ...process.execArgv, import.meta.filename, job.spec, '--take', take];
  // Some tools keep folders in /tmp whatever TMPDIR says, and must not find those of an earlier measurement.
  const isTmpNeeded = [folder, import.meta.dirname, process.execPath].some((path) => path.startsWith('/tmp/'));
  const setUp = `ip link set lo up ${isTmpNeeded ? '' : '&& mount -t tmpfs none /tmp'}`;
  const inside = ['sh', '-c', `${setUp} && TMPDIR=/var/tmp "$@"; exit`, 'sh', ...self, '--measure', folder];
  const { status, stdout, stderr } = spawnSync('unshare', [...spaces, ...inside], {
    encoding: 'utf8',
    maxBuffer: 1 << 28,
  });
  if (status !== 0) throw new Error(stderr);
  return JSON.parse(stdout);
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
  // Not the caller's PATH, whose version managers need the real home folder.
  const path = [
    join(home, '.local/bin'),
    resolve(import.meta.dirname, '../shims'),
    dirname(process.execPath),
    ...['/usr/bin', '/bin', '/usr/sbin', '/usr/local/bin'],
  ];
  return {
    LANG: 'C.UTF-8',
    TERM: 'xterm',
    SHELL: '/bin/sh',
    HOME: home,
    TMPDIR: join(folder, 'tmp'),
    PATH: path.join(':'),
    AWS_EC2_METADATA_DISABLED: 'true',
  };
}

function details({ runs, refused }: Result, isPrivate: boolean, { verbose }: Options): string {
  const questions = runs.map((asked, run) =>
    asked.length > 0 ? `  ${RUNS[run]?.title}${isPrivate ? ', private' : ''}:\n${listOf(asked)}` : '',
  );
  const refusals = [...new Set(refused)].map((operation) => `  refused with no question: ${operation}\n`);
  return [...(verbose ? questions : []), ...refusals].join('');
}

process.exitCode = await runCommand(program, process.argv.slice(2)).catch(printError);

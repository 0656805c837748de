import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { pathToFileURL } from 'node:url';
import { execa } from 'execa';
import type { Request } from '../ecosystem.ts';
import { type Environment, outcomeOf } from '../run.ts';
import { findCredentials } from '../sandbox/credentials.ts';
import { buildFailure, runSandboxed } from '../sandbox/sandbox.ts';
import { toolName } from '../sources/spec.ts';
import type { Work } from '../work.ts';
import type { Python } from './find.ts';
import { emptyVenv, type PipJob, type PipOutcome, pipArguments, pipFailure, pipWords, readReport } from './run.ts';

export interface SandboxedPip {
  readonly job: PipJob;
  /** The Python to run. The default is that of an empty venv. */
  readonly venv?: string;
  /** What pip may change, and where it starts. */
  readonly folder: string;
  readonly allow?: readonly string[];
}

/** Runs a pip that builds packages. It has no login and no cache, and one index: pip_proxy.py, which runs outside. */
export async function runSandboxedPip(
  work: Work,
  request: Request,
  python: Python,
  { job: { before, ...job }, venv, folder, allow }: SandboxedPip,
): Promise<PipOutcome> {
  const settings = work.folder('proxy');
  const report = join(settings, 'report.json');
  const empty = await emptyVenv(work, python);
  const options = { cancelSignal: work.context.signal, all: true, reject: false } as const;
  const proxy = execa(empty, pipArguments(python, { action: 'serve', before, report }), options);
  const stop = async (): Promise<PipOutcome> => {
    proxy.stdin.end();
    return { ...outcomeOf(work, await proxy), report: readReport(report) };
  };
  const line = await new Promise<string | undefined>((resolve) => {
    createInterface(proxy.stdout).once('line', resolve);
    proxy.then(() => resolve(undefined));
  });
  if (!line?.startsWith('{')) throw pipFailure('pip could not read its configuration', await stop());
  try {
    const credentials = findCredentials();
    const inherited = Object.entries(credentials.env).filter(([name]) => !/^(PIP_|PYTHON(PATH|HOME)$)/.test(name));
    const outcome = await runSandboxed(work, request, {
      program: venv ?? empty,
      args: pipArguments(python, job),
      folder,
      allow,
      credentials: { ...credentials, env: Object.fromEntries(inherited) },
      env: proxyEnvironment(line, settings, credentials.env),
    });
    for (const [, name = ''] of outcome.output.matchAll(/^\s*Created wheel for ([\w.-]+):/gm)) {
      work.noteScript(toolName('pip', name), 'build');
    }
    return { ...outcome, report: (await stop()).report };
  } finally {
    await stop();
  }
}

export function pipBuildFailure(work: Work, what: string, outcome: PipOutcome, hint?: string): Error {
  return buildFailure(work, what, pipWords(outcome), hint);
}

function proxyEnvironment(line: string, folder: string, inherited: Environment): Environment {
  const { env, constraints } = JSON.parse(line) as { env: Environment; constraints: string[] };
  const file = join(folder, 'constraints.txt');
  writeFileSync(file, constraints.join('\n'));
  const direct = [inherited.no_proxy ?? inherited.NO_PROXY, '127.0.0.1'].filter(Boolean).join(',');
  return {
    ...env,
    // pip splits this setting at spaces, and a URL has none.
    ...(constraints.length > 0 && { PIP_CONSTRAINT: pathToFileURL(file).href }),
    PIP_CONFIG_FILE: '/dev/null',
    PIP_DISABLE_PIP_VERSION_CHECK: '1',
    PIP_DEFAULT_TIMEOUT: '600',
    PIP_RETRIES: '1',
    no_proxy: direct,
    NO_PROXY: direct,
  };
}

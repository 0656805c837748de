/** Runs a back end's task behind the relay, in one of the two sandboxes. */
import { dirname } from 'node:path';
import { toBytes } from '../../../base/bytes.ts';
import { spellPiece } from '../../../rules/describe.ts';
import type { Request } from '../../ecosystem.ts';
import type { Environment, Outcome } from '../../run.ts';
import { stripLogins } from '../../sandbox/credentials.ts';
import { needsEngine, runFetching } from '../../sandbox/fetch.ts';
import { runSandboxed } from '../../sandbox/sandbox.ts';
import { toolName } from '../../sources/spec.ts';
import { withoutRustup } from '../helper.ts';
import type { Catalog } from '../index/catalog.ts';
import { withRelay } from '../index/relay.ts';
import { isOn, type Settings } from '../settings/config.ts';
import { writeConstraints } from '../settings/files.ts';
import { makeVenv } from '../venv.ts';
import type { Backend, Setup, Task } from './backend.ts';

/** The status with which run_pip.py ends a pip that would need the engine. */
const NEEDS_SANDBOX = 97;
/** uv starts no Python for its own build backend, which could pack any file that a link names. Nor with --no-build. */
const UV_BUILDS = /^\s*Buil(?:ding|t) [\w.-]+(?:==| @ )|Building source distributions .*disabled/m;

/** Runs a task with no code of a package: the engine lets it start no Python. Undefined if something must be built. */
export async function runWithoutBuilds(backend: Backend, task: Task, catalog: Catalog): Promise<Outcome | undefined> {
  const { work, python, settings } = catalog.indexes;
  const outcome = await withSetup(task, catalog, async (setup) => {
    const env = { ...withProxies(withoutRustup(), settings), PTAPP_NO_ENGINE: work.noEngine && '1' };
    const { reads: _, ...invocation } = await backend.command(task, setup, env);
    const plainArgs = work.noEngine === undefined ? undefined : invocation.args;
    const job = { ...invocation, plainArgs, cwd: task.folder, writable: [task.folder], barred: [python.path] };
    return runFetching(work, job);
  });
  const stopped = outcome.status === NEEDS_SANDBOX && outcome.output.includes('has to be built');
  return stopped || UV_BUILDS.test(outcome.output) || outcome.refused.some(({ name }) => name === 'exec')
    ? undefined
    : outcome;
}

/** Runs a task that may build packages, and so has no login, no cache, and the user's rules for package code. */
export async function runWithBuilds(
  backend: Backend,
  task: Task,
  catalog: Catalog,
  request: Request,
  allow: readonly string[] = [],
): Promise<Outcome> {
  const { work, python, settings } = catalog.indexes;
  if (work.noEngine !== undefined) throw needsEngine(work, 'Building a Python package');
  return withSetup(task, catalog, async (setup) => {
    const credentials = catalog.indexes.findCredentials();
    const proxy = settings.connection.proxy && { proxy: stripLogins(settings.connection.proxy) };
    const given = withProxies(credentials.env, { ...settings, connection: { ...settings.connection, ...proxy } });
    const { program, args, env, reads } = await backend.command(task, setup, given);
    const files = [setup.pins, setup.constraints, setup.buildConstraints].flatMap((file) =>
      file ? dirname(file) : [],
    );
    const readable = [
      ...reads,
      ...files,
      ...(task.reads ?? []),
      task.venv,
      dirname(python.library),
      `${python.base}/include`,
    ];
    const outcome = await runSandboxed(work, request, {
      program,
      args,
      folder: task.folder,
      allow: [...allow, ...(request.private ? readable.map((path) => `read(${spellPiece(toBytes(path))}/**)`) : [])],
      credentials: { ...credentials, env },
      env: { PIP_CLIENT_CERT: undefined, SSL_CLIENT_CERT: undefined },
    });
    for (const [, name = ''] of outcome.output.matchAll(/^\s*(?:Created wheel for|Built) ([\w.-]+)(?::|==| @ )/gm)) {
      work.noteScript(toolName('pip', name), 'build');
    }
    return outcome;
  });
}

function withSetup<T extends Outcome>(task: Task, catalog: Catalog, run: (setup: Setup) => Promise<T>): Promise<T> {
  const { work, python, settings } = catalog.indexes;
  makeVenv(python, task.venv);
  const names = task.requirements.flatMap((line) => /^\w[\w.-]*(?=[^@]*$)/.exec(line) ?? []);
  const expected = names.map((name) => toolName('pip', name));
  return withRelay(catalog, expected, async ({ url, addressOf, inUsersTerms }) => {
    const outcome = await run({
      catalog,
      index: url,
      ...writeConstraints(work, settings, catalog.limits.pins, addressOf),
    });
    return { ...outcome, output: inUsersTerms(outcome.output) };
  });
}

/** pip's own `proxy` setting would apply to the relay too. It is for a dependency that is given as a URL. */
function withProxies(env: Environment, { connection }: Settings): Environment {
  const { proxy } = connection;
  const overridden = proxy !== undefined || isOn(connection['no-proxy-env']);
  const kept = Object.entries(env).filter(([name]) => !overridden || !/^(https?|all|no)_proxy$/i.test(name));
  const given: Environment = { ...Object.fromEntries(kept), ...(proxy && { http_proxy: proxy, https_proxy: proxy }) };
  const direct = given.no_proxy ?? given.NO_PROXY;
  const hosts = direct === '*' ? direct : [direct, '127.0.0.1'].filter(Boolean).join(',');
  return { ...given, no_proxy: hosts, NO_PROXY: hosts };
}

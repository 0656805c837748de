/** uv reads none of pip's settings, and here none of its own: it is told all that it needs. */
import { readFileSync, realpathSync, statSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { toBytes } from '../../../base/bytes.ts';
import { uvCacheDir } from '../../../base/layout.ts';
import type { StoredLaunch } from '../../../engine/launch.ts';
import { spellWord } from '../../../rules/describe.ts';
import { type Environment, failure } from '../../run.ts';
import { findCredentials } from '../../sandbox/credentials.ts';
import { type Fetched, runFetching } from '../../sandbox/fetch.ts';
import { toolName } from '../../sources/spec.ts';
import type { Python } from '../find.ts';
import type { Catalog } from '../index/catalog.ts';
import { type Indexes, isRemote, isSecure } from '../index/indexes.ts';
import { isOn, type Settings, words } from '../settings/config.ts';
import { parseConstraint } from '../settings/constraints.ts';
import { writeConstraints } from '../settings/files.ts';
import { venvPython } from '../venv.ts';
import {
  type Backend,
  type Evidence,
  type Invocation,
  RELAY_TIMEOUT,
  type Setup,
  type Task,
  WHEELS,
} from './backend.ts';

const RESOLVED = 'resolved.txt';
const COMPILE = ['pip', 'compile', '--no-header', '--no-annotate'];
/** By default uv would link files from its cache, and a write to one venv would change the others. */
const INSTALL = ['pip', 'install', '--link-mode=copy'];
/** Only its log says that uv took a 401 or 403 for a package with no releases, and looked for a way round it. */
const PASSED_OVER = 'Indexes search failed';
const FIXED = { UV_NO_CONFIG: '1', UV_PYTHON_DOWNLOADS: 'never', UV_NO_PROGRESS: '1', NO_COLOR: '1' };

export function usersUv(program: string): Backend {
  return {
    name: 'uv',
    isUsersOwn: true,
    command: async (task, setup, env) => command(program, task, setup, env),
    resolved: ({ folder }, name) => readResolved(folder).find((each) => each.name === name)?.version,
    installDirectly: (task, catalog) => installDirectly(program, task, catalog),
  };
}

/** A uv that ptapp installed, by its launch record. Its shim would run it under rules that keep it out of a prefix. */
export function installedUv({ program, args }: StoredLaunch): Backend {
  return {
    ...usersUv(program),
    isUsersOwn: false,
    installDirectly: undefined,
    async command(task, setup, env) {
      const invocation = command(program, task, setup, env);
      return { ...invocation, args: [...args.slice(1), ...invocation.args] };
    },
  };
}

/** The first of the user's settings that uv cannot be given with the same meaning. The relay applies the formats. */
export function uncarried({ choices, constraints, buildConstraints }: Settings): string | undefined {
  const setting = Object.keys(choices).find((name) => !/^(pre|(only|no)-binary)$/.test(name));
  if (setting) return `pip's setting ${setting}`;
  const isPlain = [...constraints, ...buildConstraints].every((line) => parseConstraint(line));
  return isPlain ? undefined : 'a constraint that has a URL, a hash or an option';
}

function command(program: string, task: Task, setup: Setup, given: Environment): Invocation {
  const { indexes, limits } = setup.catalog;
  const constraints = [setup.constraints, setup.pins].flatMap((file) => (file ? ['--constraint', fileUrl(file)] : []));
  const forBuilds = setup.buildConstraints ?? setup.constraints;
  const own = {
    install: () => [
      ...INSTALL,
      ...constraints,
      ...(task.editable ? ['--editable', task.editable] : []),
      ...task.requirements,
    ],
    resolve: () => [...COMPILE, ...constraints, ...filesToResolve(task.folder, task)],
    wheel: () => ['build', '--wheel', `--out-dir=${WHEELS}`, ...task.requirements],
  }[task.action]();
  const args = [
    ...own,
    ...['--python', venvPython(task.venv), '--no-cache', ...choiceFlags(indexes.settings)],
    ...(forBuilds ? ['--build-constraint', fileUrl(forBuilds)] : []),
    ...(limits.wheelsOnly ? ['--no-build'] : []),
  ];
  const relayed = { UV_DEFAULT_INDEX: setup.index, UV_HTTP_TIMEOUT: RELAY_TIMEOUT, UV_HTTP_RETRIES: '0' };
  const env = { ...environment(given, indexes.settings), ...relayed };
  return { program, args, env, reads: [dirname(program)], mayStart: interpreterQuery(indexes.python, task) };
}

/**
 * Resolves, and then installs exactly the files of that result, by their hashes. The engine lets uv start no build.
 * The cache is ptapp's own: the user's has links in their projects' venvs, which tools may write.
 */
async function installDirectly(
  program: string,
  task: Task,
  { indexes, limits }: Catalog,
): Promise<Evidence | undefined> {
  const { work, python, settings } = indexes;
  const direct = limits.before === undefined ? directEnvironment(indexes) : undefined;
  if (!direct) return undefined;
  const folder = work.folder('uv');
  const cache = settings.connection['no-cache-dir'] ? work.folder('cache') : uvCacheDir();
  const env = { ...environment(process.env, settings), ...direct, UV_CACHE_DIR: cache };
  const uv = (args: string[], mayStart: string[] = []): Promise<Fetched> =>
    runFetching(work, {
      program,
      args,
      env,
      cwd: folder,
      writable: [folder, cache, task.venv],
      barred: [python.path],
      mayStart,
    });
  const target = ['--python', venvPython(task.venv)];

  const { constraints, pins } = writeConstraints(work, settings, limits.pins);
  const compile = [
    ...[...COMPILE, '--generate-hashes', ...target, ...choiceFlags(settings), ...filesToResolve(folder, task)],
    ...[constraints, pins].flatMap((file) => (file ? ['--constraint', fileUrl(file)] : [])),
    ...(limits.wheelsOnly || settings.choices['only-binary'] ? ['--no-build'] : []),
  ];
  const compiled = await uv(compile, interpreterQuery(python, task));
  if (compiled.status !== 0 || compiled.output.includes(PASSED_OVER)) return giveUp(compiled);
  const releases = readResolved(folder).map((release) => {
    const pin = limits.pins?.get(release.name);
    const locked = pin?.loose && pin.version !== release.version ? undefined : pin?.hashes;
    const hashes = release.hashes.filter((hash) => locked?.includes(hash) ?? true);
    return { ...release, hashes };
  });
  if (releases.some(({ hashes }) => hashes.length === 0)) return undefined;
  const lines = releases.map(({ line, hashes }) => [line, ...hashes.map((hash) => `--hash=sha256:${hash}`)].join(' '));
  writeFileSync(join(folder, RESOLVED), lines.join('\n'));

  // The index was asked a moment ago. If the cache also has the files, it need not be asked again.
  const install = [...INSTALL, ...target, '--no-build', '--no-deps', '--require-hashes', '--requirement', RESOLVED];
  let installed = await uv([...install, '--offline']);
  if (installed.status !== 0) installed = await uv(install);
  if (installed.status !== 0) return giveUp(installed);
  for (const [, warning = ''] of compiled.output.matchAll(/^warning: (.*does not have an extra.*)$/gm))
    work.warn(warning);
  const yanks = [
    ...compiled.output.matchAll(/^warning: `([\w.-]+)==\S+` is yanked(?: \(reason: "([\s\S]*?)"\))?\.?$/gm),
  ];
  return {
    hashes: async (name) => releases.find((each) => each.name === name)?.hashes ?? [],
    async withdrawal(name, version) {
      const yank = yanks.find((match) => match[1] === name);
      return yank && { name, version, kind: 'yanked', reason: yank[2] ?? '' };
    },
  };
}

/** The relay may yet succeed, with a build or the keyring, or says best what is wrong. But a wait is not repeated. */
function giveUp({ output }: Fetched): undefined {
  if (!/timed out|network timeout/i.test(output)) return undefined;
  findCredentials();
  const said = output.replace(/^DEBUG .*$/gm, '');
  throw failure('uv could not reach your index', said, 'Check your pip configuration, or try again later.');
}

/** What points uv at the user's index, if there is just one, and uv would reach it exactly as pip does. */
function directEnvironment({ settings }: Indexes): Environment | undefined {
  const { indexes, links, connection, choices } = settings;
  const [index = '', ...others] = indexes;
  if (!isRemote(index) || !isSecure(index, words(connection['trusted-host'])) || others.length + links.length > 0)
    return undefined;
  const { username, password } = new URL(index);
  const mayUseKeyring = (username && !password) || /import|subprocess/.test(connection['keyring-provider'] ?? '');
  const bundle = certificatesOf(settings);
  const isFolder = bundle !== undefined && !statSync(bundle, { throwIfNoEntry: false })?.isFile();
  const hasFormats = choices['no-binary'] || (choices['only-binary'] ?? ':all:') !== ':all:';
  if (mayUseKeyring || isFolder || hasFormats || connection.proxy || connection['no-proxy-env']) return undefined;
  return {
    UV_DEFAULT_INDEX: index,
    UV_HTTP_TIMEOUT: String(Math.ceil(Number(connection.timeout))),
    UV_HTTP_RETRIES: connection.retries,
    RUST_LOG: 'uv_client::registry_client=debug',
  };
}

function environment(given: Environment, settings: Settings): Environment {
  const { connection } = settings;
  const bundle = certificatesOf(settings);
  return {
    ...Object.fromEntries(
      Object.entries(given).filter(([name]) => !/^(UV_|PIP_|PYTHON(PATH|HOME)$|RUST_LOG$)/.test(name)),
    ),
    ...FIXED,
    ...(bundle && { SSL_CERT_FILE: bundle, SSL_CERT_DIR: undefined }),
    SSL_CLIENT_CERT: connection['client-cert'],
    UV_INSECURE_HOST: words(connection['trusted-host']).join(' ') || undefined,
  };
}

const certificatesOf = ({ connection }: Settings): string | undefined =>
  connection.cert || process.env.REQUESTS_CA_BUNDLE || process.env.CURL_CA_BUNDLE || undefined;

/** pip knows nothing of `tool.uv.sources`. */
const choiceFlags = ({ choices }: Settings): string[] => [
  '--no-sources',
  ...(isOn(choices.pre) ? ['--prerelease=allow'] : []),
];

/** uv splits the names of constraints files at spaces, and a URL has none. */
const fileUrl = (file: string): string => pathToFileURL(file).href;

/** How uv asks a Python about itself, which it does once, while the venv is empty. A build is started otherwise. */
function interpreterQuery({ path }: Python, { venv }: Task): string[] {
  const names = new Set([path, venvPython(venv), venvPython(realpathSync(venv))]);
  return [...names].map((name) => `exec(${spellWord(toBytes(name))}, [_, -I, -B, -c, _])`);
}

function filesToResolve(folder: string, { requirements }: Task): string[] {
  writeFileSync(join(folder, 'wanted.txt'), requirements.join('\n'));
  return ['wanted.txt', `--output-file=${RESOLVED}`];
}

/** A release from a URL has no `version`. */
function readResolved(folder: string): { line: string; name: string; version?: string; hashes: string[] }[] {
  const lines = readFileSync(join(folder, RESOLVED), 'utf8').replaceAll('\\\n', '').split('\n');
  return lines.flatMap((text) => {
    const [line = '', ...options] = text.split(/\s+--hash=/).map((part) => part.trim());
    const [, name, version] = /^([\w.-]+)(?:==(\S+))?/.exec(line) ?? [];
    const hashes = options.flatMap((hash) => /^sha256:(\w+)$/.exec(hash)?.[1] ?? []);
    return name ? { line, name: toolName('pip', name), version, hashes } : [];
  });
}

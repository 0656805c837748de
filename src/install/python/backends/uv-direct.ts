/** The quick way, in which uv fetches for itself and no relay starts. */
import { statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { uvCacheDir } from '../../../base/layout.ts';
import { type Environment, failure } from '../../run.ts';
import { findCredentials } from '../../sandbox/credentials.ts';
import { type Fetched, runFetching } from '../../sandbox/fetch.ts';
import type { Catalog } from '../index/catalog.ts';
import { type Indexes, isRemote, isSecure } from '../index/indexes.ts';
import { words } from '../settings/config.ts';
import { writeConstraints } from '../settings/files.ts';
import { venvPython } from '../venv.ts';
import type { Evidence, Task } from './backend.ts';

import {
  COMPILE,
  certificatesOf,
  choiceFlags,
  environment,
  filesToResolve,
  fileUrl,
  INSTALL,
  interpreterQuery,
  RESOLVED,
  type Resolved,
  readResolved,
} from './uv-options.ts';

/** Only its log says that uv took a 401 or 403 for a package with no releases, and looked for a way round it. */
const PASSED_OVER = 'Indexes search failed';

/**
 * Resolves, and then installs exactly the files of that result, by their hashes. The engine lets uv start no build.
 * The cache is ptapp's own: the user's has links in their projects' venvs, which tools may write.
 */
export async function installDirectly(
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
  // uv reads dependencies from an index's own word, which no hash covers. Behind the relay it has only the files.
  const isNew = ({ name, version }: Resolved): boolean => version !== undefined && !limits.pins?.has(name);
  if (releases.some((each) => each.hashes.length === 0 || (limits.isLocked && isNew(each)))) return undefined;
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

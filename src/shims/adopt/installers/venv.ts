/** What pipx and uv have in common. Only files are read: the venv's Python would run its `.pth` files. */
import { existsSync, realpathSync } from 'node:fs';
import { join } from 'node:path';
import { listFolder, readIfPresent } from '../../../base/files.ts';
import { isObject } from '../../../base/store.ts';
import type { Release } from '../../../install/ecosystem.ts';
import { PYTHON_LOCK_VERSION } from '../../../install/python/lock.ts';
import { readDistributions } from '../../../install/python/tree.ts';
import { withoutCredentials } from '../../../install/redact.ts';
import { readSettings, settingsFiles } from '../../../install/sandbox/settings.ts';
import { parsePlugin, toolName } from '../../../install/sources/spec.ts';
import { type OldCopy, obstacle } from '../old-copy.ts';

/** A package that the user asked for. `extras` is such as `[d]`, and `range` such as `>=24`. */
export interface Wanted {
  readonly name: string;
  readonly extras: string;
  readonly range: string;
}

/** Where the installer was told to look. */
export interface Indexes {
  readonly main?: string;
  /** Further indexes, and folders or pages of links. */
  readonly others: readonly string[];
  readonly isOff: boolean;
}

type Venv = Pick<
  OldCopy,
  'spec' | 'release' | 'plugins' | 'lock' | 'editable' | 'python' | 'index' | 'usualCommands' | 'notes'
>;

/** What comes with a venv, and not with the tool. */
export const SEEDS = ['pip', 'setuptools', 'wheel'];

export function readVenv(folder: string, [tool, ...added]: Wanted[], indexes: Indexes, includeDeps = false): Venv {
  if (/^include-system-site-packages *= *true/im.test(String(readIfPresent(join(folder, 'pyvenv.cfg'))))) {
    throw obstacle("It uses the system's Python packages, which a tool of ptapp's does not see.");
  }
  const installed = readDistributions(realpathSync(folder));
  const memberOf = ({ name, extras, range }: Wanted): { spec: string; release: Release; editable: boolean } => {
    const version = installed.find((each) => each.package === toolName('pip', name))?.version;
    if (!version) throw obstacle(`Its environment is damaged: ${name} is not in it.`);
    const { place, revision, editable = false } = originOf(infoFolders(folder).get(toolName('pip', name)));
    const spec = parsePlugin(place ? place + extras : name + extras + range, 'pip');
    if ((spec.kind === 'folder' || spec.kind === 'archive') && !existsSync(spec.location)) {
      throw obstacle(`${name} was installed from ${spec.location}, which is gone.`);
    }
    return { spec: spec.text, release: { version, ...(revision && { revision }) }, editable };
  };
  if (!tool) throw obstacle('Its installer has no record of which package it is.');
  const [own, plugins] = [memberOf(tool), added.map(memberOf)];
  const live = plugins.find(({ editable }) => editable);
  if (live) throw obstacle(`Its plugin ${live.spec} is editable, which a plugin of ptapp's cannot be.`);
  const link = join(folder, 'bin/python');
  const python = existsSync(link) ? realpathSync(link) : undefined;
  const offering = installed.filter((each) => includeDeps || each.package === toolName('pip', tool.name));
  const pinned = installed.filter((each) => python && !SEEDS.includes(each.package));
  return {
    ...own,
    plugins: plugins.map(({ spec }) => spec),
    lock: {
      version: PYTHON_LOCK_VERSION,
      hashes: {},
      plugins: Object.fromEntries(plugins.map(({ spec, release }) => [spec, release])),
      packages: Object.fromEntries(pinned.map((each) => [each.package, each.version])),
    },
    python,
    index: carryIndexes(indexes),
    usualCommands: offering.flatMap(({ commands }) => commands.map(({ name }) => name)),
    notes: python ? [] : ['Its Python is gone, so it gets the default one.'],
  };
}

/** The `.dist-info` folder of each package, by its folded name. */
export function infoFolders(venv: string): Map<string, string> {
  const sites = listFolder(join(venv, 'lib')).map((name) => join(venv, 'lib', name, 'site-packages'));
  const entries = sites.flatMap((site) =>
    listFolder(site).flatMap((name) => {
      const stem = /^(.*)-[^-]*\.dist-info$/.exec(name)?.[1];
      return stem ? [[toolName('pip', stem), join(site, name)] as const] : [];
    }),
  );
  return new Map(entries);
}

/** Installers note in direct_url.json where a package came from, unless that was an index. */
function originOf(info: string | undefined): { place?: string; revision?: string; editable?: boolean } {
  const origin: unknown = JSON.parse(String((info && readIfPresent(join(info, 'direct_url.json'))) ?? '{}'));
  if (!isObject(origin) || typeof origin.url !== 'string') return {};
  const { url, vcs_info: vcs, dir_info: folder, subdirectory } = origin;
  if (!isObject(vcs)) {
    if (subdirectory) throw obstacle(`It comes from a part of ${url}, which ptapp cannot install.`);
    return { place: url, editable: isObject(folder) && folder.editable === true };
  }
  if (vcs.vcs !== 'git') throw obstacle(`It comes from a ${String(vcs.vcs)} repository, and ptapp knows only git.`);
  const fragment = [vcs.requested_revision, subdirectory && `subdirectory=${subdirectory}`].filter(Boolean).join('&');
  return { place: `git+${url}${fragment && `#${fragment}`}`, revision: String(vcs.commit_id) };
}

/** The tool's own `--index`. Any other place must be in pip's configuration, or a name could be looked up elsewhere. */
function carryIndexes({ main, others, isOff }: Indexes): string | undefined {
  const variables = Object.entries(process.env).filter(([name]) => name.startsWith('PIP_'));
  const settings = [...settingsFiles().flatMap(readSettings), ...variables];
  const plain = (url: string): string => withoutCredentials(url).replace(/^file:\/\/|\/+$/g, '');
  const isSet = (key: RegExp, place: string): boolean =>
    settings.some(([name, value = '']) => key.test(name) && value.split(/\s+/).map(plain).includes(plain(place)));
  const [unknown] = others.filter((place) => !isSet(/^$|index.url|find.links/i, place));
  if (unknown) {
    throw obstacle(`It was installed with ${withoutCredentials(unknown)}. Add that to your pip configuration first.`);
  }
  if (isOff && !settings.some(([name]) => /no.index/i.test(name))) {
    throw obstacle('It was installed with --no-index. Set that in your pip configuration first.');
  }
  return main && !isOff && !isSet(/^(PIP_)?index.url$/i, main) ? main : undefined;
}

import { existsSync, readFileSync } from 'node:fs';
import { basename, join, resolve } from 'node:path';
import { parseArgs } from 'node:util';
import { listFolder, readIfPresent } from '../../../base/files.ts';
import { homeDir, xdgDataHome } from '../../../base/layout.ts';
import { isObject } from '../../../base/store.ts';
import { runOutside } from '../../../install/run.ts';
import { toolName } from '../../../install/sources/spec.ts';
import { samePlace } from '../../store/owner.ts';
import { type Found, type OldCopy, obstacle, readOne, textsOf } from '../old-copy.ts';
import { infoFolders, readVenv, SEEDS, type Wanted } from './venv.ts';

type Package = Readonly<Record<string, unknown>>;

const PIP_OPTIONS = {
  'index-url': { type: 'string', short: 'i' },
  'extra-index-url': { type: 'string', multiple: true },
  'find-links': { type: 'string', short: 'f', multiple: true },
  'no-index': { type: 'boolean' },
  editable: { type: 'boolean', short: 'e' },
  'force-reinstall': { type: 'boolean' },
} as const;

/** pipx's default home has moved between its versions, so both are searched. */
export function findPipxTools(): Found[] {
  const { PIPX_HOME } = process.env;
  const homes = PIPX_HOME ? [resolve(PIPX_HOME)] : [join(homeDir(), '.local/pipx'), join(xdgDataHome(), 'pipx')];
  return homes.flatMap((home) =>
    listFolder(join(home, 'venvs'))
      .filter((name) => existsSync(join(home, 'venvs', name, 'pyvenv.cfg')))
      .map((name) => readOne('pipx', name, () => readTool(home, join(home, 'venvs', name)))),
  );
}

function readTool(home: string, folder: string): OldCopy {
  const metadata: unknown = JSON.parse(readFileSync(join(folder, 'pipx_metadata.json'), 'utf8'));
  const main = isObject(metadata) && metadata.main_package;
  if (!isObject(metadata) || !isObject(main) || typeof main.package !== 'string') {
    throw obstacle('pipx has no record of which package it is.');
  }
  if (main.package === 'pipx') throw obstacle('pipx is what removes the other tools.');
  const injected = Object.values(isObject(metadata.injected_packages) ? metadata.injected_packages : {});
  const packages = [main, ...injected.filter(isObject)];
  const args = packages.flatMap((each) => textsOf(each.pip_args));
  const { values } = parseArgs({ args, options: PIP_OPTIONS, strict: false });
  const indexes = {
    main: typeof values['index-url'] === 'string' ? values['index-url'] : undefined,
    others: [values['extra-index-url'], values['find-links']].flatMap(textsOf),
    isOff: values['no-index'] === true,
  };
  const includeDeps = main.include_dependencies === true;
  const wanted = packages.map(wantedOf);
  const venv = readVenv(folder, [...wanted, ...addedWithPip(folder, wanted)], indexes, includeDeps);
  const unknown = Object.keys(values).filter((option) => !(option in PIP_OPTIONS));
  const suffix = String(main.suffix ?? '');
  const bin = resolve(process.env.PIPX_BIN_DIR || join(homeDir(), '.local/bin'));
  // Newer versions have more ways to expose a command than their records show.
  const linked = listFolder(join(folder, 'bin')).filter(
    (name) => !/^(python|pip)[\d.]*$/.test(name) && samePlace(join(bin, name + suffix), join(folder, 'bin', name)),
  );
  const names = packages.flatMap((each) => [
    ...textsOf(each.include_apps === false ? [] : each.apps),
    ...textsOf(each.include_dependencies ? each.apps_of_dependencies : []),
  ]);
  return {
    ...venv,
    installer: 'pipx',
    name: toolName('pip', main.package) + suffix,
    suffix,
    folder,
    pinned: main.pinned === true,
    includeDeps,
    cooldown: typeof main.cooldown_days === 'number' ? main.cooldown_days : undefined,
    commands: [...new Set([...names, ...linked])].map((name) => ({ name, link: join(bin, name + suffix) })),
    notes: [...venv.notes, ...unknown.map((option) => `pip's option --${option} is not carried over.`)],
    // pipx removes only the links that still lead into the venv.
    uninstall: (work, pipx) =>
      runOutside(work, pipx, ['uninstall', '--', basename(folder)], { env: { ...process.env, PIPX_HOME: home } }),
  };
}

function wantedOf({ package: name, package_or_url: typed }: Package): Wanted {
  const text = String(typed ?? '');
  const extras = /\[[\w., -]*\](?=\s*($|[@;(<>=!~&]))/.exec(text)?.[0] ?? '';
  const range = /^[\w.-]+\s*(?:\[.*\])?\s*([<>=!~][^;@/]*)/.exec(text)?.[1] ?? '';
  return { name: String(name), extras, range };
}

/** What `pipx runpip TOOL install` has added. pipx has no record of it, but pip marks what it was asked for. */
function addedWithPip(folder: string, known: readonly Wanted[]): Wanted[] {
  const isKnown = (name: string): boolean =>
    SEEDS.includes(name) || known.some((each) => toolName('pip', each.name) === name);
  const isRequested = (info: string): boolean =>
    existsSync(join(info, 'REQUESTED')) && String(readIfPresent(join(info, 'INSTALLER'))).trim() === 'pip';
  return [...infoFolders(folder)]
    .filter(([name, info]) => !isKnown(name) && isRequested(info))
    .map(([name]) => ({ name, extras: '', range: '' }));
}

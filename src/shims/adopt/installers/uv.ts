import { existsSync, lstatSync, readFileSync } from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import { parse, stringify } from 'smol-toml';
import { listFolder, writeAtomic } from '../../../base/files.ts';
import { xdgDataHome } from '../../../base/layout.ts';
import { isObject } from '../../../base/store.ts';
import { readShim } from '../../../engine/shim-file.ts';
import { type Outcome, runOutside } from '../../../install/run.ts';
import { findCredentials } from '../../../install/sandbox/credentials.ts';
import { runSandboxed } from '../../../install/sandbox/sandbox.ts';
import type { Work } from '../../../install/work.ts';
import { type Found, type OldCopy, readOne, textsOf } from '../old-copy.ts';
import { type Indexes, readVenv } from './venv.ts';

type Table = Readonly<Record<string, unknown>>;

const RECEIPT = 'uv-receipt.toml';
const CARRIED = /^(requirements|entrypoints|python|options|index|index-url|extra-index-url|find-links|no-index)$/;

export function findUvTools(): Found[] {
  const tools = resolve(process.env.UV_TOOL_DIR || join(xdgDataHome(), 'uv/tools'));
  return listFolder(tools)
    .filter((name) => existsSync(join(tools, name, RECEIPT)))
    .map((name) => readOne('uv', name, () => readTool(join(tools, name))));
}

function readTool(folder: string): OldCopy {
  const tool = tableOf(readReceipt(folder).tool);
  const options = tableOf(tool.options);
  const wanted = tablesOf(tool.requirements).map(({ name, extras, specifier }) => ({
    name: String(name),
    extras: textsOf(extras).length > 0 ? `[${textsOf(extras)}]` : '',
    range: String(specifier ?? ''),
  }));
  const venv = readVenv(folder, wanted, indexesOf(options));
  const lost = Object.keys({ ...tool, ...options }).filter((key) => !CARRIED.test(key));
  return {
    ...venv,
    installer: 'uv',
    name: basename(folder),
    suffix: '',
    folder,
    pinned: false,
    includeDeps: false,
    commands: tablesOf(tool.entrypoints).map((each) => ({ name: String(each.name), link: linkOf(each) })),
    notes: [...venv.notes, ...lost.map((key) => `uv's setting ${key} does not apply to later upgrades.`)],
    uninstall: (work, uv) => uninstall(work, uv, folder),
  };
}

/** uv deletes whatever is at the paths in its receipt, so those that are taken by now are struck from it first. */
function uninstall(work: Work, uv: string, folder: string): Promise<Outcome> {
  const receipt = readReceipt(folder);
  const tool = tableOf(receipt.tool);
  const listed = tablesOf(tool.entrypoints);
  const entrypoints = listed.filter((each) => !lstatSync(linkOf(each), { throwIfNoEntry: false }));
  if (entrypoints.length < listed.length) {
    writeAtomic(join(folder, RECEIPT), stringify({ ...receipt, tool: { ...tool, entrypoints } }));
  }
  const args = ['tool', 'uninstall', '--no-cache', '--no-config', '--', basename(folder)];
  const env = { UV_TOOL_DIR: dirname(folder) };
  if (!readShim(uv)) return runOutside(work, uv, args, { env: { ...process.env, ...env } });
  // A uv that is one of our tools came from a package, and runs only in the sandbox.
  const job = { program: uv, args, env, folder: dirname(folder), credentials: findCredentials() };
  return runSandboxed(work, { allow: [], deny: [] }, job);
}

function indexesOf(options: Table): Indexes {
  const named = tablesOf(options.index).filter(({ explicit }) => explicit !== true);
  const main = named.find((each) => each.default === true && each.format !== 'flat');
  const others = named.filter((each) => each !== main).map(({ url }) => String(url));
  const url = main?.url ?? options['index-url'];
  return {
    main: typeof url === 'string' ? url : undefined,
    others: [...others, ...textsOf(options['extra-index-url']), ...textsOf(options['find-links'])],
    isOff: options['no-index'] === true,
  };
}

const readReceipt = (folder: string): Table => parse(readFileSync(join(folder, RECEIPT), 'utf8'));
const linkOf = (entrypoint: Table): string => resolve(String(entrypoint['install-path']));
const tableOf = (value: unknown): Table => (isObject(value) ? value : {});
const tablesOf = (value: unknown): Table[] => (Array.isArray(value) ? value.filter(isObject) : []);

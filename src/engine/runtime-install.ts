import {
  chmodSync,
  closeSync,
  copyFileSync,
  cpSync,
  existsSync,
  lstatSync,
  mkdtempSync,
  openSync,
  readdirSync,
  readFileSync,
  realpathSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { createRequire } from 'node:module';
import { basename, dirname, join } from 'node:path';
import { digest } from '../base/digest.ts';
import { errnoOf } from '../base/errors.ts';
import {
  leaveTreeToOwner,
  listFolder,
  makeFolder,
  readIfPresent,
  readLinkIfPresent,
  symlinkAtomic,
} from '../base/files.ts';
import * as layout from '../base/layout.ts';
import { withLock } from '../base/lock.ts';
import { openToAll } from '../base/open-to-all.ts';
import { isExecutable } from '../base/which.ts';
import { BUNDLES, storeCache } from './code-cache.ts';
import { exportFilter, FILTERS } from './filter.ts';
import { needOf } from './launch.ts';
import { decodeRecord, encodeRecord } from './record.ts';
import { readTable } from './table.ts';

/** Builds a runtime beside the others, and makes it current by one rename. */
export async function installRuntime(
  source: string,
  looksWhole: (folder: string, source: string) => boolean,
  verify: boolean,
): Promise<void> {
  const isWhole = (folder: string, wanted: string): boolean =>
    looksWhole(folder, wanted) && (!verify || isUnchanged(folder));
  await withLock(layout.lockFile('runtime'), () => {
    if (isWhole(layout.runtimeDir(), source)) return;
    refuseIfNewer();
    const previous = readLinkIfPresent(layout.runtimeDir());
    // Somebody who goes back and forth between two Nodes finds the other runtime still there.
    const folder = runtimes().find((other) => isWhole(other, source)) ?? build(source);
    symlinkAtomic(basename(folder), layout.runtimeDir());
    // The one before stays, since a command that started a moment ago may be about to use it.
    for (const other of runtimes()) {
      if (other !== folder && basename(other) !== previous && !isRunning(other)) remove(other);
    }
  });
}

function refuseIfNewer(): void {
  const path = join(layout.runtimeDir(), 'runtime');
  try {
    decodeRecord('runtime', readIfPresent(path) ?? Buffer.alloc(0), path);
  } catch (error) {
    if (errnoOf(error) === 'newer-format') throw error;
  }
}

function runtimes(): string[] {
  const all = listFolder(layout.runtimesDir()).map((name) => join(layout.runtimesDir(), name));
  return all.filter((path) => path !== layout.runtimeDir());
}

function build(source: string): string {
  makeFolder(layout.runtimesDir(), layout.folderMode());
  const folder = mkdtempSync(join(layout.runtimesDir(), 'r-'));
  chmodSync(folder, layout.folderMode());
  try {
    fill(folder);
    writeFileSync(join(folder, 'digest'), digestOf(folder));
    if (layout.isGlobal()) openToAll(folder);
    // Written last, since it marks the runtime as whole.
    writeFileSync(join(folder, 'source.json'), source);
    leaveTreeToOwner(folder);
    return folder;
  } catch (error) {
    remove(folder);
    throw error;
  }
}

function isUnchanged(folder: string): boolean {
  return (
    isExecutable(layout.engineFile(folder)) && readIfPresent(join(folder, 'digest'))?.toString() === digestOf(folder)
  );
}

/** Covers all that a shim needs. Bytecode is checked by Node. */
function digestOf(folder: string): string {
  const names = readdirSync(folder, { recursive: true, encoding: 'utf8' }).sort();
  const files = names.filter(
    (name) => !/^(digest|source\.json|node|.*\.bytecode)$/.test(name) && lstatSync(join(folder, name)).isFile(),
  );
  return digest(realpathSync(folder), ...files.flatMap((name) => [name, readFileSync(join(folder, name))]));
}

function fill(folder: string): void {
  const table = readTable();
  for (const name of FILTERS) writeFileSync(join(folder, `${name}.bpf`), exportFilter(table, name, 'bpf'));
  copyFileSync(layout.engineFile(layout.nativeDir()), layout.engineFile(folder));
  chmodSync(layout.engineFile(folder), 0o755);
  for (const name of ['agent.cjs', 'vendor']) {
    cpSync(join(layout.buildDir(), name), join(folder, name), { recursive: true });
  }
  copyFileSync(layout.bundleFile(layout.buildDir(), 'agent'), layout.bundleFile(folder, 'agent'));
  for (const name of BUNDLES) storeCache(layout.buildDir(), name, folder);
  copyKoffi(join(folder, 'node_modules'));
  writeFileSync(layout.originFile(folder), layout.packageRoot());
  // For shims/enter.sh, which falls back on this Node when the one on PATH does not work.
  symlinkSync(process.execPath, join(folder, 'node'));
  const env = { ...layout.layoutEnvironment(), PATH: '/usr/local/bin:/usr/bin:/bin' };
  const record = encodeRecord('runtime', {
    node: process.execPath,
    'node-need': needOf(process.execPath),
    // SIGUSR1 opens Node's inspector. This keeps the secret part of its address from those who ask over HTTP.
    'agent-arg': ['--inspect-publish-uid=stderr', join(folder, 'agent.cjs')],
    env: Object.entries(env).map(([name, value]) => `${name}=${value}`),
    data: [layout.dataDir(), layout.trialsDir(), layout.globalDataDir()].map(resolved),
  });
  writeFileSync(join(folder, 'runtime'), record);
}

/** The real path of a folder that may not be there yet. */
function resolved(path: string): string {
  return existsSync(path) ? realpathSync(path) : join(resolved(dirname(path)), basename(path));
}

/** koffi's loader and this machine's binary, without its C++ sources and manual. */
function copyKoffi(modules: string): void {
  const loader = createRequire(import.meta.url).resolve('koffi');
  const binary = `@koromix/koffi-linux-${process.arch}`;
  const filter = (path: string): boolean => !/\/koffi\/(doc|lib|vendor)$|\.(cc|hh|inc|S|asm|md|ts|txt)$/.test(path);
  cpSync(dirname(loader), join(modules, 'koffi'), { recursive: true, filter });
  cpSync(dirname(createRequire(loader).resolve(binary)), join(modules, binary), { recursive: true });
}

/** The kernel lets nobody open a running program for writing. */
function isRunning(folder: string): boolean {
  try {
    closeSync(openSync(layout.engineFile(folder), 'r+'));
    return false;
  } catch (error) {
    return errnoOf(error) === 'ETXTBSY';
  }
}

function remove(folder: string): void {
  // The mark goes first, so that half a runtime is never taken for a whole one.
  try {
    rmSync(join(folder, 'source.json'), { force: true });
    rmSync(folder, { recursive: true, force: true });
  } catch {
    // It only takes up space, which is no reason to stop a run. The next change of runtime tries again.
  }
}

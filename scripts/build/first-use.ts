/** Builds a package that came without dist/, in the user's data folder. shims/enter.sh runs this. */
import {
  existsSync,
  mkdirSync,
  mkdtempSync,
  renameSync,
  rmSync,
  symlinkSync,
  utimesSync,
  writeFileSync,
} from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { PtappError } from '../../src/base/errors.ts';
import { listFolder, readIfPresent } from '../../src/base/files.ts';
import { buildIdFile, firstUseDir, firstUseRoot, lockFile, nativeDir, originFile } from '../../src/base/layout.ts';
import { withLock } from '../../src/base/lock.ts';
import { printError, writeAll } from '../../src/base/report.ts';
import { insideSandbox } from '../../src/engine/inside.ts';
import { buildBundles } from './bundle.ts';
import { buildNative } from './native.ts';
import { digestOf, stampBuild } from './stamp.ts';

async function buildOnFirstUse(root: string): Promise<void> {
  const build = firstUseDir(root);
  const sources = digestOf(root, ['package.json', 'src', 'native', 'shims', 'scripts/build']);
  const isCurrent = (): boolean => readIfPresent(join(build, 'sources'))?.toString() === sources;
  if (insideSandbox()) {
    if (isCurrent()) return;
    throw new PtappError(
      'failed',
      'ptapp is not built yet, and cannot be from inside the sandbox.',
      'Run: ptapp doctor',
    );
  }
  await withLock(lockFile('build'), async () => {
    if (!isCurrent()) {
      // Standard error may be a tool's own, so only a person at a terminal is told.
      if (process.getBuiltinModule('node:tty').isatty(2)) writeAll(2, 'ptapp: building the engine, once...\n');
      removeOrphans(firstUseRoot());
      await buildAt(root, build, sources);
    }
    // The entry point goes by this date, and comes here only if the package is newer.
    utimesSync(buildIdFile(build), new Date(), new Date());
  });
}

async function buildAt(root: string, build: string, sources: string): Promise<void> {
  mkdirSync(dirname(build), { recursive: true, mode: 0o700 });
  const scratch = mkdtempSync(`${build}-`);
  try {
    const output = join(scratch, 'new');
    await buildNative({ root, output: nativeDir(output), cache: join(scratch, 'objects') });
    await buildBundles(root, output);
    symlinkSync(dirname(dirname(createRequire(import.meta.url).resolve('koffi'))), join(output, 'node_modules'));
    writeFileSync(originFile(output), root);
    writeFileSync(join(output, 'sources'), sources);
    stampBuild(output);
    if (existsSync(build)) renameSync(build, join(scratch, 'old'));
    renameSync(output, build);
  } finally {
    rmSync(scratch, { recursive: true, force: true });
  }
}

/** Removes the builds of packages that are gone, and what a build that was killed left behind. */
function removeOrphans(folder: string): void {
  for (const name of listFolder(folder)) {
    const path = join(folder, name);
    if (!name.startsWith('.build')) removeOrphans(path);
    else if (name !== '.build' || !existsSync(readIfPresent(originFile(path)) ?? '')) {
      rmSync(path, { recursive: true, force: true });
    }
  }
}

buildOnFirstUse(process.argv[2] ?? '').catch((error: unknown) => {
  printError(error);
  process.exitCode = 125;
});

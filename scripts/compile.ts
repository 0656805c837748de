/** `npm run compile`: builds dist/. */
import { existsSync, rmSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { nativeDir } from '../src/base/layout.ts';
import { printError } from '../src/base/report.ts';
import { createProgram, runCommand } from '../src/cli/program.ts';
import { buildBundles } from './build/bundle.ts';
import { ARCHES, buildNative, hasCompiler } from './build/native.ts';
import { stampBuild } from './build/stamp.ts';

interface Options {
  readonly all?: boolean;
  readonly sanitize?: boolean;
  readonly cflags?: string;
  readonly out?: string;
}

const root = resolve(import.meta.dirname, '..');

const program = createProgram('npm run compile --', 'Build the bundles, the engine and the launcher.')
  .option('--all', 'for both architectures, as a tarball needs')
  .option('--sanitize', 'with the address and undefined-behaviour sanitizers')
  .option('--cflags <flags>', 'more flags for the engine')
  .option('--out <folder>', 'in place of dist/')
  .action(compile);

async function compile({ all, sanitize, cflags = '', out = join(root, 'dist') }: Options): Promise<void> {
  const output = resolve(out);
  const cache = join(root, 'node_modules/.cache/ptapp');
  const flags = cflags.split(/\s+/).filter(Boolean);
  await buildBundles(root, output);
  for (const arch of ARCHES) {
    const options = { root, output: nativeDir(output, arch), cache, arch, strict: true, flags };
    if (arch === process.arch) await buildNative({ ...options, sanitize });
    // Once the other engine has been built it is kept up to date, so that a tarball never carries a stale one.
    else if (all || (existsSync(options.output) && hasCompiler(arch))) await buildNative(options);
    else rmSync(options.output, { recursive: true, force: true });
  }
  stampBuild(output);
}

process.exitCode = await runCommand(program, process.argv.slice(2)).catch(printError);

import { readFileSync, rmSync } from 'node:fs';
import { basename, join } from 'node:path';
import { type BuildOptions, build, type OutputFile, type Plugin } from 'esbuild';
import { digest } from '../../src/base/digest.ts';
import { listFolder, readIfPresent, writeAtomic } from '../../src/base/files.ts';
import { bundleFile } from '../../src/base/layout.ts';
import { BUNDLES, storeCache } from '../../src/engine/code-cache.ts';

/** These have native parts, so they cannot be bundled. */
const UNBUNDLED = ['esbuild', 'koffi'];

/** CommonJS, because Node's loader for ES modules adds a third to the time of a bare start. */
const COMMON = {
  bundle: true,
  write: false,
  platform: 'node',
  target: 'node20',
  format: 'cjs',
  outExtension: { '.js': '.cjs' },
  supported: { 'dynamic-import': false },
  define: { 'import.meta.url': '__url' },
  banner: { js: `'use strict';const __url = require('node:url').pathToFileURL(__filename).href;` },
  logLevel: 'warning',
} as const satisfies BuildOptions;

/** Writes the bundles and their loaders. Each library gets a file in vendor/, so only those in use are ever parsed. */
export async function buildBundles(root: string, output: string): Promise<void> {
  const { dependencies } = JSON.parse(readFileSync(join(root, 'package.json'), 'utf8'));
  const libraries = Object.keys(dependencies).filter((name) => !UNBUNDLED.includes(name));
  const make = async (options: BuildOptions): Promise<OutputFile[]> =>
    (await build({ ...COMMON, absWorkingDir: root, outdir: output, ...options })).outputFiles ?? [];
  const [bundles, loaders, vendor] = await Promise.all([
    make({
      entryPoints: BUNDLES.map((name) => `src/cli/${name}.ts`),
      plugins: [useVendor(libraries)],
      banner: { js: `(function (require, __url) { 'use strict';` },
      footer: { js: '})' },
    }),
    make({ entryPoints: BUNDLES.map((name) => ({ in: 'src/cli/loader.ts', out: name })) }),
    make({
      entryPoints: libraries.map((name) => ({ in: name, out: `vendor/${vendorName(name)}` })),
      minify: true,
      keepNames: true,
    }),
  ]);
  for (const { path, text } of [...loaders, ...vendor]) update(path, text);
  for (const { path, text } of bundles)
    update(bundleFile(output, basename(path, '.cjs')), `// ${digest(text)}\n${text}`);
  const caches = BUNDLES.map((name) => storeCache(output, name, output));
  for (const name of listFolder(output))
    if (name.endsWith('.bytecode') && !caches.includes(name)) rmSync(join(output, name));
}

function update(path: string, text: string): void {
  if (readIfPresent(path)?.toString() !== text) writeAtomic(path, text, { mode: 0o644, durable: false });
}

const vendorName = (library: string): string => library.replace(/^@.*\//, '');

/** Sends each import of a library through a small ES module, which keeps its default export what it was. */
const useVendor = (libraries: readonly string[]): Plugin => ({
  name: 'vendor',
  setup(bundler): void {
    bundler.onResolve({ filter: /^[@\w]/ }, ({ path }) =>
      libraries.includes(path) ? { path, namespace: 'vendor' } : undefined,
    );
    bundler.onResolve({ filter: /^\.\/vendor\//, namespace: 'vendor' }, ({ path }) => ({ path, external: true }));
    bundler.onLoad({ filter: /./, namespace: 'vendor' }, async ({ path }) => {
      const names = Object.keys(await import(path)).filter((name) => /^\w+$/.test(name) && name !== '__esModule');
      const named = names.filter((name) => name !== 'default');
      return {
        contents: `const library = require('./vendor/${vendorName(path)}.cjs');
          export const { ${named.join(', ')} } = library;
          export default library.__esModule ? library.default : library;`,
      };
    });
  },
});

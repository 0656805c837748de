import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { type BuildOptions, build, type Plugin } from 'esbuild';
import { readIfPresent, writeAtomic } from '../../src/base/files.ts';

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

/** Writes main.cjs and agent.cjs, and each library to a file in vendor/, so that only those in use are ever parsed. */
export async function buildBundles(root: string, output: string): Promise<void> {
  const { dependencies } = JSON.parse(readFileSync(join(root, 'package.json'), 'utf8'));
  const libraries = Object.keys(dependencies).filter((name) => !UNBUNDLED.includes(name));
  const entries = ['main', 'agent'].map((name) => join(root, 'src/cli', `${name}.ts`));
  const results = await Promise.all([
    build({ ...COMMON, absWorkingDir: root, entryPoints: entries, outdir: output, plugins: [useVendor(libraries)] }),
    build({
      ...COMMON,
      absWorkingDir: root,
      entryPoints: libraries.map((name) => ({ in: name, out: vendorName(name) })),
      outdir: join(output, 'vendor'),
      minify: true,
      keepNames: true,
    }),
  ]);
  for (const { path, contents } of results.flatMap((result) => result.outputFiles)) {
    if (!readIfPresent(path)?.equals(contents)) writeAtomic(path, contents, { mode: 0o644, durable: false });
  }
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

import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { type BuildOptions, build, type Plugin } from 'esbuild';
import { readIfPresent, writeAtomic } from '../../src/base/files.ts';

/** Each of these gets a file of its own, so that a command that does not use one does not even parse it. */
const LIBRARIES = ['@renovatebot/pep440', 'commander', 'conf', 'execa', 'listr2', 'semver', 'shlex'];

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

/** Writes main.cjs, agent.cjs and vendor/ to `output`. */
export async function buildBundles(root: string, output: string): Promise<void> {
  const entries = ['main', 'agent'].map((name) => join(root, 'src/cli', `${name}.ts`)).filter(existsSync);
  const results = await Promise.all([
    build({ ...COMMON, absWorkingDir: root, entryPoints: entries, outdir: output, plugins: [useVendor] }),
    build({
      ...COMMON,
      absWorkingDir: root,
      entryPoints: LIBRARIES.map((name) => ({ in: name, out: vendorName(name) })),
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
const useVendor: Plugin = {
  name: 'vendor',
  setup(bundler): void {
    bundler.onResolve({ filter: /^[@\w]/ }, ({ path }) =>
      LIBRARIES.includes(path) ? { path, namespace: 'vendor' } : undefined,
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
};

// Node 20 cannot run TypeScript, and a package from git has nothing compiled. This bundles first-use.ts and runs it.
const { pathToFileURL } = require('node:url');
const { compileFunction } = require('node:vm');
const { buildSync } = require('esbuild');

/** @type {import('esbuild').OutputFile[]} */
const files = buildSync({
  entryPoints: [`${__dirname}/first-use.ts`],
  absWorkingDir: __dirname,
  bundle: true,
  write: false,
  platform: 'node',
  packages: 'external',
  supported: { 'dynamic-import': false },
  define: { 'import.meta.url': JSON.stringify(pathToFileURL(__filename).href) },
}).outputFiles;

compileFunction(files.map((file) => file.text).join('\n'), ['require'])(require);

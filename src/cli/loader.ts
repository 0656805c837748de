/** main.cjs and agent.cjs are both this file. It starts the bundle of its own name. */
import { createRequire } from 'node:module';
import { basename } from 'node:path';
import { buildDir, runtimeDir } from '../base/layout.ts';
import { loadBundle } from '../engine/code-cache.ts';

const script = loadBundle(buildDir(), basename(import.meta.url, '.cjs'), [buildDir(), runtimeDir()]);
script.runInThisContext()(createRequire(import.meta.url), import.meta.url);

/** tap puts NODE_OPTIONS and variables of its own into every child, even one with `env: {}`. Importing this stops it. */
import { createRequire } from 'node:module';

const hooks: { removeAllListeners(): void } = createRequire(import.meta.url)('process-on-spawn');
hooks.removeAllListeners();
for (const name of Object.keys(process.env)) {
  if (name === 'NODE_OPTIONS' || name.startsWith('_TAPJS_')) delete process.env[name];
}

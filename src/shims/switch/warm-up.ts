import { preloadStore } from '../../base/store.ts';
import { buildPolicy } from '../../policy/build.ts';
import { NO_RULES } from '../store/record-format.ts';

/** By then the package manager has been started, so this does not hold it up. */
const DELAY_MS = 150;

/** While `build` waits for the package manager, loads what is needed after it: conf, and the policy compiler. */
export function warmingUp<T>(build: Promise<T>): Promise<T> {
  // A failure here comes again in the real use, which reports it.
  const timer = setTimeout(() => warmUp().catch(() => undefined), DELAY_MS);
  return build.finally(() => clearTimeout(timer));
}

async function warmUp(): Promise<void> {
  await preloadStore();
  buildPolicy({ key: '', ...NO_RULES });
}

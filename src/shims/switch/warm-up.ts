import { preloadStore } from '../../base/store.ts';
import type { Context } from '../../install/ecosystem.ts';
import { buildPolicy } from '../../policy/build.ts';
import { NO_RULES } from '../store/record-format.ts';

/** From the line that announces the package manager to when it has been started, so that this does not hold it up. */
const DELAY_MS = 40;

/** While `build` waits for the package manager, loads what is needed after it: conf, and the policy compiler. */
export function warmingUp<T>(context: Context, build: (context: Context) => Promise<T>): Promise<T> {
  let timer: NodeJS.Timeout | undefined;
  const progress = (line: string): void => {
    context.progress?.(line);
    // A failure here comes again in the real use, which reports it.
    timer ??= setTimeout(() => warmUp().catch(() => undefined), DELAY_MS);
  };
  return build({ ...context, progress }).finally(() => clearTimeout(timer));
}

async function warmUp(): Promise<void> {
  await preloadStore();
  buildPolicy({ key: '', ...NO_RULES });
}

import { libc } from '../base/libc.ts';

/** A prctl option that no kernel has, and that the engine answers. */
const PR_PTAPP = 0x70746170;

/** Whether this process runs under the engine. The engine itself says so: no variable can fake or hide it. */
export function insideSandbox(): boolean {
  return libc('int prctl(int, long, long, long, long)')(PR_PTAPP, 0, 0, 0, 0) > 0;
}

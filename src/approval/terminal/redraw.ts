/**
 * A question spoils the screen of a full-screen program, and a terminal cannot be asked what it showed. But such a
 * program draws everything again when the terminal changes size. A bare SIGWINCH is not enough: curses compares sizes.
 */
import { bytesWritten, isRunning } from '../processes.ts';
import { addRow } from './modes.ts';

const CHECK_MS = 50;
/** For each of the two waits. */
const MAX_CHECKS = 40;
/** More than a signal handler writes to wake its own event loop. */
const SOME_OUTPUT = 32;

/** Gives the terminal one more row, until the process has drawn its screen. Returns what ends this sooner. */
export function requestRedraw(fd: number, pid: number): () => void {
  let restoreSize: (() => void) | undefined;
  let [checks, written] = [0, 0];
  const finish = (): void => {
    clearInterval(timer);
    restoreSize?.();
    restoreSize = undefined;
  };
  const timer = setInterval(() => {
    // curses acts on the signal at once only if it comes while the program waits for a key.
    const isDone = !isRunning(pid) && (!restoreSize || bytesWritten(pid) > written + SOME_OUTPUT);
    if (!isDone && ++checks < MAX_CHECKS) return;
    if (restoreSize) return finish();
    [checks, written] = [0, bytesWritten(pid)];
    restoreSize = addRow(fd);
  }, CHECK_MS);
  return finish;
}

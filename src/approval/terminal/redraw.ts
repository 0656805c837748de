/**
 * A question spoils the screen of a full-screen program, and a terminal cannot be asked what it showed. But such a
 * program draws everything again when the terminal changes size. A bare SIGWINCH is not enough: curses compares sizes.
 */
import { isRunning } from '../processes.ts';
import { addRow } from './modes.ts';

const CHECK_MS = 150;
const MAX_CHECKS = 20;

/** Gives the terminal one more row, until the program has had time to notice. Returns what takes it back sooner. */
export function requestRedraw(fd: number, pid: number): () => void {
  const restoreSize = addRow(fd);
  let checks = 0;
  const finish = (): void => {
    clearInterval(timer);
    restoreSize();
  };
  const timer = setInterval(() => {
    if (!isRunning(pid) || ++checks >= MAX_CHECKS) finish();
  }, CHECK_MS);
  return finish;
}

/** The bundle that the engine starts, outside the sandbox. docs/contributing/agent.md describes its jobs. */
import { FD } from '../approval/messages.ts';
import { printError } from '../base/report.ts';

// A sandboxed program may send signals. With a listener, this one no longer opens Node's inspector.
process.on('SIGUSR1', () => undefined);
// Exiting, and not dying, gives the terminal back.
for (const signal of ['SIGTERM', 'SIGINT', 'SIGHUP', 'SIGQUIT']) process.on(signal, () => process.exit(1));

const [job = '', ...args] = process.argv.slice(2);

async function main(): Promise<void> {
  if (job === 'serve') return (await import('../approval/serve.ts')).serve();
  const prepare = (await import('../run/prepare-shim.ts')).PREPARATIONS[job];
  if (!prepare) throw new Error(`The agent has no job named ${job}.`);
  prepare(...args);
}

function fail(error: unknown): never {
  printError(error, job === 'serve' ? FD.stderr : 2);
  process.exit(1);
}

process.on('uncaughtException', fail);
main().then(() => process.exit(0), fail);

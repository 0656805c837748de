/** The bundle behind every entry point in shims/. Its first argument is the entry point's name. */
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { PtappError } from '../base/errors.ts';
import { packageRoot, untoldDir } from '../base/layout.ts';
import { print, printError } from '../base/report.ts';
import { which } from '../base/which.ts';
import { readSnapshot } from '../engine/snapshot.ts';
import { keepUpToDate } from '../shims/switch/upkeep.ts';

type Load = () => Promise<{ main(args: string[]): Promise<number> }>;

const ENTRY_POINTS = new Map<string, Load>([
  ['ptapp-install', () => import('./install.ts')],
  ['ptrace-approve', () => import('./compat/ptrace-approve.ts')],
  ['ptrace-clip', () => import('./compat/ptrace-clip.ts')],
  ['ptrace-pipx', () => import('./compat/ptrace-pipx.ts')],
]);

const SUBCOMMANDS = new Map<string, Load>([
  ['install', () => import('./install.ts')],
  ['shims', () => import('./shims/shims.ts')],
  ['try', () => import('./try.ts')],
  ['rules', () => import('./rules/rules.ts')],
  ['log', () => import('./log.ts')],
  ['doctor', () => import('./doctor.ts')],
  ['filter', () => import('./filter.ts')],
  ['ensurepath', () => import('./ensurepath.ts')],
  ['completions', () => import('./completions.ts')],
]);

async function main([entry = 'ptapp', ...args]: string[]): Promise<number> {
  readSnapshot();
  // A command that needs the runtime asks for it again, and then reports why it cannot be had.
  await keepUpToDate().catch(() => undefined);
  // ptrace-pipx hands that flag on to pipx.
  if (args[0] === '--version' && entry !== 'ptrace-pipx') return printVersion();
  // What `completions` prints on stderr would land in the line that the user is typing.
  if (args[0] !== 'completions' && existsSync(untoldDir()))
    (await import('../approval/reports/untold.ts')).tellUntold();
  const other = ENTRY_POINTS.get(entry);
  if (other) return (await other()).main(args);
  const [name = '', ...rest] = args[0] === 'uninstall' ? ['shims', 'clear', ...args.slice(1)] : args;
  // `ptapp undo` has always run a program of that name, and still does where there is one.
  if (name === '--undo' || (name === 'undo' && !which('undo'))) return (await import('./undo/undo.ts')).main(rest);
  const subcommand = SUBCOMMANDS.get(name);
  return subcommand ? (await subcommand()).main(rest) : runProgram(args);
}

async function runProgram(args: string[]): Promise<number> {
  try {
    return await (await import('./run/run.ts')).main(args);
  } catch (error) {
    if (!(error instanceof PtappError) || error.code !== 'command-not-found') throw error;
    throw (await import('./did-you-mean.ts')).withSuggestion(error, args);
  }
}

function printVersion(): number {
  print(JSON.parse(readFileSync(join(packageRoot(), 'package.json'), 'utf8')).version);
  return 0;
}

/** Node ends with status 0 when it has nothing left to wait for, even if a command has not finished. */
function stalled(): void {
  process.exitCode = printError(new Error('The command stopped before its end.'));
}

process.once('beforeExit', stalled);
main(process.argv.slice(2))
  .catch(printError)
  .then((status) => {
    process.off('beforeExit', stalled);
    process.exitCode = status;
  });

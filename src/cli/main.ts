/** The bundle behind every entry point in shims/. Its first argument is the entry point's name. */
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { packageRoot, runtimeDir } from '../base/layout.ts';
import { print, printError } from '../base/report.ts';
import { ensureRuntime } from '../engine/runtime.ts';
import { readSnapshot } from '../engine/snapshot.ts';

const SUBCOMMANDS = ['install', 'shims', 'try', 'rules', 'log', 'doctor', 'filter', 'ensurepath', 'completions'];

async function main([entry = 'ptapp', ...args]: string[]): Promise<number> {
  readSnapshot();
  // A command that needs the runtime asks for it again, and then reports why it cannot be had.
  if (existsSync(runtimeDir())) await ensureRuntime().catch(() => undefined);
  const [first = '', ...rest] = args;
  if (first === '--version' && entry !== 'ptrace-pipx') return printVersion();
  if (entry !== 'ptapp') return dispatch(entry.replace(/^ptapp-/, ''), args);
  if (first === 'uninstall') return dispatch('shims', ['clear', ...rest]);
  return SUBCOMMANDS.includes(first) ? dispatch(first, rest) : dispatch('run', args);
}

async function dispatch(name: string, args: string[]): Promise<number> {
  const command: { main(args: string[]): Promise<number> } = await import(`./${name}.ts`);
  return command.main(args);
}

function printVersion(): number {
  print(JSON.parse(readFileSync(join(packageRoot(), 'package.json'), 'utf8')).version);
  return 0;
}

main(process.argv.slice(2))
  .catch(printError)
  .then((status) => {
    process.exitCode = status;
  });

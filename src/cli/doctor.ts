import { release } from 'node:os';
import { escapeText } from '../base/escape.ts';
import { print, printJson } from '../base/report.ts';
import { type Check, runChecks } from '../doctor/checks.ts';
import { createProgram, runCommand } from './program.ts';

export function main(args: string[]): Promise<number> {
  const description = 'Try each thing that ptapp needs of this machine. Exits 1 if the sandbox cannot start.';
  const program = createProgram('ptapp doctor', description, 'ptapp doctor --json')
    .option('--json', 'print JSON')
    .action(async ({ json }: { json?: boolean }) => {
      const checks = await runChecks();
      const ok = checks.every((check) => check.ok || !check.required);
      if (json) printJson({ ok, kernel: release(), arch: process.arch, ...surroundings(checks), checks });
      else print([...table(checks), '', verdict(ok)].join('\n'));
      process.exitCode = ok ? 0 : 1;
    });
  return runCommand(program, args);
}

/** Both are null if the probe did not get that far. */
function surroundings(checks: readonly Check[]): { host: string | null; transport: string | null } {
  const detail = (wanted: string): string | undefined => checks.find(({ name }) => name === wanted)?.detail;
  return { host: detail('host') ?? null, transport: detail('transport')?.match(/^\w+/)?.[0] ?? null };
}

function table(checks: readonly Check[]): string[] {
  const width = Math.max(...checks.map(({ name }) => name.length));
  const row = (state: string, name: string, text: string): string =>
    `${state.padEnd(4)}  ${name.padEnd(width)}  ${escapeText(text)}`;
  return checks.flatMap(({ name, ok, required, detail, cure }) => [
    row(ok ? 'ok' : required ? 'FAIL' : 'warn', name, detail),
    ...(cure ? [row('', '', cure)] : []),
  ]);
}

function verdict(ok: boolean): string {
  return `The sandbox ${ok ? 'can' : 'cannot'} start on this machine (Linux ${release()}, ${process.arch}).`;
}

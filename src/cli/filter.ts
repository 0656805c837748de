import { isatty } from 'node:tty';
import { Option } from 'commander';
import { PtappError } from '../base/errors.ts';
import { printJson, writeAll } from '../base/report.ts';
import { exportFilter } from '../engine/filter.ts';
import { readTable } from '../engine/table.ts';
import { createProgram, runCommand } from './program.ts';

interface Options {
  readonly bpf?: boolean;
  readonly json?: boolean;
  readonly strict?: boolean;
}

export function main(args: string[]): Promise<number> {
  const examples = ['ptapp filter | less', 'ptapp filter --bpf > filter.bpf'];
  const program = createProgram('ptapp filter', 'Print the seccomp filter that programs run under.', ...examples)
    .addOption(new Option('--pfc', "as libseccomp's pseudo filter code (the default)").conflicts(['bpf', 'json']))
    .addOption(new Option('--bpf', 'as the BPF program that the kernel is given').conflicts('json'))
    .option('--json', 'print the syscall table that it is built from')
    .option('--strict', 'the filter for a profile that watches reads')
    .action(printFilter);
  return runCommand(program, args);
}

function printFilter({ bpf, json, strict }: Options): void {
  if (bpf && isatty(1)) {
    throw new PtappError('usage', 'A BPF program is not text.', 'Send it to a file: ptapp filter --bpf > filter.bpf');
  }
  const table = readTable();
  if (json) printJson({ ...table, calls: table.calls.filter((row) => strict || !row.reads) });
  else writeAll(1, exportFilter(table, strict ? 'reads' : 'base', bpf ? 'bpf' : 'pfc'));
}

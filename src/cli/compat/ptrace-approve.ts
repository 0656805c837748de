import { runEntry } from '../run/run.ts';

export function main(args: string[]): Promise<number> {
  return runEntry('ptrace-approve', args);
}

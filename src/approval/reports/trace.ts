import { openSync } from 'node:fs';
import { type Bytes, toText } from '../../base/bytes.ts';
import { messageOf, PtappError } from '../../base/errors.ts';
import { escapeText } from '../../base/escape.ts';
import { writeAll } from '../../base/report.ts';
import type { AgentOptions } from '../../engine/agent-options.ts';
import { describe } from '../../rules/describe.ts';
import { FD, type Report } from '../messages.ts';

const WITHOUT_A_RULE: Readonly<Record<Report['verdict'], string>> = {
  allowed: 'needs no rule',
  approved: 'by an answer',
  trusted: 'the process is trusted',
  denied: 'a deny rule',
  protected: 'the place is protected',
  refused: 'no rule allows it',
  quiet: 'not worth a question',
};

/** What `--log-only`, `--strace` and `--debug` write for each decision. */
export function tracer({ logOnly, straceFile, debug }: AgentOptions, firstPid: number): (report: Report) => void {
  const strace = straceFile === undefined ? undefined : openTraceFile(straceFile, firstPid);
  return ({ pid, operation, call, args, verdict, rule }) => {
    if (!logOnly && !debug && strace === undefined) return;
    const description = describe(operation);
    if (logOnly) writeAll(FD.stdout, `${description}\n`);
    if (strace !== undefined)
      writeAll(strace, `[pid ${pid}] ${call}(${args.map(argument).join(', ')})  # ${description}\n`);
    if (debug) {
      const why = rule ? `rule ${escapeText(toText(rule))}` : WITHOUT_A_RULE[verdict];
      writeAll(FD.stderr, `ptapp: [pid ${pid}] ${verdict} ${description}: ${why}\n`);
    }
  };
}

function argument(value: Bytes): string {
  if (!/^0x[\da-f]+$/.test(value)) return `"${escapeText(toText(value).replace(/["\\]/g, '\\$&'))}"`;
  return /^0x(?:f{8})?ffffff9c$/.test(value) ? 'AT_FDCWD' : value;
}

/** Names for a process's own descriptors mean the caller's, not the agent's. */
function openTraceFile(path: string, firstPid: number): number {
  const named = { '/dev/stdout': FD.stdout, '/dev/stderr': FD.stderr, '/dev/tty': FD.terminal }[path];
  try {
    return named ?? openSync(path.replace(/^\/(dev|proc\/self)\/fd\//, `/proc/${firstPid}/fd/`), 'w');
  } catch (error) {
    const message = `The file for --strace cannot be written: ${messageOf(error)}`;
    throw new PtappError('sandbox-unavailable', message, 'Name a file in a folder that you may write to.');
  }
}

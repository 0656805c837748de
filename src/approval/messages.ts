/** What the engine sends its agent. docs/contributing/agent.md explains each field. */
import type { Bytes } from '../base/bytes.ts';
import type { Operation } from '../rules/operation.ts';
import type { AskedPath } from '../rules/suggest/suggest.ts';

/** The descriptors that the agent starts with. */
export const FD = { engine: 3, terminal: 4, stderr: 5, stdout: 6 } as const;

export interface Hello {
  readonly type: 'hello';
  readonly pid: number;
  readonly profile: Bytes;
  readonly options: Bytes;
  readonly start: Bytes;
  readonly terminal: boolean;
  /** The first process has ended, and this agent was started for a daemon. */
  readonly ended?: boolean;
  /** What the agent before this one left for it. */
  readonly carried: Bytes;
  readonly env: Readonly<Record<string, Bytes | undefined>>;
}

export interface Match {
  readonly type: 'match';
  readonly pattern: Bytes;
  readonly lookup: Operation;
}

export interface Ancestor {
  readonly pid: number;
  readonly argv: readonly Bytes[];
}

export interface Ask {
  readonly type: 'ask';
  readonly profile: Bytes;
  readonly pid: number;
  readonly operation: Operation;
  readonly paths: readonly AskedPath[];
  readonly real?: Bytes | undefined;
  readonly ancestry: readonly Ancestor[];
}

export interface Report {
  readonly type: 'report';
  readonly profile: Bytes;
  readonly pid: number;
  readonly operation: Operation;
  readonly call: string;
  readonly args: readonly Bytes[];
  readonly verdict: 'allowed' | 'approved' | 'trusted' | 'denied' | 'protected' | 'refused' | 'quiet';
  readonly rule?: Bytes;
}

export type Message =
  | Hello
  | Match
  | Ask
  | Report
  | { readonly type: 'exit'; readonly status: number }
  | { readonly type: 'held'; readonly terminal: boolean }
  | { readonly type: 'cancel' };

export type Verdict = 'allow' | 'refuse' | 'trust' | 'retry' | `exit ${number}`;
